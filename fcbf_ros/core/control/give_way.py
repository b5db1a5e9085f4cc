"""Giving way early: slowing for what crosses, and keeping out of the lane of what does not.

A barrier acts late, and a robot that has stopped in someone's lane is in their way. So the twist
that the QP's cost prefers is shifted while a meeting lies ahead. Safety never rests on it.
"""

import cmath
import math

import numpy as np

from fcbf_ros.core.control.barrier import CREEP
from fcbf_ros.core.control.opening import NUDGE
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import time_to_rest
from fcbf_ros.core.control.tracking import HOLD, Twist
from fcbf_ros.core.geometry import clamp

FORESIGHT = 5.0  # s ahead from which a meeting counts, more as it comes nearer
ACROSS = 0.6  # m/s across the robot's way from which a mover is waited for, not steered round
K,LN,BIAS=2.5,1.0,0.1
WAIT,FIRST,SOON,HALF=1.0,0.0,1.5,0.7

def give_way(target: Twist, situation: Situation) -> Twist:
    config, pose, movers = situation.config, situation.pose, situation.world.movers
    if not (movers and situation.movers and target.speed):
        return target
    unturn, speed = cmath.rect(math.copysign(1.0, target.speed), -pose.yaw), abs(target.speed)
    places = (movers.expected(situation.now).centres - pose.position) * unturn
    velocities = movers.velocities * unturn
    lanes = movers.travel(time_to_rest(0.0, 0.0, config) + HOLD) * LN + movers.radii
    lanes += config.radius + config.least_gap
    pace = min(speed, abs(situation.motion.speed) + CREEP)
    relative = pace - velocities + 1e-9
    seen = places * (np.abs(relative) / relative)  # along the relative motion, and to its left
    meeting = ((seen.real > 0.0) & (np.abs(places) < lanes + FORESIGHT * np.abs(speed - velocities))).nonzero()[0]

    # Listed robots all keep right, so that a knot of them turns as a roundabout.
    bias = BIAS + bool(config.parameters["moving.robots"])
    share, turns = 1.0, [0.0]
    for i in meeting.tolist():
        place, velocity, lane = places.item(i), velocities.item(i), lanes.item(i)
        waiting = _waiting(place, velocity, lane) * bool(movers.drifts.item(i))
        if waiting:
            share = min(share, 1.0 - WAIT * waiting * (1.0 - _in_time(place, velocity, HALF * lane, speed)))
        turns.append((1.0 - waiting) * _aside(seen.item(i), relative.item(i), lane, bias, Twist(pace, target.turn_rate)))
    turn = target.turn_rate + (max(turns) + min(turns)) * min(2.0 * config.steering, 1.0) * min(pace / (3 * CREEP), 1.0)
    most = config.limits.max_turn_rate
    return Twist(target.speed * max(share, 1e-3), clamp(turn, -most, most))


def _waiting(place: complex, velocity: complex, lane: float) -> float:
    """1 for a mover that crosses ahead of a robot which is still outside its lane; else to 0."""
    if (crossing := clamp(2.0 * abs(velocity.imag) / ACROSS - 1.0, 0.0, 1.0)) == 0.0:
        return 0.0
    short = (place * velocity.conjugate()).imag / math.copysign(abs(velocity), -velocity.imag)
    return crossing * clamp((short / lane - 0.5) / NUDGE, 0.0, 1.0)


def _in_time(place: complex, velocity: complex, lane: float, speed: float) -> float:
    """The share of its speed at which the robot comes to a crossing mover's lane as that leaves."""
    there = -place.imag / velocity.imag  # s until the mover is straight ahead,
    distance = place.real + velocity.real * there  # so many m away
    half = lane * abs(velocity) / abs(velocity.imag)  # of the lane, along the robot's way
    leaves = there + lane / abs(velocity.imag)
    if leaves <= 0.0:
        return 1.0
    # To go first, the robot must be through in time even if it has to slow for the mover.
    late = clamp((distance + 2.0 * half) / speed - there + FIRST, 0.0, 1.0)
    soon = clamp(2.0 - there / SOON, 0.0, 1.0)
    return 1.0 - late * soon * (1.0 - clamp((distance - half) / (leaves * speed), 0.0, 1.0))


def _aside(seen: complex, relative: complex, lane: float, bias: float, target: Twist) -> float:
    """What to add to the turn rate, for the relative motion to near the lane's edge and no more."""
    closing, (distance, bearing) = abs(relative), cmath.polar(seen)
    urgency = clamp(2.0 - 2.0 * (seen.real - lane) / (closing * FORESIGHT), 0.0, 1.0)
    side = clamp((seen.imag / lane + bias) / BIAS, -1.0, 1.0)  # 1 leaves it on the left
    spare = bearing * math.copysign(1.0, side) - math.asin(min(lane / distance, 1.0))
    # Turning swings the relative motion by this much, and the wrong way before an overtaker.
    swing = abs(target.speed) * relative.real / (closing * closing)
    most = K * spare * abs(swing) / (swing * swing + CREEP * CREEP)
    way = side * math.copysign(1.0, swing)
    return -urgency * way * max(math.copysign(1.0, way) * target.turn_rate - most, 0.0) * min(abs(swing) / CREEP, 1.0)
