"""A polygon to stay inside. It may be concave."""

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Points, to_points
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles

FLAT = 20.0  # m; the radius of the circle that stands in for a straight edge


class Fence:
    def __init__(self, corners: FloatArray) -> None:
        self._starts = to_points(corners)
        self._edges = np.roll(self._starts, -1) - self._starts

    def depth(self, points: Points) -> FloatArray:
        """Distance from each point to the fence: positive inside, negative outside."""
        offsets = points[:, None] - self._starts
        share = np.clip((offsets / self._edges).real, 0.0, 1.0)
        distance = np.abs(offsets - share * self._edges).min(axis=1)
        depth: FloatArray = np.where(self._inside(offsets), distance, -distance)
        return depth

    def circles(self, position: complex) -> Circles:
        """For the QP: each edge as a circle that touches it where it is nearest to `position`."""
        offsets = position - self._starts
        along = (offsets / self._edges).real
        outward = np.clip(along, 0.0, 1.0) * self._edges - offsets
        distances = np.abs(outward)
        if not self._inside(offsets[None])[0] or not distances.all():
            return NO_CIRCLES  # nothing should keep the robot from coming back in
        radii = np.where((along > 0.0) & (along < 1.0), FLAT, 0.0)
        return Circles(position + outward * (1.0 + radii / distances), radii, np.zeros(len(radii)))

    def _inside(self, offsets: Points) -> BoolArray:
        """By the winding number, from each point's offsets to the corners."""
        winding = np.angle((offsets - self._edges) * offsets.conj()).sum(axis=1)
        inside: BoolArray = np.abs(winding) > np.pi
        return inside
