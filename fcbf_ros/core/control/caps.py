"""How fast the robot may go just now, whatever its limits allow."""

import math
from collections.abc import Iterator

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control import reasons
from fcbf_ros.core.control.motion import stoppable_speed
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.tracking import Twist, saturate
from fcbf_ros.core.geometry.circles import Nearby
from fcbf_ros.core.output import NO_REASON, Reason

SCAN_AGE = 0.25  # s of driving between readings that a short range must allow for


def capped(nominal: Twist, situation: Situation, creeping: bool) -> tuple[Twist, Reason]:
    """The command within the limits and the lowest cap; and the cap's reason, if that binds."""
    config, dock = situation.config, situation.dock
    if dock and config.body.lever and nominal.turn_rate and not nominal.speed:
        most = _docking_speed(dock.least_gap, config) / config.body.lever
        if abs(nominal.turn_rate) > most:
            slow = Twist(0.0, math.copysign(most, nominal.turn_rate))
            return saturate(slow, config.limits), reasons.DOCKING
    cap, why = min(_speed_caps(nominal, situation, creeping))
    if nominal.speed and cap < config.limits.min_speed and why in reasons.ORDERED:
        return Twist(0.0, 0.0), reasons.under_the_deadband(why)
    target = saturate(nominal, config.limits, cap)
    if not any(target):
        return target, reasons.why_nothing_is_left(nominal, config.limits)
    return target, why if abs(target.speed) >= cap else NO_REASON


def speed_within(sight: float, config: FilterConfig) -> float:
    """The speed from which the robot stops within the `sight` (m) of its sensors."""
    return stoppable_speed(sight, config.limits, config.latency + config.period + SCAN_AGE)


def _speed_caps(
    nominal: Twist, situation: Situation, creeping: bool
) -> Iterator[tuple[float, Reason]]:
    config = situation.config
    yield situation.speed_limit, reasons.SPEED_LIMIT
    if situation.dock and nominal.speed:
        fastest = abs(nominal.speed) + config.body.lever * abs(nominal.turn_rate)
        cap = _docking_speed(_gap_ahead(situation.dock, nominal.speed, config), config)
        yield cap * abs(nominal.speed) / fastest, reasons.DOCKING
    creep: float = config.parameters["unseen.speed"]
    if creep and creeping:
        yield creep, reasons.CREEPING
    else:
        yield max(speed_within(situation.world.sight, config), creep), reasons.SHORT_RANGE


def _gap_ahead(dock: Nearby, speed: float, config: FilterConfig) -> float:
    """To what lies in the robot's lane. One that drives past or leaves need not slow."""
    in_lane = np.abs(dock.centres.imag) < config.body.half_width + config.least_gap + dock.radii
    return float(dock.gaps[in_lane & (dock.centres.real * speed > 0.0)].min(initial=math.inf))


def _docking_speed(gap: float, config: FilterConfig) -> float:
    """Slow enough to touch from well outside the margin, so that the stop check need not act."""
    touching: float = config.parameters["docking.speed"]
    return max(touching, speed_within(0.5 * gap - config.least_gap, config))
