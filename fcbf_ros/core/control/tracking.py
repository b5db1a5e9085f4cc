"""From the nominal command to the step the filter would take in the open, and its bounds.

The filter's state is u_f = (turn rate, acceleration), with du_f/dt = (nu - u_f) / tau. The rate is
held over the tick, so choosing nu is choosing the next u_f, which is what these functions return.
"""

import math
from typing import NamedTuple

from fcbf_ros.core.config import FilterConfig, Limits
from fcbf_ros.core.control.motion import (
    ROUNDING,
    Motion,
    accel_bounds,
    landing_accel,
    limit_accel,
    next_speed,
)
from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.inputs.clock import Step

HOLD = 0.2  # s in which steering is done and undone: a quick driver's response
OVER_THE_EDGE = 1.05  # times the deadband that a smaller command is raised to, so as to get there


class Twist(NamedTuple):
    speed: float
    turn_rate: float


class Filtered(NamedTuple):
    """The paper's filtered input u_f."""

    accel: float
    turn_rate: float


def saturate(nominal: Twist, limits: Limits, speed_cap: float = math.inf) -> Twist:
    """Scale the command into the limits as a whole, and raise it out of the base's deadband."""
    speed, turn_rate = nominal
    top = min(limits.max_speed if speed > 0.0 else limits.max_reverse_speed, speed_cap)
    if abs(speed) > top:
        if top > 0.0:  # a robot that may not go this way at all may still turn
            turn_rate *= top / abs(speed)
        speed = math.copysign(top, speed)
    if limits.min_turn_radius:
        turn_rate = math.copysign(min(abs(turn_rate), limits.max_curvature * abs(speed)), turn_rate)
    if abs(turn_rate) > limits.max_turn_rate:
        speed *= limits.max_turn_rate / abs(turn_rate)
        turn_rate = math.copysign(limits.max_turn_rate, turn_rate)
    if 0.0 < abs(speed) < (least := min(OVER_THE_EDGE * limits.min_speed, top)):
        turn_rate *= least / abs(speed) if limits.min_turn_radius else 1.0
        speed = math.copysign(least, speed)
    # Under way, a small turn rate is rounded: raising each would make the robot weave.
    if 0.5 * bool(speed) * limits.min_turn_rate < abs(turn_rate):
        turn_rate = math.copysign(
            max(abs(turn_rate), OVER_THE_EDGE * limits.min_turn_rate), turn_rate
        )
    return Twist(speed, clamp(turn_rate, -limits.max_turn_rate, limits.max_turn_rate))


class Tracker:
    """One tick's low-pass filter and input-bound barriers, at the present motion."""

    def __init__(self, config: FilterConfig, motion: Motion, step: Step) -> None:
        self.config, self.motion, self.step = config, motion, step
        self._limits = config.limits
        self._low_pass = -math.expm1(-step.dt / config.gains.tau)  # share of nu - u_f gained
        self._bound = min(1.0, config.gains.alpha * step.dt)  # share of the way to a bound

    def toward(self, target: Twist, hindered: bool = False, steered: float = 0.0) -> Filtered:
        """The step in the open. What the QP has `steered` (rad/s) is undone over HOLD."""
        accel = self.accel_toward(target)
        nu = self._on_arc(target, accel, 0.0 if hindered else self.motion.turn_rate)
        if hindered:  # slowed by an obstacle: keep to the commanded arc, or turn as commanded
            nu += min(1.0, 2.0 * self.config.steering) * (target.turn_rate - nu)
        nu += steered * max(1.0 - self.step.dt / (HOLD * self._low_pass), 0.0)
        if abs(nu - self.motion.turn_rate) > ROUNDING:
            nu = self.motion.turn_rate + self._low_pass * (nu - self.motion.turn_rate)
        return Filtered(accel, clamp(nu, *self.turn_bounds(accel)))

    def accel_toward(self, target: Twist) -> float:
        """The acceleration that settles on the target speed without overshoot."""
        speed, accel, turn_rate = self.motion
        gap = target.speed - speed
        nu = gap * self._low_pass / (2.0 * self.step.dt)
        turn_time = abs(target.turn_rate - turn_rate) / self._limits.max_turn_accel
        if gap * target.speed > 0.0 and abs(nu) * turn_time > abs(gap):
            nu = gap / turn_time  # gain speed no faster than the turn rate can follow
        return self._admissible_accel(accel + self._low_pass * (nu - accel), gap)

    def rates(self, filtered: Filtered) -> tuple[float, float]:
        """The jerk and the turn acceleration of a step."""
        _, accel, turn_rate = self.motion
        dt = self.step.dt
        return (filtered.accel - accel) / dt, (filtered.turn_rate - turn_rate) / dt

    def accel_to_stop(self) -> float:
        """The hardest braking that the input-bound barriers allow."""
        gap = -self.motion.speed
        return self._admissible_accel(math.copysign(math.inf, gap), gap)

    def _on_arc(self, target: Twist, accel: float, anchor: float) -> float:
        """The turn rate for the target's curvature at the present speed.

        It is kept between `anchor` and the target's own turn rate.
        """
        if not target.speed:
            return target.turn_rate
        speed = self.motion.speed + accel * self.step.dt / self._low_pass  # leads the filter
        on_arc = target.turn_rate * (speed / target.speed)
        return clamp(on_arc, min(anchor, target.turn_rate), max(anchor, target.turn_rate))

    def turn_bounds(self, accel: float) -> tuple[float, float]:
        """For a step with this acceleration. Turn acceleration wins if a limit was just lowered."""
        limits, (speed, _, turn_rate) = self._limits, self.motion
        low, high = self._barrier_bounds(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)
        if limits.min_turn_radius:
            most = limits.max_curvature * abs(speed + accel * self.step.dt)
            low, high = clamp(low, -most, most), clamp(high, -most, most)
        least, most = (turn_rate + way * limits.max_turn_accel * self.step.dt for way in (-1, 1))
        return clamp(low, least, most), clamp(high, least, most)

    def apply(self, filtered: Filtered, target: Twist) -> Motion:
        """The motion after this step."""
        speed = next_speed(self.motion, filtered.accel, self.step.dt, target.speed)
        return Motion(
            speed, filtered.accel, clamp(filtered.turn_rate, *self.turn_bounds(filtered.accel))
        )

    def _admissible_accel(self, accel: float, gap: float) -> float:
        """Bound `accel` by its own barriers, by the speed's for `gap`, and by the hard caps."""
        bounds = accel_bounds(self.motion.speed, self._limits, self.step.dt)
        accel = clamp(accel, *self._barrier_bounds(self.motion.accel, *bounds))
        landing = landing_accel(gap, self._limits, self.step.dt)
        accel = clamp(accel, 0.0, landing) if gap > 0.0 else clamp(accel, landing, 0.0)
        return limit_accel(accel, self.motion, self._limits, self.step)

    def _barrier_bounds(self, value: float, low: float, high: float) -> tuple[float, float]:
        """The paper's rows alpha (low - u) <= du/dt <= alpha (high - u), over one step."""
        value = clamp(value, low, high)
        return value + self._bound * (low - value), value + self._bound * (high - value)
