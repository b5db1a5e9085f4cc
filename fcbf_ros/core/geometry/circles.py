"""Obstacles as circles, whatever they came from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points, Pose, to_points
from fcbf_ros.core.geometry.body import Body, Polygon

DISTANT = 0.3  # m beyond the margin round a polygon's enclosing disc
CLOSE = 0.1  # m beyond the margin from which the swing of a polygon's corners enters its rows


class Circles(NamedTuple):
    """`radii` include `blur`: the part that is only caution, such as the gap to the next beam."""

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
    """Circles as the body meets them at one pose: in its frame, with the gap to each.

    For its barrier, each circle faces a disc that is fixed to the body and touches the outline
    where the circle is nearest. `rays` lead to the circles from those discs' centres. `pivots` are
    where on the body the centres count as being when it turns; None if all are on the axle.
    """

    def __init__(self, circles: Circles, pose: Pose, body: Body, margin: float) -> None:
        self.centres, self.radii = pose.to_local(circles.centres), circles.radii
        self.distances: FloatArray = np.abs(self.centres)
        self.disc_gaps: FloatArray = self.distances - self.radii - body.radius  # enclosing disc's
        self.gaps, self.rays, self.ray_lengths = self.disc_gaps, self.centres, self.distances
        self.pivots: Points | None = None
        if isinstance(body, Polygon) and len(self.gaps):
            self._meet(body, margin)
        self.least_gap = self.clearance = float("inf")
        if len(self.gaps):
            nearest = self.gaps.argmin()
            self.least_gap = float(self.gaps[nearest])
            self.clearance = self.least_gap + float(circles.blur[nearest])

    def _meet(self, body: Polygon, margin: float) -> None:
        """Use the true outline for near circles. For the rest, the enclosing disc will do."""
        nearest = self.disc_gaps[self.disc_gaps.argmin()] + body.radius - body.inradius  # at most
        near = (self.disc_gaps <= max(nearest, margin + DISTANT)).nonzero()[0]
        distances, normals = body.nearest(self.centres[near])
        gaps, lengths = distances - self.radii[near], np.maximum(distances, 0.0) + body.half_width
        self.gaps, self.rays = self.gaps.copy(), self.rays.copy()
        self.ray_lengths = self.ray_lengths.copy()
        self.gaps[near], self.rays[near], self.ray_lengths[near] = gaps, normals * lengths, lengths
        # Turning away from a thing first swings a corner towards it. From afar that is no harm,
        # and a row that minded it would forbid the swerve, so the pivot withdraws to the axle.
        if gaps[gaps.argmin()] < margin + CLOSE:
            shares = np.minimum(np.maximum((margin + CLOSE - self.gaps) / CLOSE, 0.0), 1.0)
            self.pivots = shares * (self.centres - self.rays)
