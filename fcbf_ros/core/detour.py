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
from fcbf_ros.core.stop_check import StopCheck
from fcbf_ros.core.tracking import Twist, saturate

# A driver's turn rate is read as its heading error over one of these times (s).
QUICK_DRIVER, USUAL_DRIVER, SLOW_DRIVER = 0.15, 0.4, 1.0
REVISION = 0.1  # share by which each plan moves the intended heading to the usual reading
REPLAN = 0.1  # s
FORESIGHT = 1.6  # s along the commanded arc that start a detour, at filter.steering 1
ARC = (np.arange(8) + 0.5) / 8
LOOK_AHEAD = 0.4  # s at the nominal speed; further on, the driver's wish is anyone's guess
LEAST_PROBE = 3.0  # body radii
ELBOW_ROOM = (0.015, 0.03)  # m beyond the margin that a detour keeps, least and most
WIDEST = math.radians(200.0)  # deviation allowed for each unit of filter.steering
OFFSETS = np.radians(np.arange(-96.0, 97.0, 6.0))
LEGS = np.array([[0.45], [0.95]])  # shares of the free run after which a detour turns back
# A detour is worth the ground it gains, as a share of the look-ahead, less these costs.
SECOND_LEG = 0.8  # what ground gained after turning back counts for
TURN_COST = 0.15  # for each radian from the intended heading
SWITCH_COST = 0.1  # for each radian from the heading chosen last


class Detour:
    """Headings are in the odometry frame."""

    def __init__(self) -> None:
        self.active = False
        self._heading = self._intent = 0.0
        self._planned = -math.inf

    def turn_rate(
        self, now: float, nominal: Twist, hindered: bool, check: StopCheck, config: FilterConfig
    ) -> float | None:
        """The turn rate for a detour; None if the driver's way is free or no other is better."""
        if not nominal.speed or not config.steering:
            self.active = False
        elif not 0.0 <= now - self._planned < REPLAN:
            self._planned = now
            if self.active or hindered or _runs_into_something(nominal, check, config):
                self._read_intent(nominal.turn_rate, check.measured.yaw)
                self._plan(nominal.speed, check, config)
        if not self.active:
            return None
        error = wrap(self._heading - check.pose.yaw)
        stoppable = math.sqrt(config.limits.max_turn_accel * abs(error))
        return clamp(error / USUAL_DRIVER, -stoppable, stoppable)

    def _read_intent(self, turn_rate: float, yaw: float) -> None:
        """A driver that steers against a detour still wants the heading it wanted before."""
        error = turn_rate * USUAL_DRIVER
        if self.active:
            before = wrap(self._intent - yaw)
            bounds = sorted((turn_rate * QUICK_DRIVER, turn_rate * SLOW_DRIVER))
            error = clamp(before + REVISION * (error - before), *bounds)
        self._intent = yaw + clamp(error, -0.5 * math.pi, 0.5 * math.pi)

    def _plan(self, speed: float, check: StopCheck, config: FilterConfig) -> None:
        nearby, yaw = check.nearby, check.pose.yaw
        ahead = min(abs(speed), config.limits.top_speed) * LOOK_AHEAD
        probe = max(ahead, LEAST_PROBE * config.radius) * (0.5 + config.steering)
        keep = check.margin + clamp(0.5 * (nearby.least_gap - check.margin), *ELBOW_ROOM)
        near = (nearby.gaps < probe + keep).nonzero()[0]
        centres = nearby.centres[near] * cmath.rect(math.copysign(1.0, speed), yaw - self._intent)
        widths = np.minimum(nearby.contact[near] + keep, nearby.distances[near])
        previous = wrap((self._heading if self.active else yaw) - self._intent)
        self.active = False
        if _free_run(centres, widths, probe) == probe:
            return

        # Each detour has two legs: out on its heading, then on in the driver's direction.
        offsets = OFFSETS[np.abs(OFFSETS) <= WIDEST * config.steering]
        rays = np.exp(1j * offsets)
        out = LEGS * (rays * _free_run(centres / rays[:, None], widths, probe))
        onward = np.minimum(_free_run(centres - out[..., None], widths, probe), probe - out.real)
        worth = (out.real + SECOND_LEG * onward).max(axis=0) / probe
        worth -= TURN_COST * np.abs(offsets) + SWITCH_COST * np.abs(offsets - previous)
        best = float(offsets[worth.argmax()])
        self.active, self._heading = abs(best) > 1e-6, self._intent + best


def _runs_into_something(nominal: Twist, check: StopCheck, config: FilterConfig) -> bool:
    """Whether the commanded arc soon enters the margin."""
    speed, turn_rate = saturate(nominal, config.limits)
    duration, nearby = FORESIGHT * config.steering, check.nearby
    reach = abs(speed) * duration + check.margin
    if nearby.least_gap > reach:
        return False
    near = (nearby.gaps <= reach).nonzero()[0]
    arc = np.cumsum(np.exp(1j * turn_rate * duration * ARC)) * (speed * duration / len(ARC))
    gaps = np.abs(nearby.centres[near] - arc[:, None]) - nearby.contact[near]
    return bool(gaps.min() < min(check.margin, nearby.least_gap))


def _free_run(centres: Points, widths: FloatArray, most: float) -> FloatArray:
    """How far a point can go along the x axis before it enters a circle, for each row of them."""
    ahead, aside = centres.real, centres.imag
    depth = widths * widths - aside * aside
    entries = np.where((depth > 0.0) & (ahead > 0.0), ahead - np.sqrt(np.abs(depth)), most)
    runs: FloatArray = np.maximum(entries.min(axis=-1, initial=most), 0.0)
    return runs
