"""Obstacles that move: where they are heading, and how far they could get."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.core.geometry.circles import Circles

AT_ONCE = 1e-9  # s


class Movers(NamedTuple):
    """Circles as last seen, in the odometry frame.

    All that each can get to is a disc, which drifts and spreads. That of a mover that may leap any
    way stays where it is, and spreads at the mover's top speed. That of one which keeps its course
    drifts with it, and spreads only as fast as its velocity may be wrong.
    """

    centres: Points
    radii: FloatArray
    velocities: Points
    stamps: FloatArray
    drifts: Points  # m/s
    spreads: FloatArray  # m/s at first,
    top_spreads: FloatArray  # and at most
    ramps: FloatArray  # s from the one to the other

    @classmethod
    def alike(
        cls,
        centres: Points,
        radii: FloatArray,
        velocities: Points,
        top_speed: FloatArray | float,
        stamps: FloatArray | float,
        accel: float = math.inf,
    ) -> "Movers":
        """Circles that may go any way. One measured to be faster than `top_speed` may stay so."""
        speeds = np.abs(velocities)
        top_speeds, stamps = np.maximum(speeds, top_speed), np.zeros(len(centres)) + stamps
        ramps = (top_speeds - speeds) / accel + AT_ONCE
        return cls(centres, radii, velocities, stamps, 0.0 * centres, speeds, top_speeds, ramps)

    def keeping_course(self, accel: FloatArray | float, doubts: FloatArray | float) -> "Movers":
        """With velocities right to `doubts`, and changing by `accel` at most."""
        tops = np.maximum(self.top_spreads + self.spreads, doubts)  # it may turn right round
        ramps = (tops - doubts) / accel + AT_ONCE
        spreads = np.zeros(len(tops)) + doubts
        return self._replace(drifts=self.velocities, spreads=spreads, top_spreads=tops, ramps=ramps)

    @classmethod
    def join(cls, parts: Sequence["Movers | None"]) -> "Movers | None":
        present = [part for part in parts if part is not None and len(part.centres)]
        if len(present) <= 1:
            return present[0] if present else None
        return cls(*(np.concatenate(column) for column in zip(*present, strict=True)))

    def expected(self, time: float) -> Circles:
        """At constant velocity."""
        centres = self.centres + self.velocities * (time - self.stamps)
        return Circles(centres, self.radii, np.zeros(len(centres)))

    def reach(self, times: FloatArray | float) -> tuple[Points, FloatArray]:
        """The centre and the radius of the disc that holds each whole obstacle then."""
        seconds = times - self.stamps
        return self.centres + self.drifts * seconds, self.radii + self.travel(seconds)

    def travel(self, seconds: FloatArray | float) -> FloatArray:
        """How far each disc spreads in that time."""
        rising = np.minimum(seconds, self.ramps)
        lost = (self.top_spreads - self.spreads) * rising * (1.0 - 0.5 * rising / self.ramps)
        travel: FloatArray = self.top_spreads * seconds - lost
        return travel

    def spread(self, seconds: FloatArray | float) -> FloatArray:
        """How fast it does then."""
        shares = np.minimum(seconds / self.ramps, 1.0)
        spread: FloatArray = self.spreads + (self.top_spreads - self.spreads) * shares
        return spread
