"""A sonar or infrared ranger: one distance that holds for a whole cone."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import rotation
from fcbf_ros.core.sensing.scan import SECTOR, Mount, Profile, Scan, scan_profile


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


def range_scan(reading: Range) -> Scan:
    """The cone as a scan whose beams all agree: the echo may come from any of them."""
    stamp, distance, width, range_min, range_max = reading
    if range_min == range_max:  # a fixed-distance ranger only says whether something is within it
        distance = -math.inf if distance <= range_max else math.inf
    width = max(width, SECTOR)
    gaps = math.ceil(width / SECTOR)
    ranges = np.full(gaps + 1, distance)
    return Scan(stamp, ranges, -0.5 * width, width / gaps, range_min, range_max, 0.0)


def range_profile(scan: Scan, mount: Mount, settings: SourceConfig) -> Profile:
    """Such a scan, projected onto the ground."""
    axis = complex(*rotation(*mount[3:])[:2, 0])
    least, most = abs(axis) * scan.range_min, abs(axis) * scan.range_max
    scan = scan._replace(ranges=abs(axis) * scan.ranges, range_min=least, range_max=most)
    level = (*mount[:3], 0.0, 0.0, cmath.phase(axis))
    return scan_profile(scan, level, settings)._replace(narrow=True, cone=True)
