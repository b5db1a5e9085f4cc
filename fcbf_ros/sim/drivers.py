"""Reckless sources of nominal commands: none of them looks at obstacles."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Pose, wrap
from fcbf_ros.sim.world import World

Driver = Callable[[float, Pose], tuple[float, float]]
"""(time, pose) -> (speed, turn rate)."""

HEADING_GAIN = 2.5  # 1/s
LOOK_AHEAD = 1.5  # m
ROUTE_SPACING = 0.02  # m between the points a route is resampled to
SEARCH_AHEAD = 2.0  # look-aheads of route searched for the point nearest the robot


def aim_at(
    pose: Pose, x: float, y: float, max_speed: float, heading_gain: float
) -> tuple[float, float]:
    """With heading error e to the point: speed max_speed * max(0, cos e), turn rate gain * e."""
    error = wrap(math.atan2(y - pose.y, x - pose.x) - pose.yaw)
    return max_speed * max(0.0, math.cos(error)), heading_gain * error


@dataclass
class GoalSeeker:
    """Drives straight at the goal."""

    goal: tuple[float, float]
    max_speed: float
    heading_gain: float = HEADING_GAIN

    def __call__(self, time: float, pose: Pose) -> tuple[float, float]:
        return aim_at(pose, *self.goal, self.max_speed, self.heading_gain)


class PathFollower:
    """Cuts corners: aims at the point `look_ahead` metres further along a K x 2 route."""

    def __init__(
        self,
        route: FloatArray,
        max_speed: float,
        heading_gain: float = HEADING_GAIN,
        look_ahead: float = LOOK_AHEAD,
    ) -> None:
        self.max_speed = max_speed
        self.heading_gain = heading_gain
        lengths = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(route, axis=0).T))])
        samples = np.arange(0.0, lengths[-1] + ROUTE_SPACING, ROUTE_SPACING)
        self._x = np.interp(samples, lengths, route[:, 0])
        self._y = np.interp(samples, lengths, route[:, 1])
        self._ahead = max(1, round(look_ahead / ROUTE_SPACING))
        self._reached = 0

    @property
    def progress(self) -> float:
        """Distance along the route of the point nearest the robot, m. It never decreases."""
        return self._reached * ROUTE_SPACING

    def __call__(self, time: float, pose: Pose) -> tuple[float, float]:
        near = slice(self._reached, self._reached + round(SEARCH_AHEAD * self._ahead))
        self._reached += int(np.hypot(self._x[near] - pose.x, self._y[near] - pose.y).argmin())
        aim = min(self._reached + self._ahead, len(self._x) - 1)
        return aim_at(pose, self._x[aim], self._y[aim], self.max_speed, self.heading_gain)


def driver_for(
    world: World,
    max_speed: float,
    heading_gain: float = HEADING_GAIN,
    look_ahead: float = LOOK_AHEAD,
) -> Driver:
    """Along the world's path or, if it has none, straight at its goal."""
    if len(world.path):
        return PathFollower(world.route, max_speed, heading_gain, look_ahead)
    return GoalSeeker(tuple(world.route[-1]), max_speed, heading_gain)
