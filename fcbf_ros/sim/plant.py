"""A unicycle base that obeys late: a deadband, a delay, a ramp, then a first-order lag.

The wheels follow that response, and the odometry measures the wheels. The body moves with them
unless they accelerate harder than their grip allows, in which case they slip.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from fcbf_ros.core.geometry import Pose, chord, clamp, wrap

if TYPE_CHECKING:
    from fcbf_ros.core.config import Limits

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
    min_speed: float = 0.0
    """A smaller commanded speed counts as zero, m/s."""
    min_turn_rate: float = 0.0
    """The same for the turn rate, rad/s."""
    min_turn_radius: float = 0.0
    """A tighter arc is widened to this at the same speed, m. 0 turns on the spot."""
    max_accel: float = math.inf
    """The hardest that the base speeds up, in either direction, m/s^2."""
    max_decel: float = math.inf
    """The hardest that it brakes, m/s^2."""
    command_timeout: float = math.inf
    """The base stops by itself when it has had no command for this long, s."""
    grip_accel: float = math.inf
    """The fastest that the body's speed can change. Beyond it the wheels slip, m/s^2."""
    grip_turn_accel: float = math.inf
    """The same for the body's turn rate, rad/s^2."""

    @property
    def can_slip(self) -> bool:
        """Whether the grip is limited, so that the body may move differently from the wheels."""
        return min(self.grip_accel, self.grip_turn_accel) < math.inf

    def restricted(self, limits: Limits) -> PlantModel:
        """This base with the deadbands and the turning radius that `limits` state."""
        return replace(
            self,
            min_speed=limits.min_speed,
            min_turn_rate=limits.min_turn_rate,
            min_turn_radius=limits.min_turn_radius,
        )


@dataclass
class _Motion:
    """A pose with its velocity."""

    pose: Pose
    speed: float = 0.0
    turn_rate: float = 0.0


def _moved(pose: Pose, distance: float, turn: float) -> Pose:
    """The pose at the end of an arc of that length (m) and turn (rad)."""
    step = chord(pose.yaw, distance, turn)
    return Pose(pose.x + step.real, pose.y + step.imag, pose.yaw + turn)


def _follow_wheels(
    velocity: float, wheel_velocity: float, wheel_travel: float, grip: float, dt: float
) -> tuple[float, float]:
    """One substep of Coulomb friction on one axis of the body, linear or angular.

    Args:
        velocity: The body's velocity at the start of the substep.
        wheel_velocity: The velocity that the wheels imply at its end.
        wheel_travel: The distance or angle that they imply over the substep.
        grip: The largest acceleration that friction can give the body.
        dt: The length of the substep, s.

    Returns:
        The body's velocity at the end of the substep, and the distance or angle it has covered.
    """
    slip = wheel_velocity - velocity
    if abs(slip) <= grip * dt:
        return wheel_velocity, wheel_travel
    change = math.copysign(grip * dt, slip)
    return velocity + change, (velocity + change / 2) * dt


class Plant:
    """The true state of the base. Without a timeout it holds its last command, as in Gazebo.

    `pose`, `speed` and `turn_rate` are those of the body.
    """

    def __init__(self, model: PlantModel, pose: Pose, time: float = 0.0) -> None:
        self.model = model
        self.pose = pose
        self.time = time
        self.speed = 0.0
        self.turn_rate = 0.0
        self._slipping_wheels = _Motion(pose) if model.can_slip else None
        self._target = (0.0, 0.0)
        self._ramped = 0.0  # the target speed, within the limits on acceleration and braking
        self._commanded_at = time
        self._pending: deque[tuple[float, float, float]] = deque()
        self._reckoned = pose, pose  # the wheels' and the believed pose at the last reading

    @property
    def _wheels(self) -> _Motion | Plant:
        """The motion that the wheels imply. With unlimited grip, that is the body's own."""
        return self._slipping_wheels or self

    def command(self, speed: float, turn_rate: float) -> None:
        """Send a command at the plant's present time."""
        model = self.model
        speed = 0.0 if abs(speed) < model.min_speed else speed
        turn_rate = 0.0 if abs(turn_rate) < model.min_turn_rate else turn_rate
        self._pending.append((self.time + model.delay, speed, turn_rate))
        self._commanded_at = self.time

    def advance_to(self, time: float) -> list[Pose]:
        """Move on to `time` and return the pose after each substep."""
        model, pending, poses = self.model, self._pending, []
        lag, ramps = model.lag, min(model.max_accel, model.max_decel) < math.inf
        wheels = self._wheels
        while (now := self.time) < time:
            while pending and pending[0][0] <= now:
                self._target = pending.popleft()[1:]
            if now - self._commanded_at > model.delay + model.command_timeout:
                self._target = (0.0, 0.0)
            self.time = min(time, pending[0][0] if pending else math.inf, now + MAX_SUBSTEP)
            dt = self.time - now
            speed, turn_rate = self._target
            speed = self._ramped = self._ramp(speed, dt) if ramps else speed
            if model.min_turn_radius:
                tightest = abs(speed) / model.min_turn_radius
                turn_rate = clamp(turn_rate, -tightest, tightest)
            if lag:
                decay = math.expm1(-dt / lag)
                faster = (wheels.speed - speed) * decay
                tighter = (wheels.turn_rate - turn_rate) * decay
                wheels.speed, wheels.turn_rate = wheels.speed + faster, wheels.turn_rate + tighter
            else:
                faster, tighter, wheels.speed, wheels.turn_rate = 0.0, 0.0, speed, turn_rate
            turn = turn_rate * dt - lag * tighter  # the exact integral of a lagging velocity
            distance = speed * dt - lag * faster
            wheels.pose = _moved(wheels.pose, distance, turn)
            if wheels is not self:
                self._move_body(distance, turn, dt)
            poses.append(self.pose)
        return poses

    def odometry(self, rng: np.random.Generator | None = None) -> Odometry:
        """The state as the base reports it. Noise is white and needs `rng`."""
        model, wheels = self.model, self._wheels
        speed, turn_rate = wheels.speed, wheels.turn_rate
        state = [*wheels.pose, speed, turn_rate]
        if model.drift != NO_DRIFT:
            distance, turn, veer = model.drift
            twist = (1.0 + distance) * speed, (1.0 + turn) * turn_rate + veer * speed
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

    def _move_body(self, wheel_distance: float, wheel_turn: float, dt: float) -> None:
        """Take the body through the substep that the wheels have just made, within the grip."""
        model, wheels = self.model, self._wheels
        self.speed, distance = _follow_wheels(
            self.speed, wheels.speed, wheel_distance, model.grip_accel, dt
        )
        self.turn_rate, turn = _follow_wheels(
            self.turn_rate, wheels.turn_rate, wheel_turn, model.grip_turn_accel, dt
        )
        self.pose = _moved(self.pose, distance, turn)

    def _reckon(self) -> Pose:
        """The believed pose: the motion since the last reading, mismeasured, added to the last."""
        (before, believed), pose, drift = self._reckoned, self._wheels.pose, self.model.drift
        turn = wrap(pose.yaw - before.yaw)
        step = (pose.position - before.position) * cmath.rect(1.0, -before.yaw - turn / 2)
        turn += drift.turn * turn + drift.veer * step.real
        at = believed.position + step * cmath.rect(1.0 + drift.distance, believed.yaw + turn / 2)
        self._reckoned = pose, Pose(at.real, at.imag, wrap(believed.yaw + turn))
        return self._reckoned[1]

    def _ramp(self, target: float, dt: float) -> float:
        """The ramped speed after `dt`. To reverse, the base first brakes to rest."""
        speed, model = self._ramped, self.model
        if speed * (target - speed) < 0.0:
            lowest = target if speed * target > 0.0 else 0.0
            needed = abs(speed - lowest) / model.max_decel
            if needed >= dt:
                return speed - math.copysign(model.max_decel * dt, speed)
            speed, dt = lowest, dt - needed
        return clamp(target, speed - model.max_accel * dt, speed + model.max_accel * dt)
