"""What one might use instead of the filter. Each is a `Controller` for an episode.

They serve the benchmark alone: the laser sits at the base's origin, and inputs are never missing.
"""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig, Limits
from fcbf_ros.core.control.motion import REST, Motion, landing_accel
from fcbf_ros.core.geometry import FloatArray, Points, Pose, clamp
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.output import Output, State
from fcbf_ros.core.solver.qp import Problem, Solver, SolverError

NAV2_HORIZON = 1.2  # s; the collision monitor's time_before_collision
NAV2_STEP = 0.1  # s; its simulation_time_step
NAV2_STEPS = round(NAV2_HORIZON / NAV2_STEP)
NAV2_POINTS = 6  # its min_points
SPEED_GAIN = 10.0  # 1/s; from the HOCBF's speed error to its nominal acceleration

Command = tuple[float, float]  # speed and turn rate


def passing(twist: Command) -> Output:
    """The output of a controller that has no states."""
    return Output(*twist, State.PASSING, "", "", math.inf, True)


class Unfiltered:
    """The nominal command, clipped to the speed and turn rate limits."""

    def __init__(self, config: FilterConfig) -> None:
        self.config = config
        self._pose = Pose(0.0, 0.0, 0.0)
        self._points: Points = np.empty(0, dtype=complex)  # the last scan, in the odometry frame
        self._nominal = (0.0, 0.0)

    def update_odometry(
        self, stamp: float, x: float, y: float, yaw: float, speed: float, turn_rate: float
    ) -> None:
        self._pose = Pose(x, y, yaw)

    def update_scan(
        self,
        stamp: float,
        ranges: FloatArray,
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
        *_: object,
    ) -> None:
        hits = np.flatnonzero((ranges >= range_min) & (ranges <= range_max))
        angles = angle_min + angle_increment * hits
        self._points = self._pose.to_world(ranges[hits] * np.exp(1j * angles))

    def update_command(self, stamp: float, speed: float, turn_rate: float) -> None:
        limits = self.config.limits
        self._nominal = (
            clamp(speed, -limits.max_reverse_speed, limits.max_speed),
            clamp(turn_rate, -limits.max_turn_rate, limits.max_turn_rate),
        )

    def step(self, now: float) -> Output:
        return passing(self._twist(now))

    def _twist(self, now: float) -> Command:
        return self._nominal


class Nav2Model(Unfiltered):
    """A model of Nav2's default chain: the velocity smoother, then the collision monitor.

    Its footprint is padded by the margin. `fcbf bench nav2` checks it against the real nodes.
    """

    def __init__(self, config: FilterConfig) -> None:
        super().__init__(config)
        self._smoothed = (0.0, 0.0)

    def _twist(self, now: float) -> Command:
        limits, dt = self.config.limits, self.config.period
        speed = self._smoothed[0]
        least, most = _accel_range(speed, limits, limits.max_decel)
        speed = clamp(self._nominal[0], speed + least * dt, speed + most * dt)
        turn_rate = _towards(self._smoothed[1], self._nominal[1], limits.max_turn_accel * dt)
        self._smoothed = speed, turn_rate
        share = self._time_to_collision(speed, turn_rate) / NAV2_HORIZON
        return speed * share, turn_rate * share

    def _time_to_collision(self, speed: float, turn_rate: float) -> float:
        """As the monitor finds it: in straight steps, up to the start of the one that collides."""
        headings = self._pose.yaw + turn_rate * NAV2_STEP * np.arange(NAV2_STEPS)
        steps = speed * NAV2_STEP * np.exp(1j * headings)
        path = np.cumsum(np.append(self._pose.position, steps))
        reach = self.config.radius + self.config.margin
        inside = (np.abs(self._points - path[:, None]) < reach).sum(axis=1)
        hit = inside >= NAV2_POINTS
        return NAV2_STEP * max(int(hit.argmax()) - 1, 0) if hit.any() else NAV2_HORIZON


class HocbfGains(NamedTuple):
    k1: float  # 1/s
    k2: float
    steering: float  # this share of the turn rate limit costs as much as the acceleration limit
    tau: float = 0.0  # s; of the low-pass, if there is one


class Hocbf(Unfiltered):
    """The QP on (acceleration, turn rate), with (D + k1)(D + k2) b >= 0 for each laser return.

    It has the filter's margin, latency prediction and solver. Nothing bounds its inputs' rates.
    """

    def __init__(self, config: FilterConfig, gains: HocbfGains) -> None:
        super().__init__(config)
        self._gains = gains
        self._solver = Solver()
        self._history = CommandHistory(0.0)
        self._motion = REST

    def _twist(self, now: float) -> Command:
        latency = self.config.latency
        pose = self._pose.compose(self._history.predict(now, now, latency).displacement)
        accel, turn_rate = self._shape(*self._solve(pose.to_local(self._points)))
        self._motion = Motion(self._motion.speed + accel * self.config.period, accel, turn_rate)
        self._history.record(now, self._motion.twist, latency, latency + self.config.period)
        return self._motion.speed, turn_rate

    def _shape(self, accel: float, turn_rate: float) -> tuple[float, float]:
        return accel, turn_rate

    def _solve(self, points: Points) -> tuple[float, float]:
        config, limits, v = self.config, self.config.limits, self._motion.speed
        k1, k2, steering, _ = self._gains
        least, most = _accel_range(v, limits, limits.max_decel)
        least = max(least, SPEED_GAIN * (-limits.max_reverse_speed - v))
        most = min(most, SPEED_GAIN * (limits.max_speed - v))
        nominal = np.array(
            [clamp(SPEED_GAIN * (self._nominal[0] - v), least, most), self._nominal[1]]
        )
        distances = np.abs(points)
        barrier = distances**2 - (config.radius + config.margin) ** 2
        offset = 2.0 * v * (v - (k1 + k2) * points.real) + k1 * k2 * barrier
        slopes = np.array([-2.0 * points.real, -2.0 * v * points.imag])
        surplus = offset + nominal @ slopes
        if surplus.min(initial=0.0) >= 0.0:
            return float(nominal[0]), float(nominal[1])

        # Scaled as the filter's QP is, and likewise no row asks for more than the box can give.
        units = np.array([limits.max_accel, limits.max_turn_rate * steering])
        low = (np.array([least, -limits.max_turn_rate]) - nominal) / units
        high = (np.array([most, limits.max_turn_rate]) - nominal) / units
        scale = 0.5 / (limits.max_accel * distances)
        normals = slopes * units[:, None] * scale
        best = high @ np.maximum(normals, 0.0) + low @ np.minimum(normals, 0.0)
        needs = np.minimum(-surplus * scale, best)
        try:
            x = self._solver.solve(Problem(normals, needs, tuple(low), tuple(high))).x
        except SolverError:
            return clamp(-SPEED_GAIN * v, least, most), 0.0
        accel, turn_rate = nominal + units * x
        return float(accel), float(turn_rate)


class LowPassHocbf(Hocbf):
    """The HOCBF's answer, low-passed and held to the jerk and turn acceleration limits."""

    def _shape(self, accel: float, turn_rate: float) -> tuple[float, float]:
        limits, dt, last = self.config.limits, self.config.period, self._motion
        share = -math.expm1(-dt / self._gains.tau)
        accel = clamp(
            last.accel + share * (accel - last.accel),
            landing_accel(-limits.max_reverse_speed - last.speed, limits, dt),
            landing_accel(limits.max_speed - last.speed, limits, dt),
        )
        turn_rate = last.turn_rate + share * (turn_rate - last.turn_rate)
        # Braking eases off in time to be within max_accel on the other side of zero.
        eased = math.sqrt(limits.max_accel**2 + limits.max_jerk * abs(last.speed))
        accel = clamp(accel, *_accel_range(last.speed, limits, min(limits.max_decel, eased)))
        return (
            _towards(last.accel, accel, limits.max_jerk * dt),
            _towards(last.turn_rate, turn_rate, limits.max_turn_accel * dt),
        )


def _accel_range(speed: float, limits: Limits, braking: float) -> tuple[float, float]:
    """The least and the most acceleration: `braking` against the motion, max_accel with it."""
    return (
        -(braking if speed > 0.0 else limits.max_accel),
        braking if speed < 0.0 else limits.max_accel,
    )


def _towards(value: float, target: float, reach: float) -> float:
    return clamp(target, value - reach, value + reach)
