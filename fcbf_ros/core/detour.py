"""Which way round an obstacle.

A barrier can only steer a robot that is moving, so alone it tends to park the robot nose to a
post. While the way ahead is shut, this moves the QP's preferred turn rate towards the free heading
that gains the most ground. It changes the cost only; safety never rests on it.
"""

import cmath
import math

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Points, clamp, wrap
from fcbf_ros.core.obstacles import Nearby
from fcbf_ros.core.tracking import Twist

INTENT = 0.4  # s; a driver wants to head where its turn rate would point the robot in this time
REPLAN = 0.1  # s
LOOK_AHEAD = 1.0  # s at the nominal speed
ELBOW_ROOM = 0.03  # m beyond the margin that a detour tries to keep
TURN_COST = 0.2  # share of the look-ahead that a detour must gain for each radian it deviates
SWITCH_COST = 0.1  # and for each radian that it differs from the robot's heading
OFFSETS = np.radians(np.linspace(-90.0, 90.0, 37))


class Detour:
    def __init__(self) -> None:
        self._heading: float | None = None  # in the odometry frame
        self._planned = -math.inf

    @property
    def active(self) -> bool:
        return self._heading is not None

    def plan(
        self, now: float, nominal: Twist, yaw: float, nearby: Nearby, config: FilterConfig
    ) -> None:
        """Choose a heading, or none if the driver's own is free or no other is better."""
        if 0.0 <= now - self._planned < REPLAN:
            return
        self._planned, self._heading = now, None
        speed = min(abs(nominal.speed), config.limits.top_speed)
        if not speed or not config.steering:
            return
        probe = max(speed * LOOK_AHEAD, 2.0 * config.radius) * (0.5 + config.steering)
        intent = clamp(nominal.turn_rate * INTENT, -0.5 * math.pi, 0.5 * math.pi)
        keep = config.margin + ELBOW_ROOM
        near = (nearby.gaps < probe + keep).nonzero()[0]
        centres = nearby.centres[near] * cmath.rect(math.copysign(1.0, nominal.speed), -intent)
        widths = np.minimum(nearby.contact[near] + keep, nearby.distances[near])

        offsets = OFFSETS[np.abs(OFFSETS) <= math.pi * config.steering + 1e-9]
        runs = _free_runs(centres, widths, offsets, probe) / probe
        gains = runs * np.cos(offsets) - TURN_COST * np.abs(offsets)
        best = int((gains - SWITCH_COST * np.abs(offsets + intent)).argmax())
        if offsets[best] and runs[len(runs) // 2] < 1.0:
            self._heading = yaw + intent + float(offsets[best])

    def turn_rate(self, yaw: float) -> float | None:
        return None if self._heading is None else wrap(self._heading - yaw) / INTENT


def _free_runs(centres: Points, widths: FloatArray, headings: FloatArray, most: float) -> FloatArray:
    """How far a point can go from the origin on each heading before it enters a circle."""
    turned = np.exp(-1j * headings)[:, None] * centres
    depth = widths * widths - turned.imag * turned.imag
    entry = turned.real - np.sqrt(np.abs(depth))
    runs: FloatArray = entry.min(axis=1, initial=most, where=(depth > 0.0) & (turned.real > 0.0))
    return runs
