"""Which fault is in force: each ends in a stop, and keeps its name while its effects die down."""

import math

from fcbf_ros.core.output import Reason

EVENT_HOLD = 0.5  # s for which a passing fault keeps the robot braking, at least
AFTERMATH = 0.5  # s after a fault in which others are put down to it


class FaultLatch:
    """Each tick, `advance`, report whatever is wrong, then `settle`."""

    def __init__(self) -> None:
        self.reason: Reason | None = None
        self._age = math.inf  # s since `reason` was last reported
        self._hold = 0.0  # s for which `reason` stays even if the robot is at rest

    def advance(self, dt: float) -> None:
        self._age += dt
        self._hold -= dt

    def report_event(self, reason: Reason) -> None:
        """Something went wrong just now."""
        self._hold = EVENT_HOLD
        self._name(reason)

    def settle(self, standing: Reason | None, at_rest: bool) -> None:
        """`standing` is what is still wrong with the inputs; `at_rest` is of the command."""
        if standing:
            self._name(standing)
        elif at_rest and self._hold <= 0.0:
            self.reason = None

    def _name(self, reason: Reason) -> None:
        held = self.reason
        if (
            held is None
            or held.cause == reason.cause
            or held.cause.endswith(".missing")  # an input yet to start has no effects to wait out
            or self._age >= AFTERMATH
        ):
            self.reason, self._age = reason, 0.0
