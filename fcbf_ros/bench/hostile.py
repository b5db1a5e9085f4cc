"""Drivers that try to crash. They know the world, and ask for more than the limits allow."""

import math

import numpy as np

from fcbf_ros.core.config import Limits
from fcbf_ros.core.geometry import Pose, wrap
from fcbf_ros.sim.world import World

STYLES = ("ram", "ram backwards", "graze", "swerve", "spin", "chatter", "random")


class HostileDriver:
    """Takes a new style, target and mood every few seconds."""

    def __init__(self, world: World, limits: Limits, rng: np.random.Generator) -> None:
        self._limits, self._rng = limits, rng
        wall_middles = 0.5 * (world.walls[:, :2] + world.walls[:, 2:])
        self._targets = np.vstack((world.circles[:, :2], wall_middles))
        self._until = -math.inf

    def __call__(self, time: float, pose: Pose) -> tuple[float, float]:
        if time >= self._until:
            self._change_plan(time, pose)
        speed, turn_rate = self._limits.top_speed, self._limits.max_turn_rate
        bearing = math.atan2(self._target[1] - pose.y, self._target[0] - pose.x) - pose.yaw
        flip = math.copysign(1.0, math.sin(math.pi * time / self._beat))
        return {
            "ram": (1.5 * speed, 3.0 * wrap(bearing)),
            "ram backwards": (-1.5 * speed, 3.0 * wrap(bearing + math.pi)),
            "graze": (speed, 3.0 * wrap(bearing + 0.5 * self._mood[0])),
            "swerve": (speed, flip * turn_rate),
            "spin": (0.2 * speed * self._mood[0], math.copysign(2.0 * turn_rate, self._mood[1])),
            "chatter": (flip * speed + 0.5 * speed * self._mood[0], -flip * turn_rate),
            "random": (1.5 * speed * self._mood[0], turn_rate * self._mood[1]),
        }[self._style]

    def _change_plan(self, time: float, pose: Pose) -> None:
        rng = self._rng
        self._until = time + rng.uniform(0.5, 5.0)
        self._style = str(rng.choice(STYLES, p=(0.3, 0.15, 0.15, 0.15, 0.05, 0.1, 0.1)))
        nearest = np.hypot(*(self._targets - pose[:2]).T).argsort()[:4]
        self._target = self._targets[rng.choice(nearest)].tolist()
        self._mood = rng.uniform(-1.0, 1.0, 2).tolist()
        self._beat = 10.0 ** rng.uniform(-2.0, 0.0)  # s between flips
