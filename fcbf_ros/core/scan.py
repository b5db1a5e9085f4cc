"""A laser scan as drivers really send it, reduced to one clean range a bearing."""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, to_points

MAX_BEAMS = 100_000
SECTOR = math.radians(1.0)  # finer beams are merged, keeping the nearest return
ERROR_CODES = 0.02  # m; readings under both this and range_min are drivers' ways to say "none"
LEVEL = math.cos(math.radians(2.0))  # a laser tilted less than this is taken as level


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
        if not math.isfinite(self.angle_min) or not 1e-9 < abs(self.angle_increment) <= math.pi:
            return f"has angle_min {self.angle_min} and angle_increment {self.angle_increment}"
        if not 0.0 <= self.range_min < self.range_max:
            return f"has range_min {self.range_min} and range_max {self.range_max}"
        if np.isnan(self.ranges).all():
            return "has only NaN ranges"
        return ""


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


def rotation(roll: float, pitch: float, yaw: float) -> FloatArray:
    """The matrix of ROS's fixed-axis angles."""
    (cr, cp, cy), (sr, sp, sy) = np.cos([roll, pitch, yaw]), np.sin([roll, pitch, yaw])
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def scan_profile(scan: Scan, mount: tuple[float, ...], mask: FloatArray) -> Profile:
    """Read a scan by REP 117. `mount` is x, y, z, roll, pitch, yaw; `mask` is N x 3 circles."""
    x, y, _, roll, pitch, yaw = mount
    origin, ranges = complex(x, y), _by_convention(scan)
    upright = math.cos(roll) * math.cos(pitch)
    if abs(upright) < LEVEL:
        return _tilted_profile(scan, ranges, origin, rotation(roll, pitch, yaw), mask)

    sense = math.copysign(1.0, upright)
    start = yaw + (math.pi if math.cos(pitch) < 0.0 else 0.0) + sense * scan.angle_min
    step = sense * scan.angle_increment
    duration = scan.time_increment * (len(ranges) - 1)
    times = (0.0, duration if 0.0 < duration < 1.0 else 0.0)
    if len(mask):
        bearings = start + step * np.arange(len(ranges))
        ranges[_masked(ranges, bearings, origin, scan.range_min, mask)] = np.nan
    if step < 0.0:
        start, step, ranges, times = (
            start + step * (len(ranges) - 1),
            -step,
            ranges[::-1],
            times[::-1],
        )
    if (group := int(1.001 * SECTOR / step)) > 1:
        ranges = np.fmin.reduceat(ranges, np.arange(0, len(ranges), group))
        start, step = start + 0.5 * (group - 1) * step, group * step
    return Profile(origin, start, step, ranges, scan.range_min, scan.range_max, times)


def sector_ranges(bearings: FloatArray, ranges: FloatArray, step: float) -> FloatArray:
    """The least range in each sector of the circle, from bearing 0; NaN where there is none."""
    count = round(math.tau / step)
    sectors = np.full(count, np.nan)
    np.fmin.at(sectors, np.rint(bearings / step).astype(np.intp) % count, ranges)
    return sectors


def _by_convention(scan: Scan) -> FloatArray:
    """Zeros and readings past range_max are no return. One under range_min still is a return."""
    ranges = scan.ranges.copy()
    floor = max(min(ERROR_CODES, scan.range_min), 1e-9)
    if (low := ranges < floor).any():
        ranges[low & (ranges >= 0.0)] = np.inf
        ranges[(ranges < 0.0) & (ranges > -np.inf)] = np.nan
    ranges[ranges > scan.range_max] = np.inf
    return ranges


def _tilted_profile(
    scan: Scan, ranges: FloatArray, origin: complex, turn: FloatArray, mask: FloatArray
) -> Profile:
    angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    flat = to_points(np.column_stack((np.cos(angles), np.sin(angles))) @ turn[:2, :2].T)
    bearings, shortening = np.angle(flat), np.maximum(np.abs(flat), 1e-9)
    ranges = ranges * shortening
    if len(mask):
        ranges[_masked(ranges, bearings, origin, scan.range_min, mask)] = np.nan
    step = math.tau / int(math.tau / max(SECTOR, abs(scan.angle_increment)))
    reach = scan.range_max * float(shortening.min())
    return Profile(origin, 0.0, step, sector_ranges(bearings, ranges, step), scan.range_min, reach)


def _masked(
    ranges: FloatArray, bearings: FloatArray, origin: complex, range_min: float, mask: FloatArray
) -> BoolArray:
    """Beams whose return lies in a mask circle, or may if it was too close to measure."""
    centres = (to_points(mask) - origin)[:, None] * np.exp(-1j * bearings)  # in each beam's frame
    along = np.where(ranges == -np.inf, np.clip(centres.real, 0.0, range_min), ranges)
    inside: BoolArray = (np.hypot(centres.real - along, centres.imag) <= mask[:, 2:]).any(axis=0)
    return inside
