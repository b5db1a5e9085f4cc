"""A unicycle base that obeys late: a pure delay, then a first-order lag."""

from __future__ import annotations

import cmath
import math
from collections import deque
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from fcbf_ros.core.geometry import Pose, advance, wrap

MAX_SUBSTEP = 0.005  # s


class Odometry(NamedTuple):
    """One reading, in the order of `SafetyFilter.update_odometry`'s arguments."""

    stamp: float
    x: float
    y: float
    yaw: float
    speed: float
    turn_rate: float


class Drift(NamedTuple):
    """The odometry's systematic errors, as from wheels of the wrong size and spacing."""

    distance: float = 0.0
    """Share by which distances are overstated."""
    turn: float = 0.0
    """Share by which turns are overstated."""
    veer: float = 0.0
    """False turn for each metre driven forward, rad."""


NO_DRIFT = Drift()
TwistReport = Literal["true", "zero", "unsigned"]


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
    drift: Drift = NO_DRIFT
    twist: TwistReport = "true"
    """Whether the reported twist is right, always zero, or has a speed without a sign."""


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
        self._reckoned = pose, pose  # the true and the believed pose at the last reading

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
        model, state = self.model, [*self.pose, self.speed, self.turn_rate]
        if model.drift != NO_DRIFT:
            distance, turn, veer = model.drift
            twist = (1.0 + distance) * self.speed, (1.0 + turn) * self.turn_rate + veer * self.speed
            state = [*self._reckon(), *twist]
        if rng is not None and (model.pose_noise or model.speed_noise):
            spread = 3 * [model.pose_noise] + 2 * [model.speed_noise]
            draws = rng.standard_normal(5).tolist()
            state = [value + size * z for value, size, z in zip(state, spread, draws, strict=True)]
        if model.twist == "zero":
            state[3:] = 0.0, 0.0
        elif model.twist == "unsigned":
            state[3] = abs(state[3])
        return Odometry(self.time, *state)

    def _reckon(self) -> Pose:
        """The believed pose: the motion since the last reading, mismeasured, added to the last."""
        (true, believed), drift = self._reckoned, self.model.drift
        turn = wrap(self.pose.yaw - true.yaw)
        step = (self.pose.position - true.position) * cmath.rect(1.0, -true.yaw - turn / 2)
        turn += drift.turn * turn + drift.veer * step.real
        at = believed.position + step * cmath.rect(1.0 + drift.distance, believed.yaw + turn / 2)
        self._reckoned = self.pose, Pose(at.real, at.imag, wrap(believed.yaw + turn))
        return self._reckoned[1]

    def _follow(self, value: float, target: float, dt: float) -> tuple[float, float]:
        """A lagging velocity after `dt`, and its exact integral."""
        lag = self.model.lag
        if lag == 0.0:
            return target, target * dt
        change = (value - target) * math.expm1(-dt / lag)
        return value + change, target * dt - lag * change
