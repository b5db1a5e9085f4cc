"""Obstacles as circles, whatever they came from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Points, Pose, to_points
from fcbf_ros.core.geometry.body import Body

DISTANT = 0.3  # m from which a polygon's enclosing disc stands for it


class Circles(NamedTuple):
    """`radii` include `blur`: the part that is only caution, such as the gap to the next beam."""

    centres: Points
    radii: FloatArray
    blur: FloatArray

    @classmethod
    def from_rows(cls, rows: FloatArray) -> "Circles":
        """From an N x 3 array of x, y, radius."""
        return cls(to_points(rows), rows[:, 2], np.zeros(len(rows)))

    def take(self, which: BoolArray) -> "Circles":
        return Circles(*(column[which] for column in self))

    @classmethod
    def join(cls, parts: Sequence["Circles"]) -> "Circles":
        parts = [part for part in parts if len(part.centres)]
        if len(parts) <= 1:
            return parts[0] if parts else NO_CIRCLES
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


NO_CIRCLES = Circles.from_rows(np.empty((0, 3)))


class Nearby:
    """Circles as the body meets them at one pose: in its frame, with the gap to each."""

    def __init__(self, circles: Circles, pose: Pose, body: Body) -> None:
        self.centres, self.radii = pose.to_local(circles.centres), circles.radii
        self.disc_gaps: FloatArray = np.abs(self.centres) - self.radii - body.radius  # enclosing
        self.gaps = self.disc_gaps  # for a polygon, true only of what is near
        self.least_gap = self.clearance = float("inf")
        if not len(self.gaps):
            return
        nearest = self.gaps.argmin()
        if body.lever:
            most = max(self.gaps[nearest] + body.radius - body.inradius, DISTANT)
            near, self.gaps = (self.gaps <= most).nonzero()[0], self.gaps.copy()
            self.gaps[near] = body.distances(self.centres[near]) - self.radii[near]
            nearest = self.gaps.argmin()
        self.least_gap = float(self.gaps[nearest])
        self.clearance = self.least_gap + float(circles.blur[nearest])
