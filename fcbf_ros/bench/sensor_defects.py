"""A laser's defects, measured from a recording without a map.

- Noise at rest is each beam's change from scan to scan, without outliers. People raise it.
- Noise along surfaces is a return's distance from the line through its neighbours 1 degree to
  either side. Rough and curved things raise it.
- A dropout is a silent beam amid a surface that the scans before and after both saw, so surfaces
  that seldom return are not counted.
- A phantom is a lone return well in front of all that the two scans before and the two after saw
  there. Those close to a surface are missed.
- A mixed edge is a jump with a return in the air between its sides, and not close to either.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from fcbf_ros.bench.sensor_drift import measure_drift
from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.bench.suite import Figures
from fcbf_ros.core.geometry import FloatArray

RANGES = (0.0, 1.0, 2.0, 3.0, 5.0, 8.0)  # m; edges of the bins
INCIDENCES = (0.0, 30.0, 60.0, 75.0, 90.0)  # degrees from head-on
LEAST_SAMPLES = 200  # in a bin, for it to have a figure
STRIDE = math.radians(1.0)  # drivers copy a reading into finer beams, which hides its noise
STEEPEST = 1.0  # tangent of the incidence up to which a surface is used for noise
STILL = 1e-3  # m and rad over three scans
CLIP = 4.0  # deviations beyond which a residual is an edge or a mover
RESOLUTION = 0.01  # m; the coarsest step in which lasers report
APART = (0.2, 0.05)  # m, and share of the range, between returns of different things
NEARBY = math.radians(3.0)  # within which another scan's return confirms one
JUMP = 0.5  # m between the two sides of an edge
FLAT = 0.1  # share of the jump within which a return belongs to one side
LIMB = 3.0  # times the step before it, by which the last return on a round thing can recede

Flags = NDArray[np.bool_]


def measure_defects(log: SensorLog) -> Figures:
    """Each figure is None where the recording holds too little to tell."""
    others = [log.seen_from(later) for later in (-1, 1, -2, 2)]
    expected = np.where(np.abs(others[0] - others[1]) < _apart(others[0]), others[0], np.nan)
    periods, ages = np.diff(log.stamps), log.arrivals - log.stamps
    period = float(np.median(periods))
    return {
        "scans": len(log.stamps),
        "beams": len(log.angles),
        "rate": 1.0 / float(periods[periods < 1.5 * period].mean()),
        "no_return": float(np.isnan(log.ranges).mean()),
        "noise_at_rest": _noise_at_rest(log),
        "noise_along_surfaces": _noise_along_surfaces(log),
        **_dropouts(log, expected),
        "phantoms": _phantoms(log, expected, others),
        "mixed_edges": _mixed_edges(log.ranges),
        "sweep_time": log.sweep_time or None,
        "stamp_jitter": float(periods[periods < 1.5 * period].std()) / math.sqrt(2.0),
        "delay": float(np.median(ages)),
        "longest_delay": float(np.percentile(ages, 99)),
        **measure_drift(log),
    }


def _noise_at_rest(log: SensorLog) -> list[float | None]:
    """From each beam's change between two scans in which the robot stood."""
    positions, yaws = log.poses
    still = np.abs(positions[2:] - positions[:-2]) + np.abs(yaws[2:] - yaws[:-2]) < STILL
    first, second = log.ranges[:-2][still], log.ranges[1:-1][still]
    return [_deviation(r) for r in _binned((second - first) / math.sqrt(2.0), first, RANGES)]


def _noise_along_surfaces(log: SensorLog) -> list[float | None]:
    """From each return's distance, along its beam, to the line through its two neighbours."""
    stride = max(1, round(STRIDE / abs(log.step)))
    angle, ranges = stride * abs(log.step), log.ranges
    left, right = _beside(ranges, -stride), _beside(ranges, stride)
    on_line = 2.0 * math.cos(angle) * left * right / (left + right)
    facing = np.abs(right - left) < 2.0 * angle * STEEPEST * on_line + APART[0] / 2
    residuals = np.where(facing, ranges - on_line, np.nan) / math.sqrt(1.5)
    return [_deviation(r) for r in _binned(residuals, on_line, RANGES)]


def _dropouts(log: SensorLog, expected: FloatArray) -> Figures:
    """Beams without a return, amid a surface that the scans before and after both saw."""
    stride = max(1, round(STRIDE / abs(log.step)))
    left, right = _beside(expected, -stride), _beside(expected, stride)
    smooth = np.abs(left + right - 2.0 * expected) < _apart(expected)
    alive = np.isfinite(log.ranges).mean(axis=0) > 0.01  # else the robot's own body is in the way
    lost = np.where(smooth & alive, np.isnan(log.ranges), np.nan)
    slopes = np.abs(right - left) / (2.0 * stride * abs(log.step) * expected)
    keys = {"range": (expected, RANGES), "incidence": (np.degrees(np.arctan(slopes)), INCIDENCES)}
    return {
        f"dropouts_by_{name}": [_mean(part) for part in _binned(lost, *key)]
        for name, key in keys.items()
    }


def _phantoms(log: SensorLog, expected: FloatArray, others: list[FloatArray]) -> float | None:
    """How many beams a scan return alone, from a place that four other scans saw through."""
    ranges, width = log.ranges, 2 * round(NEARBY / abs(log.step)) + 1
    seen = np.nan_to_num(np.fmin.reduce(others), nan=np.inf)
    beside = np.fmin(_beside(ranges, -2), _beside(ranges, 2))
    nearest = np.fmin(minimum_filter1d(seen, max(width, 3), axis=1, mode="wrap"), beside)
    lone = ranges < nearest - _apart(ranges)
    share = _mean(lone[np.isfinite(expected)])
    return None if share is None else share * len(log.angles)


def _mixed_edges(ranges: FloatArray) -> float | None:
    """The share of edges between two surfaces that have a return in the air between them."""
    left, right = _beside(ranges, -1), _beside(ranges, 1)
    jump = np.abs(right - left)
    slants = np.abs(_beside(ranges, -2) - left), np.abs(_beside(ranges, 2) - right)
    at_edge = (jump > JUMP) & (np.maximum(*slants) < FLAT * jump)
    inside = (jump / 2 - np.abs(ranges - (left + right) / 2))[at_edge]  # from the closer side
    near_slant = np.where(left < right, *slants)
    slack = np.maximum(FLAT * jump, LIMB * near_slant)[at_edge]
    mixed = np.count_nonzero(inside > slack)
    sharp = np.count_nonzero(np.abs(inside) <= slack) / 2  # met from both of its sides
    return float(mixed / (mixed + sharp)) if mixed + sharp >= LEAST_SAMPLES else None


def _apart(ranges: FloatArray) -> FloatArray:
    return APART[0] + APART[1] * ranges


def _beside(ranges: FloatArray, beams: int) -> FloatArray:
    """The range so many beams further along the array; NaN beyond its ends."""
    padded = np.pad(ranges, ((0, 0), (abs(beams), abs(beams))), constant_values=np.nan)
    return padded[:, abs(beams) + beams :][:, : ranges.shape[1]]


def _binned(values: FloatArray, keys: FloatArray, edges: Sequence[float]) -> list[FloatArray]:
    known = np.isfinite(values)
    values, keys = values[known], keys[known]
    return [values[(keys >= low) & (keys < high)] for low, high in pairwise(edges)]


def _mean(values: FloatArray | Flags) -> float | None:
    return float(values.mean()) if len(values) >= LEAST_SAMPLES else None


def _deviation(residuals: FloatArray) -> float | None:
    """The root mean square without outliers. The median alone would snap to the resolution."""
    if len(residuals) < LEAST_SAMPLES:
        return None
    sizes = np.abs(residuals)
    rough = 1.4826 * float(np.median(sizes))
    return float(np.sqrt(np.mean(sizes[sizes <= CLIP * rough + RESOLUTION] ** 2)))
