"""Why the controller acts, in the status's words."""

import math

from fcbf_ros.core.config import Limits
from fcbf_ros.core.control.leeway import AFTERMATH
from fcbf_ros.core.control.tracking import Twist
from fcbf_ros.core.output import NO_REASON, Reason

OBSTACLE = Reason("obstacle", "an obstacle is in the way")
MOVER = Reason("mover", "something that moves could reach the robot before it can stop")
UNSEEN = Reason(
    "unseen", "the way leads into space that no sensor has seen: turn to look, or see unseen.speed"
)
CREEPING = Reason("unseen", "creeping into space that no sensor has seen")
SHORT_RANGE = Reason("range", "slowed to be able to stop within the sensors' range")
SPEED_LIMIT = Reason("speed_limit", "held to the speed limit that was sent")
DOCKING = Reason("docking", "held to the speed at which the dock may be touched")
ORDERED = (SPEED_LIMIT, DOCKING)
NO_REVERSE = Reason("reverse", "limits.max_reverse_speed is 0")
NO_SPIN = Reason("turn_radius", "with robot.min_turn_radius, the robot cannot turn on the spot")
EMERGENCY = Reason("emergency_decel", "no stop within the limits is clear; braking harder")
BYPASS = Reason("bypass", "obstacles are ignored")
DODGING = Reason("dodge", "getting out of the way of something that moves")
IN_BODY = Reason(
    "obstacle", "there are returns inside the body; if they are the robot's own, set <source>.mask"
)


def explained(reason: Reason, why: str) -> Reason:
    """The reason, with `why` added to its text unless that is empty."""
    return reason._replace(text=f"{reason.text}; {why}") if why else reason


def under_the_deadband(cap: Reason) -> Reason:
    return cap._replace(text=f"{cap.text}, which is under robot.min_speed")


def why_nothing_is_left(nominal: Twist, limits: Limits) -> Reason:
    """Of a command that the limits cut down to zero."""
    if not nominal.speed:
        return NO_SPIN if nominal.turn_rate else NO_REASON
    return NO_REVERSE if nominal.speed < 0.0 and not limits.max_reverse_speed else UNSEEN


class Steadier:
    """A reason that comes back within a second stays that long, so that it cannot flicker."""

    def __init__(self) -> None:
        self._reason, self._last, self._recurs, self._paused = NO_REASON, -math.inf, False, False

    def steadied(self, now: float, reason: Reason) -> Reason:
        recent = now - self._last < 2.0 * AFTERMATH
        if reason.cause:
            self._recurs = recent and (self._recurs or self._paused)
            self._reason, self._last = reason, now
        self._paused = not reason.cause
        return self._reason if recent and self._recurs else reason
