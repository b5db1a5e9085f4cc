"""Which way round an obstacle.

A barrier can only steer a robot that is moving, so alone it tends to park the robot nose to a
post. While the way ahead is shut, this moves the QP's preferred turn rate towards the free heading
that gains the most ground. It changes the cost only; safety never rests on it.
"""

import cmath
import math

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.stop_check import BERTH, SETTLING, StopCheck
from fcbf_ros.core.control.stop_path import stop_time
from fcbf_ros.core.control.tracking import Twist, saturate
from fcbf_ros.core.geometry import FloatArray, Points, clamp, wrap
from fcbf_ros.core.geometry.circles import Nearby

# A driver's turn rate is read as its heading error over one of these times (s).
QUICK_DRIVER, USUAL_DRIVER, SLOW_DRIVER = 0.15, 0.4, 1.0
REVISION = 0.1  # share by which each plan moves the intended heading to the usual reading
REPLAN = 0.1  # s
FORESIGHT = 1.6  # s along the commanded arc that start a detour, at filter.steering 1
ARC = (np.arange(8) + 0.5) / 8
LOOK_AHEAD = 0.4  # s at the nominal speed; further on, the driver's wish is anyone's guess
LEAST_PROBE = 3.0  # body radii
LINE_UP = 2.0  # lengths of a polygon's nose that it needs to straighten out
DRAW_IN = 0.7  # share of their distance by which obstacles ahead are brought nearer for that
CELL = 0.12  # m
ELBOW_ROOM = (0.015, 0.03)  # m beyond the margin that a detour keeps, least and most
WIDEST = math.radians(200.0)  # deviation allowed for each unit of filter.steering
OFFSETS = np.radians(sorted([-3, 3, *range(-96, 97, 6)]))
LEGS = np.array([[0.35], [0.65], [0.95]])  # shares of the free run after which a detour turns back
# A detour is worth the ground it gains, as a share of the look-ahead, less these costs.
SECOND_LEG = 0.8  # what ground gained after turning back counts for
TURN_COST = 0.15  # for each radian from the intended heading
SWITCH_COST = 0.1  # for each radian from the heading chosen last
KEEP_RIGHT = 0.3  # for going left of things that move: two that both keep right get past
ENCOUNTER = 5.0  # s ahead that meetings with things that move are foreseen
ROUNDABOUT = 0.4  # for each radian to the left when every heading meets one: a knot must turn
LEAST_RUN = 0.3  # share of the look-ahead for which a heading must be free to count as giving way
GIVE_WAY = 0.15  # m beyond the margin to leave them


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
            if (
                self.active
                or hindered
                or check.threats
                or _runs_into_something(nominal, check, config)
            ):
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
        """Give way to what moves, and find a way past what does not."""
        speed = clamp(speed, -config.limits.top_speed, config.limits.top_speed)
        previous = wrap((self._heading if self.active else check.pose.yaw) - self._intent)
        offsets = OFFSETS[np.abs(OFFSETS) <= WIDEST * config.steering]
        costs = TURN_COST * np.abs(offsets) + SWITCH_COST * np.abs(offsets - previous)
        ahead = cmath.rect(math.copysign(1.0, speed), self._intent - check.pose.yaw)
        probe = max(abs(speed) * LOOK_AHEAD, LEAST_PROBE * config.radius) * (0.5 + config.steering)
        keep = check.margin + clamp(0.5 * (check.nearby.least_gap - check.margin), *ELBOW_ROOM)
        posts = _posts(check.nearby, config, ahead, probe, keep)
        shut = _free_run(*posts, probe) < probe
        times = _times_among_movers(offsets, ahead, abs(speed), check, config)
        best = 0.0
        if shut or times is not None:
            centres, widths = _thinned(*posts)
            rays = np.exp(1j * offsets)
            runs = _free_run(centres * rays.conj()[:, None], widths, probe)
            worth = _ground_gained(rays * runs, centres, widths, probe) if shut else 0.0
            if times is not None:  # a heading that ends at a wall at once gets out of nobody's way
                times *= np.minimum(runs / (LEAST_RUN * probe), 1.0)
                worth = worth + times - KEEP_RIGHT * (offsets > 0.0)
                if config.parameters["moving.robots"]:  # they do the same; people would not
                    worth -= ROUNDABOUT * (1.0 - times.max()) * offsets
            best = float(offsets[(worth - costs).argmax()])
        self.active, self._heading = abs(best) > 1e-6, self._intent + best


def _ground_gained(runs: Points, centres: Points, widths: FloatArray, probe: float) -> FloatArray:
    """As a share of `probe`, by two legs: out along each run, then on in the driver's direction."""
    out = LEGS * runs
    onward = np.minimum(_free_run(centres - out[..., None], widths, probe), probe - out.real)
    ground: FloatArray = (out.real + SECOND_LEG * onward).max(axis=0) / probe
    return ground


def _times_among_movers(
    offsets: FloatArray, ahead: complex, speed: float, check: StopCheck, config: FilterConfig
) -> FloatArray | None:
    """The share of ENCOUNTER for which each heading stays clear of movers that hold their course.

    None if the direction `ahead` itself does.
    """
    if (threats := check.threats) is None:
        return None
    centres = check.pose.to_local(threats.expected(check.time).centres)
    # Two lanes: one in which to pass at speed, and one to squeeze through.
    stops = np.array([[max(stop_time(speed, config.limits), BERTH)], [BERTH]])
    travel = threats.travel(stops + SETTLING * config.latency)
    widths = threats.radii + travel + (config.radius + check.margin + GIVE_WAY)
    widths = np.minimum(widths, np.abs(centres))[:, None]
    velocities = threats.velocities * cmath.rect(1.0, -check.pose.yaw)
    closing = (speed * ahead * np.exp(1j * offsets))[:, None] - velocities + 1e-9
    # Scaled by the closing velocity, distances become times.
    times = _free_run(centres / closing, widths / np.abs(closing), ENCOUNTER).mean(axis=0)
    return None if times[len(times) // 2] == ENCOUNTER else times / ENCOUNTER


def _runs_into_something(nominal: Twist, check: StopCheck, config: FilterConfig) -> bool:
    """Whether the commanded arc soon enters the margin."""
    speed, turn_rate = saturate(nominal, config.limits)
    duration = FORESIGHT * config.steering
    reach = abs(speed) * duration
    if check.nearby.least_gap > reach + check.margin + LINE_UP * config.body.lever:
        return False
    centres, widths = _posts(check.nearby, config, math.copysign(1.0, speed), reach, check.margin)
    arc = np.cumsum(np.exp(1j * turn_rate * duration * ARC)) * (reach / len(ARC))
    return bool((np.abs(centres - arc[:, None]) < widths).any())


def _posts(
    nearby: Nearby, config: FilterConfig, ahead: complex, reach: float, keep: float
) -> tuple[Points, FloatArray]:
    """Circles within `reach` that the robot's origin should stay out of, with `ahead` as x axis."""
    body = config.body
    near = (nearby.disc_gaps < reach + keep + LINE_UP * body.lever).nonzero()[0]
    centres = nearby.centres[near] / ahead
    widths = nearby.radii[near] + (body.half_width + keep)
    if body.lever:  # a polygon must be in its lane, and straight, before its nose gets there
        nose = max((body.corners.real * math.copysign(1.0, ahead.real)).max(), 0.0)
        runs = centres.real - np.sqrt(np.maximum(widths**2 - centres.imag**2, 0.0))
        centres = centres - np.clip(DRAW_IN * runs, 0.0, LINE_UP * nose)
    return centres, np.minimum(widths, np.abs(centres))


def _thinned(centres: Points, widths: FloatArray) -> tuple[Points, FloatArray]:
    """Of each run of returns in one cell, only the first and the last."""
    cells = np.rint(centres / CELL)
    changes = cells[1:] != cells[:-1]
    ends = np.ones(len(cells), dtype=bool)
    ends[1:-1] = changes[1:] | changes[:-1]
    return centres[ends], widths[ends]


def _free_run(centres: Points, widths: FloatArray, most: float) -> FloatArray:
    """How far a point can go along the x axis before it enters a circle, for each row of them."""
    ahead, aside = centres.real, centres.imag
    depth = widths * widths - aside * aside
    blocks = (depth > 0.0) & (ahead > 0.0)
    entries = np.where(blocks, ahead - np.sqrt(np.abs(depth)), most)
    runs: FloatArray = np.maximum(entries.min(axis=-1, initial=most), 0.0)
    return runs
