"""A sonar or infrared ranger: one distance that holds for a whole cone."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import rotation
from fcbf_ros.core.world.scan import SECTOR, Profile, Scan, scan_profile


class Range(NamedTuple):
    stamp: float
    distance: float
    field_of_view: float
    range_min: float
    range_max: float

    def defect(self) -> str:
        """What makes this reading unusable; empty if nothing does."""
        if not 0.0 <= self.field_of_view <= math.pi:
            return f"has field_of_view {self.field_of_view:g}; it needs 0 to pi radians"
        if not (0.0 <= self.range_min <= self.range_max and self.range_max > 0.0):
            return f"has min_range {self.range_min:g} and max_range {self.range_max:g}"
        if not (self.distance >= 0.0 or self.distance == -math.inf):
            return f"has the range {self.distance:g}"
        return ""


def range_profile(reading: Range, mount: tuple[float, ...], settings: SourceConfig) -> Profile:
    """The cone as a level scan whose beams all agree: the echo may come from any of them."""
    stamp, distance, width, range_min, range_max = reading
    if range_min == range_max:  # a fixed-distance ranger only says whether something is within it
        distance = -math.inf if distance <= range_max else math.inf
    axis = complex(*rotation(*mount[3:])[:2, 0])
    distance, range_min, range_max = (abs(axis) * r for r in (distance, range_min, range_max))
    width = max(width, SECTOR)
    gaps = math.ceil(width / SECTOR)
    ranges = np.full(gaps + 1, distance)
    scan = Scan(stamp, ranges, -0.5 * width, width / gaps, range_min, range_max, 0.0)
    level = (*mount[:3], 0.0, 0.0, cmath.phase(axis))
    return scan_profile(scan, level, settings)._replace(lane=math.inf, cone=True)
