"""Parameters tightened at speed: carry on if the motion suits them, else stop as planned before."""

from fcbf_ros.core.config import FilterConfig, Limits
from fcbf_ros.core.config.parameters import ParameterError
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.output import Reason

OVERSHOOT = 0.01  # m/s that easing off may carry the speed past zero or its limit
BRAKING = ("max_accel", "max_decel", "max_jerk", "max_turn_accel")  # a stop is longer with less
SHAPING = ("min_speed", "min_turn_rate", "min_turn_radius")  # which parts of a stop are driven

RETUNED = Reason(
    "parameters", "limits were tightened or the margin raised at speed; stopping as planned before"
)


def check_changes(old: FilterConfig, new: FilterConfig) -> None:
    """Raises ParameterError for a change that needs a restart."""
    if (new.sources.keys(), new.grids.keys()) != (old.sources.keys(), old.grids.keys()):
        raise ParameterError("sources cannot change without a restart")
    if new.parameters["moving.robots"] != old.parameters["moving.robots"]:
        raise ParameterError("moving.robots cannot change without a restart")


def tightens(old: FilterConfig, new: FilterConfig) -> bool:
    """Whether a stop may need more room under `new`, or other room."""
    before, after = old.limits._asdict(), new.limits._asdict()
    return (
        new.margin > old.margin
        or any(after[name] < before[name] for name in BRAKING)
        or any(after[name] != before[name] for name in SHAPING)
    )


def can_continue(motion: Motion, limits: Limits) -> bool:
    """Whether `limits` allow this braking, and can ease off before the speed overshoots."""
    speed, accel, _ = motion
    slowing = speed * accel < 0.0
    if slowing and abs(accel) > limits.max_decel:
        return False
    top = limits.max_speed if accel > 0.0 else limits.max_reverse_speed
    room = abs(speed) if slowing else max(top - abs(speed), 0.0)
    return accel * accel / limits.max_jerk <= room + OVERSHOOT
