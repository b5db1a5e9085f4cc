"""Giving way early: slowing for what crosses, and keeping out of the lane of what does not.

A barrier acts late, and a robot that has stopped in someone's lane is in their way. So the twist
that the QP's cost prefers is shifted while a meeting lies ahead. Safety never rests on it.
"""

import cmath
import math

from fcbf_ros.core.control.barrier import CRAWL, CREEP
from fcbf_ros.core.control.opening import NUDGE
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import time_to_rest
from fcbf_ros.core.control.tracking import HOLD, Twist
from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.geometry.movers import Movers

FORESIGHT = 5.0  # s ahead from which a meeting is steered for, more as it comes nearer,
PATIENCE = 3.0  # and waited for: with more, a stream of people never leaves a gap
ACROSS = 0.6  # m/s across the robot's way from which a mover is waited for, not steered round


class Courtesy:
    """Thought over twice in HOLD, which is about as often as movers are seen, and smoothed."""

    def __init__(self) -> None:
        self._shift = self._found = 0j  # the share of the speed to give up + i the turn rate to add
        self._thought = -math.inf

    def give_way(self, target: Twist, situation: Situation) -> Twist:
        if not (situation.world.movers and situation.movers and target.speed):
            self._shift = self._found = 0j
            return target
        if situation.now - self._thought > 0.45 * HOLD:
            self._thought, self._found = (
                situation.now,
                _shift(target, situation.world.movers, situation),
            )
        self._shift += (self._found - self._shift) * min(2.0 * situation.step.dt / HOLD, 1.0)
        if abs(self._shift) < 0.5 * CREEP * CREEP:
            return target
        most = situation.config.limits.max_turn_rate
        turn_rate = clamp(target.turn_rate + self._shift.imag, -most, most)
        return Twist(target.speed * max(1.0 - self._shift.real, CRAWL), turn_rate)


def _shift(target: Twist, movers: Movers, situation: Situation) -> complex:
    config, pose, speed = situation.config, situation.pose, abs(target.speed)
    unturn = cmath.rect(math.copysign(1.0, target.speed), -pose.yaw)
    places = (movers.expected(situation.now).centres - pose.position) * unturn
    lanes = movers.travel(time_to_rest(0.0, 0.0, config) + HOLD) + movers.radii
    lanes += config.radius + config.least_gap
    pace = Twist(min(speed, abs(situation.motion.speed) + CREEP), target.turn_rate)
    # Listed robots all keep right, so that a knot of them turns as a roundabout.
    bias = NUDGE * NUDGE + bool(config.parameters["moving.robots"])
    slowing, turns = 0.0, [0.0]
    columns = places, movers.velocities * unturn, lanes, movers.drifts
    for place, velocity, lane, drift in zip(*(column.tolist() for column in columns), strict=True):
        if not drift:  # its course is not trusted: pass wide, and do not wait for it to leave
            free = Twist(speed, target.turn_rate)
            turns.append(_aside(place, velocity, (1.0 + NUDGE) * lane, bias, free))
            continue
        if waiting := _waiting(place, velocity, lane):
            slowing = max(slowing, waiting * _slowing(place, velocity, (1.0 - NUDGE) * lane, speed))
        keenness = (1.0 - waiting) * min(pace.speed / (3.0 * CREEP), 1.0)  # held up, it lets pass
        turns.append(keenness * _aside(place, velocity, lane, bias, pace))
    most = config.limits.max_turn_rate  # so a driver at full lock can always undo it
    turn = clamp(max(turns) + min(turns), -most, most)
    return complex(slowing, min(2.0 * config.steering, 1.0) * turn)


def _waiting(place: complex, velocity: complex, lane: float) -> float:
    """1 for a mover that crosses ahead of a robot which is still outside its lane; else to 0."""
    if (crossing := clamp(2.0 * abs(velocity.imag) / ACROSS - 1.0, 0.0, 1.0)) == 0.0:
        return 0.0
    short = (place * velocity.conjugate()).imag / math.copysign(abs(velocity), -velocity.imag)
    return crossing * clamp((short / lane - 0.5) / NUDGE, 0.0, 1.0)


def _slowing(place: complex, velocity: complex, lane: float, speed: float) -> float:
    """The share of its speed to give up, to come to a crossing mover's lane as that leaves."""
    there = -place.imag / velocity.imag  # s until the mover is straight ahead,
    distance = place.real + velocity.real * there  # so many m away
    half = lane * abs(velocity) / abs(velocity.imag)  # of the lane, along the robot's way
    if (leaves := there + lane / abs(velocity.imag)) <= 0.0:
        return 0.0
    # To go first, the robot must be through in time even if it has to slow for the mover.
    late = clamp((distance + 2.0 * half) / speed - there, 0.0, 1.0)
    soon = clamp(2.0 - there / (NUDGE * PATIENCE), 0.0, 1.0)
    return late * soon * clamp(1.0 - (distance - half) / (leaves * speed), 0.0, 1.0)


def _aside(place: complex, velocity: complex, lane: float, bias: float, pace: Twist) -> float:
    """What to add to the turn rate, for the relative motion to near the lane's edge and no more."""
    closing, course = cmath.polar(relative := pace.speed - velocity + 1e-9)
    seen = place * cmath.rect(1.0, -course)  # along the relative motion, and to its left
    urgency = clamp(2.0 - 2.0 * (seen.real - lane) / (closing * FORESIGHT), 0.0, 1.0)
    if seen.real <= 0.0 or not urgency:
        return 0.0
    side = clamp((seen.imag / lane + bias) / NUDGE**2, -1.0, 1.0)  # 1 leaves it on the left
    spare = cmath.phase(seen) * math.copysign(1.0, side) - math.asin(min(lane / abs(seen), 1.0))
    # Turning swings the relative motion by this much, and the other way before an overtaker.
    swing = pace.speed * relative.real / (closing * closing)
    most = spare * abs(swing) / (swing * swing + CREEP * CREEP) / (2.0 * HOLD)
    way = side * clamp(swing / CREEP, -1.0, 1.0)
    return -urgency * way * max(math.copysign(1.0, way) * pace.turn_rate - most, 0.0)
