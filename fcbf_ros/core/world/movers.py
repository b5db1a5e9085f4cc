"""Obstacles that move: where they are heading, and how far they could get."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.core.world.obstacles import Circles


class Movers(NamedTuple):
    """Circles as last seen, in the odometry frame."""

    centres: Points
    radii: FloatArray
    velocities: Points
    top_speeds: FloatArray  # m/s that each is assumed not to exceed, in any direction
    stamps: FloatArray

    @classmethod
    def alike(
        cls, centres: Points, radii: FloatArray, velocities: Points, top_speed: float, stamp: float
    ) -> "Movers":
        """Circles seen together. One that is measured to be faster than `top_speed` may stay so."""
        top_speeds = np.maximum(np.abs(velocities), top_speed)
        return cls(centres, radii, velocities, top_speeds, np.full(len(centres), stamp))

    @classmethod
    def join(cls, parts: Sequence["Movers | None"]) -> "Movers | None":
        present = [part for part in parts if part is not None and len(part.centres)]
        if len(present) <= 1:
            return present[0] if present else None
        return cls(*(np.concatenate(column) for column in zip(*present, strict=True)))

    def expected(self, time: float, berth: float = 0.0) -> Circles:
        """At constant velocity, each widened by how far it could go in `berth` seconds."""
        widening = berth * self.top_speeds
        centres = self.centres + self.velocities * (time - self.stamps)
        return Circles(centres, self.radii + widening, widening)

    def reach(self, time: float) -> FloatArray:
        """The radius about each centre within which the whole obstacle stays until `time`."""
        reach: FloatArray = self.radii + self.top_speeds * (time - self.stamps)
        return reach
