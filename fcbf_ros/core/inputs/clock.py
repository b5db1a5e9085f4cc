"""The time between ticks, and what to make of a clock that jumps, pauses or runs late."""

import math
from typing import NamedTuple

from fcbf_ros.core.output import Reason

OVERRUN = 0.2  # s late at which a tick is a fault
JUMP = 1.0  # s late at which the clock is taken to have jumped
PAUSE = 3  # ticks without time passing that make a pause
INSTANT = 1e-6  # s; less is no time at all

PAUSED = Reason("clock", "the clock is paused; with use_sim_time, check that /clock is published")


class Step(NamedTuple):
    """The time since the last command, and the part of it over which jerk may act (s)."""

    dt: float
    jerk_dt: float

    @classmethod
    def after(cls, previous_dt: float, dt: float) -> "Step":
        """Jerk may be measured over the last interval or between midpoints; both are bounded."""
        return cls(dt, min(dt, 0.5 * (previous_dt + dt)))


class Tick(NamedTuple):
    step: Step | None  # None when no time has passed, so the command cannot change
    fault: Reason | None = None
    jump: bool = False  # stamps from before this tick mean nothing any more
    first: bool = False
    missed: bool = False  # the base may have gone without commands since the last tick


class TickClock:
    def __init__(self) -> None:
        self.now: float | None = None
        self._dt = math.inf
        self._repeats = 0

    def tick(self, now: float, period: float) -> Tick:
        """When the clock cannot be believed, one period is taken to have passed."""
        if not math.isfinite(now):
            self._repeats = PAUSE
            return Tick(self._step(period), Reason("clock", f"the clock reads {now}"))
        if self.now is None:
            self.now = now
            return Tick(self._step(period), first=True)
        elapsed = now - self.now
        if abs(elapsed) < INSTANT:
            self._repeats += 1
            if self._repeats < PAUSE:
                return Tick(None)
            return Tick(self._step(period), PAUSED)
        paused = self._repeats >= PAUSE
        self.now, self._repeats = now, 0
        if not 0.0 < elapsed < period + JUMP:
            text = f"the clock jumped, or the tick overran, by {elapsed:+.2f} s"
            return Tick(self._step(period), Reason("clock", text), jump=True, missed=True)
        if paused:  # the robot has braked through the pause, so that time is spent
            return Tick(self._step(min(elapsed, period)))
        if elapsed > period + OVERRUN:
            text = f"the tick overran by {elapsed - period:.2f} s"
            return Tick(self._step(elapsed), Reason("overrun", text), missed=True)
        return Tick(self._step(elapsed))

    def _step(self, dt: float) -> Step:
        step, self._dt = Step.after(self._dt, dt), dt
        return step
