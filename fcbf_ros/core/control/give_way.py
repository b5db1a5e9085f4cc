"""Turning early from the course of what moves, and to the right if the meeting is head-on.

A barrier acts late, and a robot that has stopped in someone's lane is in their way. So the turn
rate that the QP's cost prefers is shifted while a meeting lies ahead. Safety never rests on it.
"""

import cmath

import numpy as np

from fcbf_ros.core.control.opening import NUDGE
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import time_to_rest
from fcbf_ros.core.control.tracking import HOLD, Twist
from fcbf_ros.core.geometry import clamp

FORESIGHT = 5.0  # s ahead from which a meeting counts, more as it comes nearer


def give_way(target: Twist, situation: Situation) -> Twist:
    config, pose, movers = situation.config, situation.pose, situation.world.movers
    if not (movers and situation.movers and target.speed and config.steering):
        return target
    relative = target.speed - movers.velocities * cmath.rect(1.0, -pose.yaw) + 1e-9
    closing, courses = np.abs(relative), relative / np.abs(relative)
    # Where each is, along the robot's motion relative to it and to the left of that.
    places = pose.to_local(movers.expected(situation.now).centres) / courses
    travel = movers.travel(time_to_rest(abs(situation.motion.speed), 0.0, config) + HOLD)
    lanes = movers.radii + (1.0 + NUDGE) * travel + (config.radius + config.least_gap)
    cones, bearings = np.arcsin(lanes / np.maximum(np.abs(places), lanes)), np.angle(places)

    urgency = np.clip(1.0 - (places.real - lanes) / (closing * FORESIGHT), 0.0, 1.0)
    urgency *= np.clip((1.0 - np.abs(bearings) / cones) / NUDGE, 0.0, 1.0)
    urgency *= np.maximum(np.sign(target.speed) * courses.real, 0.0)  # turning cannot outrun one
    # A side of 1 leaves it on the left. Listed robots all do that, so a knot turns as a roundabout.
    bias = NUDGE + bool(config.parameters["moving.robots"])
    sides = np.clip((places.imag / lanes + bias) / NUDGE, -1.0, 1.0)
    angles = urgency * (np.abs(sides) * bearings - sides * cones)
    turn = (angles.max(initial=0.0) + angles.min(initial=0.0)) * 2.0 * config.steering / HOLD
    most = config.limits.max_turn_rate
    return target._replace(turn_rate=clamp(target.turn_rate + float(turn), -most, most))
