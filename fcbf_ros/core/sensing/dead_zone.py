"""The dead zone of a sensor that gives point clouds: the space that is too near for it to measure.

A PointCloud2 does not state that range, and it simply lacks the points that lie within it. So an
obstacle that enters the dead zone looks as if it had left, and must not be cleared from memory.

`<source>.range_min` sets the dead zone. Without it, everything nearer than the nearest point
that the sensor has ever returned may be in it. A place there is still cleared if some ray near it
returns a point, and none near it has stopped doing so. An obstacle would have blocked those rays.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points

ELEVATION_BINS = 128  # over the sine of a ray's elevation; each is 0.9 degrees wide near level
PASSING_BINS = np.arange(-3, 4)  # rays pass a place if they are within these bins of it
LARGEST_UNSTATED = 1.0  # m; a deeper dead zone needs range_min
ALLOWANCE_MOVING = 0.02  # m added to the dead zone for the errors of the range and the odometry
ALLOWANCE_PARKED = -0.005  # m; negative, so that the nearest point ever seen can be cleared at rest


class NearField(NamedTuple):
    """What one cloud shows of its sensor's dead zone."""

    least_range: float  # m from the sensor to its nearest point
    least_depth: float  # m along its axis to the nearest point; negative if it also looks back
    axis: tuple[float, float, float]  # the unit vector along which it looks, in the base frame
    returned: BoolArray  # bearings x ELEVATION_BINS: where a ray has returned a point


class DeadZone(NamedTuple):
    """The places that one cloud cannot show to be empty.

    A lidar's dead zone is a range, and a depth camera's is a depth along its axis.
    """

    least_range: float  # m
    least_depth: float  # m
    axis: tuple[float, float, float]
    returned: BoolArray  # as in NearField
    lost_rays: BoolArray | None  # returned before, but not now; None if range_min is set

    def contains(
        self, offsets: Points, heights: FloatArray, sectors: Indices, parked: bool
    ) -> BoolArray:
        """Which places may be in the dead zone.

        Args:
            offsets: From the sensor to each place along the ground, in the base frame, in m.
            heights: Of each place above the sensor, in m.
            sectors: For each place, the lower of the two bearings that it lies between.
            parked: Whether the robot is at rest.
        """
        x, y, z = self.axis
        depths = x * offsets.real + y * offsets.imag + z * heights
        ranges = np.hypot(np.abs(offsets), heights)
        allowance = ALLOWANCE_PARKED if parked else ALLOWANCE_MOVING
        inside: BoolArray = ranges < self.least_range + allowance
        if self.least_depth > 0.0:
            inside |= depths < self.least_depth + allowance
        if self.lost_rays is not None and np.count_nonzero(inside):
            bins = elevation_bins(heights[inside], ranges[inside])[:, None] + PASSING_BINS
            bins = bins.clip(0, ELEVATION_BINS - 1)
            beside = (sectors[inside] + np.array([[0], [1]]))[:, :, None] % len(self.returned)
            passed = self.returned[beside, bins].any(axis=(0, 2))
            inside[inside] = ~passed | self.lost_rays[beside, bins].any(axis=(0, 2))
        return inside


class DeadZoneEstimate:
    """Narrows down one sensor's dead zone from all of its clouds."""

    def __init__(self) -> None:
        self._least_range = self._least_depth = LARGEST_UNSTATED
        self._ever_returned: BoolArray | bool = False

    def update(self, cloud: NearField, stated: float) -> DeadZone:
        """The dead zone of the newest cloud. `stated` is `<source>.range_min`, or 0."""
        self._least_range = min(self._least_range, cloud.least_range)
        self._least_depth = min(self._least_depth, cloud.least_depth)
        if stated:
            depth = stated if self._least_depth > 0.0 else 0.0
            return DeadZone(stated, depth, cloud.axis, cloud.returned, None)
        self._ever_returned = self._ever_returned | cloud.returned
        lost_rays = self._ever_returned & ~cloud.returned
        return DeadZone(self._least_range, self._least_depth, cloud.axis, cloud.returned, lost_rays)


def elevation_bins(heights: NDArray[Any], ranges: NDArray[Any]) -> Indices:
    """The bin of the ray to each point, from its height above the sensor and its range."""
    bins: Indices = ((heights / (ranges + 1e-6) + 1.0) * (0.5 * ELEVATION_BINS)).astype(np.intp)
    return np.minimum(bins, ELEVATION_BINS - 1)
