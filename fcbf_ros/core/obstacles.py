"""Obstacles as circles, whatever they came from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points, Pose, to_points


class Circles(NamedTuple):
    """`radii` include `blur`: the part that only covers the gap to the next laser beam."""

    centres: Points
    radii: FloatArray
    blur: FloatArray

    @classmethod
    def from_rows(cls, rows: FloatArray) -> "Circles":
        """From an N x 3 array of x, y, radius."""
        return cls(to_points(rows), rows[:, 2], np.zeros(len(rows)))

    @classmethod
    def join(cls, parts: Sequence["Circles"]) -> "Circles":
        parts = [part for part in parts if len(part.centres)]
        if len(parts) <= 1:
            return parts[0] if parts else NO_CIRCLES
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


NO_CIRCLES = Circles.from_rows(np.empty((0, 3)))


class Nearby:
    """Circles as the body meets them at one pose: in its frame, with the gap to each."""

    def __init__(self, circles: Circles, pose: Pose, radius: float) -> None:
        self.centres = pose.to_local(circles.centres)
        self.distances: FloatArray = np.abs(self.centres)
        self.contact: FloatArray = circles.radii + radius  # the distance at which they touch
        self.gaps: FloatArray = self.distances - self.contact
        self.least_gap = self.clearance = float("inf")
        if len(self.gaps):
            nearest = self.gaps.argmin()
            self.least_gap = float(self.gaps[nearest])
            self.clearance = self.least_gap + float(circles.blur[nearest])
