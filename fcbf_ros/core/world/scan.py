"""A laser scan as drivers really send it, reduced to one clean range a bearing."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import FloatArray, Points, rotation, to_points

MAX_BEAMS = 100_000
SECTOR = math.radians(1.0)  # finer beams are merged, keeping the nearest return
ERROR_CODES = 0.02  # m; readings under both this and range_min are drivers' ways to say "none"
FARTHEST = 100.0  # m; stands in for an unbounded range_max
LEVEL = math.cos(math.radians(2.0))  # a laser tilted less than this is taken as level
BEAM_DEPTH = 0.01  # slope under a tilted beam within which it still meets an old return


class Scan(NamedTuple):
    stamp: float
    ranges: FloatArray
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float

    def defect(self) -> str:
        """What makes this scan unusable; empty if nothing does."""
        count = self.ranges.size
        if self.ranges.ndim != 1 or not 0 < count <= MAX_BEAMS:
            return f"has {count} beams; it needs 1 to {MAX_BEAMS}"
        spread = count == 1 or 1e-9 < abs(self.angle_increment) <= math.pi
        if not (spread and math.isfinite(self.angle_min)):
            return f"has angle_min {self.angle_min} and angle_increment {self.angle_increment}"
        if not 0.0 <= self.range_min < self.range_max:
            return f"has range_min {self.range_min} and range_max {self.range_max}"
        if math.isnan(self.ranges[0]) and np.isnan(self.ranges).all():
            return "has only NaN ranges"
        return ""


class Relief(NamedTuple):
    """What a sensor that is not level adds to its profile. Arrays hold one value a bearing."""

    reach: FloatArray  # m up to which a bearing without a return was seen
    heights: FloatArray  # m of each return above the sensor
    lowest: FloatArray  # slope of the lowest ray; what is under it is out of view
    highest: float  # slope of the highest ray that met something


class Profile(NamedTuple):
    """What a sensor saw, flat on the ground and in the base frame.

    `ranges[i]` is for the bearing `start + i * step`: the nearest return, +inf for none, -inf for
    one too close to measure and NaN for no information.
    """

    origin: complex
    start: float
    step: float  # positive
    ranges: FloatArray
    range_min: float
    range_max: float
    times: tuple[float, float] = (0.0, 0.0)  # s after the stamp of the first and last bearing
    relief: Relief | None = None
    lane: float = 0.0  # m for which a narrow view along the direction of travel clears the body
    cone: bool = False  # whether all the returns stand for one echo


def scan_profile(scan: Scan, mount: tuple[float, ...], settings: SourceConfig) -> Profile:
    """Read a scan by REP 117. `mount` is x, y, z, roll, pitch, yaw."""
    x, y, _, roll, pitch, yaw = mount
    origin, scan, mask = complex(x, y), _by_convention(scan), settings.mask
    if len(mask):
        scan.ranges[_masked(scan, origin, rotation(roll, pitch, yaw), mask)] = np.nan
    upright = math.cos(roll) * math.cos(pitch)
    if abs(upright) < LEVEL:
        return _tilted_profile(_merged(scan, 0.5 * SECTOR), mount, settings.band)

    duration = scan.time_increment * (len(scan.ranges) - 1)
    times = (0.0, duration if 0.0 < duration < 1.0 else 0.0)
    scan = _merged(scan, SECTOR)
    sense = math.copysign(1.0, upright)
    start = yaw + (math.pi if math.cos(pitch) < 0.0 else 0.0) + sense * scan.angle_min
    step, ranges = sense * scan.angle_increment, scan.ranges
    if step < 0.0:
        start += step * (len(ranges) - 1)
        step, ranges, times = -step, ranges[::-1], times[::-1]
    return Profile(origin, start, step, ranges, scan.range_min, scan.range_max, times)


def sector_ranges(bearings: FloatArray, ranges: FloatArray, step: float) -> FloatArray:
    """The least range in each sector of the circle, from bearing 0; NaN where there is none."""
    count = round(math.tau / step)
    sectors = np.full(count, np.nan)
    np.fmin.at(sectors, np.rint(bearings / step).astype(np.intp) % count, ranges)
    return sectors


def _by_convention(scan: Scan) -> Scan:
    """A copy in which zeros and readings from range_max up are +inf. A lone beam gets a width."""
    ranges, range_max = scan.ranges.copy(), min(scan.range_max, FARTHEST)
    start, step = scan.angle_min, scan.angle_increment
    floor = max(min(ERROR_CODES, scan.range_min), 1e-9)
    if np.count_nonzero(low := ranges < floor):
        ranges[low & (ranges >= 0.0)] = np.inf
        ranges[(ranges < 0.0) & (ranges > -np.inf)] = np.nan
    ranges[ranges >= range_max] = np.inf
    if len(ranges) == 1:
        ranges = ranges.repeat(2)
        start, step = start - 0.5 * SECTOR, SECTOR
    return Scan(scan.stamp, ranges, start, step, scan.range_min, range_max, scan.time_increment)


def _merged(scan: Scan, width: float) -> Scan:
    """Each group of beams that fits in `width` rad as one beam, with the nearest return."""
    count, step = len(scan.ranges), scan.angle_increment
    group = int(1.001 * width / abs(step))
    if group <= 1:
        return scan
    return scan._replace(
        ranges=np.fmin.reduceat(scan.ranges, np.arange(0, count, group)),
        angle_min=scan.angle_min + 0.5 * (group - 1) * step,
        angle_increment=group * step,
    )


def _flat_rays(scan: Scan, beams: NDArray[np.intp], turn: FloatArray) -> Points:
    """The unit vectors of `beams`, turned into the base frame and projected on the ground."""
    angles = scan.angle_min + scan.angle_increment * beams
    rays: Points = np.cos(angles) * complex(*turn[:2, 0]) + np.sin(angles) * complex(*turn[:2, 1])
    return rays


def _tilted_profile(scan: Scan, mount: tuple[float, ...], band: tuple[float, float]) -> Profile:
    """Returns outside the band of heights are no obstacles, but the view ends at them."""
    turn, beams = rotation(*mount[3:]), np.arange(len(scan.ranges))
    rays = _flat_rays(scan, beams, turn)
    bearings, shortening = np.angle(rays), np.maximum(np.abs(rays), 1e-9)
    step = math.tau / int(math.tau / max(SECTOR, abs(scan.angle_increment)))
    ranges = sector_ranges(bearings, scan.ranges * shortening, step)
    relief, height = None, mount[2]
    if height > band[0]:  # else the mount's height is not known well enough to tell the floor
        angles = scan.angle_min + scan.angle_increment * beams
        rises = np.cos(angles) * turn[2, 0] + np.sin(angles) * turn[2, 1]
        slopes = sector_ranges(bearings, rises / shortening, step)
        heights = np.where(np.isfinite(ranges), ranges, np.nan) * slopes
        outside = (heights < band[0] - height) | (heights > band[1] - height)
        relief = Relief(np.where(outside, ranges, np.inf), heights, slopes - BEAM_DEPTH, math.inf)
        ranges[outside] = np.inf
    reach = scan.range_max * float(shortening.min())
    return Profile(complex(*mount[:2]), 0.0, step, ranges, scan.range_min, reach, relief=relief)


def _masked(scan: Scan, origin: complex, turn: FloatArray, mask: FloatArray) -> NDArray[np.intp]:
    """Beams whose return lies in a mask circle, or may if it was too close to measure."""
    centres, radii = (to_points(mask) - origin)[:, None], mask[:, 2:]
    farthest = (np.abs(centres) + radii).max() / max(abs(turn[2, 2]), 1e-9)
    beams = (scan.ranges <= farthest).nonzero()[0]
    rays, ranges = _flat_rays(scan, beams, turn), scan.ranges[beams]
    nearest = np.clip((centres * rays.conj()).real, 0.0, scan.range_min)
    returns = np.where(ranges == -np.inf, nearest, ranges) * rays
    masked: NDArray[np.intp] = beams[(np.abs(returns - centres) <= radii).any(axis=0)]
    return masked
