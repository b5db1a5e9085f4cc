"""A laser scan as drivers really send it, reduced to one clean range a bearing.

Beam count and start angle may change, the increment may be negative, and the beams may cover more
than a turn; `angle_max` is not used. Beams finer than 1 degree are merged, keeping the nearest. A
laser that is tilted by over 2 degrees is projected onto the ground, without `time_increment`.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points, rotation, to_points
from fcbf_ros.core.sensing.dead_zone import NearField

MAX_BEAMS = 100_000
SECTOR = math.radians(1.0)  # finer beams are merged, keeping the nearest return
SECTORS = round(math.tau / SECTOR)
BLIND_SLIVER = math.radians(15.0)  # a narrower run of unusable beams is bridged by its neighbours
ERROR_CODES = 0.02  # m; readings under both this and range_min are drivers' ways to say "none"
LEVEL = math.cos(math.radians(2.0))  # a laser tilted less than this is taken as level
BEAM_DEPTH = 0.01  # slope under a tilted beam within which it still meets an old return
ALIKE = 2.5  # standard deviations by which the least of a few noisy ranges is under their mean

Mount = tuple[float, ...]  # x, y, z, roll, pitch, yaw; empty when not known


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
        return ""


class Relief(NamedTuple):
    """What a sensor that is not level adds to its profile. Arrays hold one value a bearing."""

    reach: FloatArray  # m up to which a bearing without a return was seen
    heights: FloatArray  # m of each return above the sensor
    lowest: FloatArray  # slope of the lowest ray; what is under it is out of view
    highest: float  # slope of the highest ray that met something
    upright: BoolArray  # the return is known to be from a face, not from the top of something
    near_field: NearField | None = None  # of a cloud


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
    axis: float = 0.0  # the bearing of the sensor's own angle 0
    sense: float = 1.0  # -1 if its angles run clockwise, as they do upside down
    duration: float = 0.0  # s that the sweep took
    reversed: bool = False  # whether `ranges` runs against the message's array
    relief: Relief | None = None
    narrow: bool = False  # whether the view misses the near corners of the robot's lane
    cone: bool = False  # whether all the returns stand for one echo
    merged: int = 1  # how many of the sensor's own beams each range stands for

    @property
    def open(self) -> bool:
        """Whether the view has two ends."""
        return (len(self.ranges) + 1) * self.step < math.tau


def scan_profile(scan: Scan, mount: Mount, settings: SourceConfig, noise: float = 0.0) -> Profile:
    """`scan` has been through `Silence.read`, and is used up. `noise` is that of a sector."""
    x, y, _, roll, pitch, yaw = mount
    origin, mask = complex(x, y), settings.mask
    if len(scan.ranges) == 1:  # a lone beam gets a width
        start = scan.angle_min - 0.5 * SECTOR
        scan = scan._replace(ranges=scan.ranges.repeat(2), angle_min=start, angle_increment=SECTOR)
    if len(mask):
        scan.ranges[_masked(scan, origin, rotation(roll, pitch, yaw), mask)] = np.nan
    upright = math.cos(roll) * math.cos(pitch)
    if abs(upright) < LEVEL:
        return _tilted_profile(_merged(scan, 0.5 * SECTOR, 0.0), mount, settings.band)

    duration = abs(scan.time_increment) * (len(scan.ranges) - 1)
    own_step, scan = scan.angle_increment, _merged(scan, SECTOR, noise)
    axis, sense = yaw + (math.pi if math.cos(pitch) < 0.0 else 0.0), math.copysign(1.0, upright)
    start, step, ranges = axis + sense * scan.angle_min, sense * scan.angle_increment, scan.ranges
    span = step * (len(ranges) - 1)
    if step < 0.0:
        start, ranges = start + span, ranges[::-1]
    return Profile(
        *(origin, start, abs(step), ranges, scan.range_min, scan.range_max, axis, sense),
        duration=duration if duration < 1.0 else 0.0,
        reversed=step < 0.0,
        narrow=BLIND_SLIVER < abs(span) < math.pi - 0.5 * SECTOR,
        merged=round(scan.angle_increment / own_step),
    )


def sector_ranges(bearings: FloatArray, ranges: FloatArray, step: float) -> FloatArray:
    """The least range in each sector of the circle, from bearing 0; NaN where there is none."""
    count = round(math.tau / step)
    sectors = np.full(count, np.nan)
    np.fmin.at(sectors, np.rint(bearings / step).astype(np.intp) % count, ranges)
    return sectors


def _merged(scan: Scan, width: float, noise: float) -> Scan:
    """Each group of beams that fits in `width` rad as one beam, with the nearest return.

    Ranges that differ only by noise are averaged, or a finer laser would see thicker walls.
    """
    count, step = len(scan.ranges), scan.angle_increment
    group = min(int(1.001 * width / abs(step)), count // 2)
    if group <= 1:
        return scan
    starts = np.arange(0, count, group)
    ranges = np.fmin.reduceat(scan.ranges, starts)
    if noise:
        with np.errstate(invalid="ignore"):  # infinities of both signs
            means = np.add.reduceat(scan.ranges, starts) / np.minimum(count - starts, group)
            ranges = np.where(means - ranges < ALIKE * noise * math.sqrt(2.0), means, ranges)
    first = scan.angle_min + 0.5 * (group - 1) * step
    return scan._replace(ranges=ranges, angle_min=first, angle_increment=group * step)


def _flat_rays(scan: Scan, beams: Indices, turn: FloatArray) -> Points:
    """The unit vectors of `beams`, turned into the base frame and projected on the ground."""
    angles = scan.angle_min + scan.angle_increment * beams
    rays: Points = np.cos(angles) * complex(*turn[:2, 0]) + np.sin(angles) * complex(*turn[:2, 1])
    return rays


def _tilted_profile(scan: Scan, mount: Mount, band: tuple[float, float]) -> Profile:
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
        seen, upright = np.where(outside, ranges, np.inf), np.zeros(len(ranges), dtype=bool)
        relief = Relief(seen, heights, slopes - BEAM_DEPTH, math.inf, upright)
        ranges[outside] = np.inf
    reach = scan.range_max * float(shortening.min())
    axis, sense = cmath.phase(complex(*turn[:2, 0])), math.copysign(1.0, turn[2, 2])
    origin = complex(*mount[:2])
    return Profile(origin, 0.0, step, ranges, scan.range_min, reach, axis, sense, relief=relief)


def _masked(scan: Scan, origin: complex, turn: FloatArray, mask: FloatArray) -> Indices:
    """Beams whose return lies in a mask circle, or may if it was too close to measure."""
    centres, radii = (to_points(mask) - origin)[:, None], mask[:, 2:]
    farthest = (np.abs(centres) + radii).max() / max(abs(turn[2, 2]), 1e-9)
    beams = (scan.ranges <= farthest).nonzero()[0]
    rays, ranges = _flat_rays(scan, beams, turn), scan.ranges[beams]
    nearest = np.clip((centres * rays.conj()).real, 0.0, scan.range_min)
    returns = np.where(ranges == -np.inf, nearest, ranges) * rays
    masked: Indices = beams[(np.abs(returns - centres) <= radii).any(axis=0)]
    return masked
