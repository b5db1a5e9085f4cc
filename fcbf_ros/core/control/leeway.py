"""The clearance to hold the robot to: the margin, or a little under what it has if that is less.

A robot that is inside its margin must be able to drive along a wall and out of a bay, where noise
makes some returns seem nearer than the rest. So it gets some slack. The slack is counted from the
best clearance that it has had, which its own motion never lowers, so it cannot be spent twice.
"""

import math
from typing import NamedTuple

from fcbf_ros.core.geometry.circles import Nearby

STANDOFF = 0.005  # m outside the margin at which an approach ends, and so the slack without noise
NOISE_SLACK = 2.0  # standard deviations by which the nearest return of a wall may seem too near
AFTERMATH = 0.5  # s over which the clearance is averaged, and for which a hindrance is remembered


class Keep(NamedTuple):
    """Gaps to obstacles, in m."""

    least: float  # in passing
    ahead: float  # to what the robot drives at

    @property
    def on_the_spot(self) -> float:
        """Turning there passes nothing, so it gets only the slack that noise needs."""
        return min(self.least + STANDOFF, self.ahead)


class Leeway:
    def __init__(self) -> None:
        self._held = self._mean = self._time = math.nan
        self._parked_at = math.nan  # the gap when the robot came to rest

    def update(self, now: float, nearby: Nearby, margin: float, noise: float, rests: bool) -> Keep:
        full = margin + STANDOFF
        slack = STANDOFF + NOISE_SLACK * noise
        nearest = nearby.least_gap
        if nearby.clearance < -slack:
            # Something inside the body, such as a hand on the laser, is no reason to let the
            # robot any closer to the obstacles round it.
            nearest = float(nearby.gaps.min(where=nearby.gaps > 0.0, initial=math.inf))
        gap = min(nearest, 2.0 * full)
        if not 0.0 <= (dt := now - self._time) < 10.0 * AFTERMATH:
            self._held, self._mean, self._parked_at, dt = gap, gap, gap, 0.0
        self._time = now
        self._mean += (gap - self._mean) * min(dt / AFTERMATH, 1.0)
        if not rests:
            self._parked_at = min(gap, self._mean)
        elif self._mean < max(self._parked_at, self._held - slack) - slack:
            self._held = self._mean = self._parked_at = gap  # it was the world that came closer
        self._held = min(max(self._held, self._mean), full)

        blur = nearby.clearance - nearby.least_gap if gap < full else 0.0
        return Keep(self._held - min(slack, 0.5 * max(self._held + blur, 0.0)), self._held)
