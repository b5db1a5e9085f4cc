"""Obstacles that move: where they are heading, and how far they could get."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.core.geometry.circles import Circles

AT_ONCE = 1e-9  # s


class Movers(NamedTuple):
    """Circles as last seen, in the odometry frame."""

    centres: Points
    radii: FloatArray
    velocities: Points
    top_speeds: FloatArray  # m/s that each is assumed not to exceed, in any direction
    ramps: FloatArray  # s that each needs to get from its present speed to that one
    stamps: FloatArray

    @classmethod
    def alike(
        cls,
        centres: Points,
        radii: FloatArray,
        velocities: Points,
        top_speed: FloatArray | float,
        stamp: float,
    ) -> "Movers":
        """Circles seen together. One that is measured to be faster than `top_speed` may stay so."""
        top_speeds = np.maximum(np.abs(velocities), top_speed)
        ramps, stamps = np.full(len(centres), AT_ONCE), np.full(len(centres), stamp)
        return cls(centres, radii, velocities, top_speeds, ramps, stamps)

    @classmethod
    def join(cls, parts: Sequence["Movers | None"]) -> "Movers | None":
        present = [part for part in parts if part is not None and len(part.centres)]
        if len(present) <= 1:
            return present[0] if present else None
        return cls(*(np.concatenate(column) for column in zip(*present, strict=True)))

    def expected(self, time: float, berth: float = 0.0) -> Circles:
        """At constant velocity, each widened by how far it could go in `berth` seconds."""
        widening = self.travel(berth)
        centres = self.centres + self.velocities * (time - self.stamps)
        return Circles(centres, self.radii + widening, widening)

    def reach(self, time: float) -> FloatArray:
        """The radius about each centre within which the whole obstacle stays until `time`."""
        reach: FloatArray = self.radii + self.travel(time - self.stamps)
        return reach

    def travel(self, seconds: FloatArray | float) -> FloatArray:
        """How far each can get in that time, in any direction."""
        rising = np.minimum(seconds, self.ramps)
        lost = (self.top_speeds - np.abs(self.velocities)) * rising * (1 - rising / self.ramps / 2)
        travel: FloatArray = self.top_speeds * seconds - lost
        return travel
