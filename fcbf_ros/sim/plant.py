"""A unicycle base that obeys late: a pure delay, then a first-order lag."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import Pose, advance

MAX_SUBSTEP = 0.005  # s


class Odometry(NamedTuple):
    """One reading, in the order of `SafetyFilter.update_odometry`'s arguments."""

    stamp: float
    x: float
    y: float
    yaw: float
    speed: float
    turn_rate: float


@dataclass(frozen=True)
class PlantModel:
    """How a base responds and how well it measures itself."""

    delay: float = 0.0
    """From a command until the wheels start to respond, s."""
    lag: float = 0.0
    """Time constant of that response, s."""
    pose_noise: float = 0.0
    """Standard deviation of the reported x, y (m) and yaw (rad)."""
    speed_noise: float = 0.0
    """Standard deviation of the reported speed (m/s) and turn rate (rad/s)."""


class Plant:
    """The true state of the base. It holds its last command for ever, as Gazebo's does."""

    def __init__(self, model: PlantModel, pose: Pose, time: float = 0.0) -> None:
        self.model = model
        self.pose = pose
        self.time = time
        self.speed = 0.0
        self.turn_rate = 0.0
        self._target = (0.0, 0.0)
        self._pending: deque[tuple[float, float, float]] = deque()

    def command(self, speed: float, turn_rate: float) -> None:
        """Send a command at the plant's present time."""
        self._pending.append((self.time + self.model.delay, speed, turn_rate))

    def advance_to(self, time: float) -> list[Pose]:
        """Move on to `time` and return the pose after each substep."""
        poses = []
        while self.time < time:
            while self._pending and self._pending[0][0] <= self.time:
                self._target = self._pending.popleft()[1:]
            next_command = self._pending[0][0] if self._pending else math.inf
            end = min(time, next_command, self.time + MAX_SUBSTEP)
            dt = end - self.time
            self.speed, distance = self._follow(self.speed, self._target[0], dt)
            self.turn_rate, turn = self._follow(self.turn_rate, self._target[1], dt)
            self.pose = advance(self.pose, distance, turn)
            self.time = end
            poses.append(self.pose)
        return poses

    def odometry(self, rng: np.random.Generator | None = None) -> Odometry:
        """The state as the base reports it. Noise is white and needs `rng`."""
        state = [*self.pose, self.speed, self.turn_rate]
        if rng is not None and (self.model.pose_noise or self.model.speed_noise):
            spread = 3 * [self.model.pose_noise] + 2 * [self.model.speed_noise]
            state = rng.normal(state, spread).tolist()
        return Odometry(self.time, *state)

    def _follow(self, value: float, target: float, dt: float) -> tuple[float, float]:
        """A lagging velocity after `dt`, and its exact integral."""
        lag = self.model.lag
        if lag == 0.0:
            return target, target * dt
        change = (value - target) * math.expm1(-dt / lag)
        return value + change, target * dt - lag * change
