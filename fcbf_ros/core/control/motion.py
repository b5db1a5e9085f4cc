"""The commanded motion, one step of it within the limits, and the braking manoeuvre."""

import math
from typing import NamedTuple

from fcbf_ros.core.config import Limits
from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.inputs.clock import Step

ROUNDING = 1e-10  # of floats, in SI units


class Motion(NamedTuple):
    """The filter's state: the twist, and the acceleration that led to it."""

    speed: float
    accel: float
    turn_rate: float

    @property
    def twist(self) -> complex:
        """Speed + i turn rate."""
        return complex(self.speed, self.turn_rate)

    def as_sent(self, limits: Limits) -> complex:
        return past_deadband(self.speed, self.turn_rate, limits)


REST = Motion(0.0, 0.0, 0.0)


def past_deadband(speed: float, turn_rate: float, limits: Limits) -> complex:
    """Speed + i turn rate, each 0 while it is under the least that the base obeys."""
    if abs(speed) < limits.min_speed:
        speed, turn_rate = 0.0, 0.0 if limits.min_turn_radius else turn_rate
    return complex(speed, turn_rate if abs(turn_rate) >= limits.min_turn_rate else 0.0)


def landing_accel(gap: float, limits: Limits, dt: float) -> float:
    """The hardest acceleration for this step that still lets the speed level off within `gap`.

    This is the barrier for a speed bound: a dt + a^2 / J <= gap. It plans to ease off at half the
    jerk limit J, which is the least that a step can offer however late it comes.
    """
    half = 0.5 * limits.max_jerk * dt
    room = limits.max_jerk * abs(gap)
    return math.copysign(room / (math.sqrt(half * half + room) + half), gap)


def accel_bounds(speed: float, limits: Limits, dt: float) -> tuple[float, float]:
    """Braking eases off in time for what follows if the speed goes on through zero."""
    gaining, losing = limits.max_accel, limits.max_decel
    if losing > gaining:
        losing = clamp(abs(landing_accel(speed, limits, dt)), gaining, losing)
    return -(losing if speed > 0.0 else gaining), losing if speed < 0.0 else gaining


def limit_accel(accel: float, motion: Motion, limits: Limits, step: Step) -> float:
    """The nearest acceleration within the limits. Jerk wins if a limit was just lowered."""
    reach = limits.max_jerk * step.jerk_dt
    accel = clamp(accel, *accel_bounds(motion.speed, limits, step.dt))
    return clamp(accel, motion.accel - reach, motion.accel + reach)


def next_speed(motion: Motion, accel: float, dt: float, target: float = 0.0) -> float:
    speed = motion.speed + accel * dt
    return 0.0 if abs(speed) < ROUNDING else target if abs(speed - target) < ROUNDING else speed


def braked_turn_rate(turn_rate: float, speed: float, new_speed: float, reach: float) -> float:
    """The turn rate falls with the speed, by at most `reach`, so braking keeps the curvature."""
    share = clamp(new_speed / speed, 0.0, 1.0) if speed else 0.0
    return clamp(turn_rate * share, turn_rate - reach, turn_rate + reach)


def brake(motion: Motion, limits: Limits, step: Step) -> Motion:
    """One step of the stop plan. Repeated, it ends exactly at REST."""
    accel = limit_accel(landing_accel(-motion.speed, limits, step.dt), motion, limits, step)
    speed = next_speed(motion, accel, step.dt)
    reach = limits.max_turn_accel * step.dt
    turn_rate = braked_turn_rate(motion.turn_rate, motion.speed, speed, reach)
    return Motion(speed, accel or 0.0, turn_rate or 0.0)  # never -0.0


def brake_hard(motion: Motion, limits: Limits, step: Step) -> Motion:
    """One step at the emergency deceleration, along the same arc."""
    most = limits.emergency_decel * step.dt
    speed = motion.speed - clamp(motion.speed, -most, most)
    return Motion(speed, 0.0, braked_turn_rate(motion.turn_rate, motion.speed, speed, math.inf))


def stoppable_speed(distance: float, limits: Limits, delay: float) -> float:
    """A cruising speed from which the robot stops within `distance`, braking `delay` s late."""
    lead = limits.max_decel * (delay + limits.max_decel / limits.max_jerk)
    return math.sqrt(lead * lead + 2.0 * limits.max_decel * max(distance, 0.0)) - lead
