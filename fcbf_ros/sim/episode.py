"""The closed loop in simulated time: driver -> filter -> plant -> odometry and laser."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Protocol

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points, Pose
from fcbf_ros.sim.drivers import Driver, PathFollower
from fcbf_ros.sim.encounters import Contact, Encounters, judge
from fcbf_ros.sim.laser import Laser, Scan, Scanner, SweptScan
from fcbf_ros.sim.metrics import Mask, broken_limits
from fcbf_ros.sim.plant import Odometry, Plant, PlantModel
from fcbf_ros.sim.world import World

if TYPE_CHECKING:
    from fcbf_ros import Output
    from fcbf_ros.core.config import Limits

TIME_SLACK = 1e-9  # s; rounding must not put a scan that is due on a tick after that tick
REPORTING = ("braking", "blocked", "fault")  # the states in which an emergency can be reported
DEFAULT_LASER = Laser()
IDEAL_PLANT = PlantModel()
NO_ENCOUNTERS = Encounters()


class Controller(Protocol):
    """The part of `SafetyFilter` that an episode drives."""

    def update_odometry(
        self, stamp: float, x: float, y: float, yaw: float, speed: float, turn_rate: float, /
    ) -> None: ...

    def update_scan(
        self,
        stamp: float,
        ranges: FloatArray,
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
        source: str = ...,
        time_increment: float = ...,
        /,
    ) -> None: ...

    def update_command(self, stamp: float, speed: float, turn_rate: float, /) -> None: ...

    def step(self, now: float, /) -> Output: ...


class Outcome(str, Enum):
    """Why an episode ended."""

    GOAL = "goal"
    CONTACT = "contact"
    STALL = "stall"
    TIMEOUT = "timeout"


@dataclass
class Tick:
    """What the controller is about to be given. A hook injects faults by changing it.

    Set an input to None (or `scans` to []) to lose it, raise `period` to make the next tick late,
    move `plant.pose` to push the robot, or replace `world` to move obstacles from now on.
    """

    time: float
    period: float
    odometry: Odometry | None
    scans: list[Scan | SweptScan]
    command: tuple[float, float] | None
    plant: Plant
    world: World


@dataclass(frozen=True, eq=False)
class Trace:
    """An episode, one row a tick."""

    outcome: Outcome
    times: FloatArray
    poses: FloatArray
    """T x 3, true."""
    nominal: FloatArray
    """T x 2: speed, turn rate; NaN where the command was lost."""
    published: FloatArray
    """T x 2; the last command stands while the controller is silent."""
    clearance: FloatArray
    """True gap between body and static obstacles, from each tick until the next."""
    outputs: list[Output]
    encounters: Encounters = NO_ENCOUNTERS
    """With the walkers. No contact with one ends an episode."""

    @property
    def moving_contacts(self) -> list[Contact]:
        """With walkers, while the robot moved."""
        return [contact for contact in self.encounters.contacts if contact.moving]

    @property
    def resting_contacts(self) -> list[Contact]:
        """Walkers who walked into the robot at rest."""
        return [contact for contact in self.encounters.contacts if not contact.moving]

    @property
    def states(self) -> list[str]:
        """The controller's state at each tick."""
        return [output.state for output in self.outputs]

    @property
    def duration(self) -> float:
        """From the first tick to the last, s."""
        return float(self.times[-1] - self.times[0])

    @property
    def distance(self) -> float:
        """Length of the path driven, m."""
        return float(np.hypot(*np.diff(self.poses[:, :2], axis=0).T).sum())

    @property
    def emergencies(self) -> Mask:
        """Whether the controller reported emergency braking, at each tick."""
        return np.array(
            [o.cause == "emergency_decel" and o.state in REPORTING for o in self.outputs]
        )

    def broken_limits(self, limits: Limits) -> dict[str, float]:
        """The limits that the published commands break, given the emergencies reported."""
        return broken_limits(self.times, self.published, limits, self.emergencies)


def least_clearance(
    world: World, poses: list[Pose], radius: float, corners: Points | None = None
) -> float:
    """The body's gap at the last pose or, where it might have touched, the least on the way."""
    last, lever = poses[-1], 0.0 if corners is None else radius
    gap = world.gap(last, radius, corners)
    # The gap changes no faster than the body moves, so only distant poses can have touched.
    x, y, yaw = last
    least = gap
    for pose in poses[:-1]:
        if math.hypot(pose.x - x, pose.y - y) + lever * abs(pose.yaw - yaw) >= gap:
            least = min(least, world.gap(pose, radius, corners))
    return least


def run_episode(
    controller: Controller,
    world: World,
    driver: Driver,
    *,
    radius: float,
    corners: Points | None = None,
    rate: float = 50.0,
    laser: Laser | None = DEFAULT_LASER,
    plant: PlantModel = IDEAL_PLANT,
    timeout: float = 100.0,
    stall_time: float = math.inf,
    hook: Callable[[Tick], None] | None = None,
    seed: int = 0,
) -> Trace:
    """Drive a disc of `radius` from the world's start, from time 0, until there is an outcome.

    With `corners` (anticlockwise), the body is that convex polygon, which `radius` encloses.

    A stall is `stall_time` seconds without progress: along the route for a `PathFollower`,
    towards the goal for any other driver.
    """
    rng = np.random.default_rng(seed)
    base = Plant(plant, world.start)
    rows: list[tuple[float, ...]] = []
    outputs: list[Output] = []
    published = (0.0, 0.0)
    scanner = Scanner(laser or DEFAULT_LASER)
    scanner.follow(0.0, base.pose)
    scans = [scanner.scan(world, rng)] if laser else []
    scans_taken = 1
    sightings = {walker: [0.0] for walker in scanner.in_view}
    best_progress, progressed_at = -math.inf, 0.0

    outcome = None
    while outcome is None:
        now = base.time
        tick = Tick(now, 1 / rate, base.odometry(rng), scans, driver(now, base.pose), base, world)
        if hook:
            hook(tick)
        world, pose, twist = tick.world, base.pose, (base.speed, base.turn_rate)
        outputs.append(output := _step(controller, tick))
        if output.publish:
            published = (output.linear, output.angular)
            base.command(*published)

        end = now + tick.period
        swept, scans = [pose], []
        while laser and (due := scans_taken / laser.rate) <= end + TIME_SLACK:
            swept += base.advance_to(min(due, end))
            scanner.follow(base.time, base.pose)
            scans.append(scanner.scan(world, rng))
            scans_taken += 1
            for walker in scanner.in_view:
                sightings.setdefault(walker, []).append(base.time)
        swept += base.advance_to(end)
        scanner.follow(end, base.pose)
        gap = least_clearance(world, swept, radius, corners)
        nominal = tick.command or (math.nan, math.nan)
        rows.append((now, *pose, *twist, *nominal, *published, gap))

        if (progress := _progress(driver, world, base.pose)) > best_progress:
            best_progress, progressed_at = progress, end
        if gap <= 0.0:
            outcome = Outcome.CONTACT
        elif world.at_goal(base.pose.x, base.pose.y):
            outcome = Outcome.GOAL
        elif end - progressed_at >= stall_time:
            outcome = Outcome.STALL
        elif end >= timeout - TIME_SLACK:
            outcome = Outcome.TIMEOUT

    log = np.array(rows)
    times = log[:, 0]
    met = judge(world, times, log[:, 1:6], radius, corners, sightings)
    return Trace(outcome, times, log[:, 1:4], log[:, 6:8], log[:, 8:10], log[:, 10], outputs, met)


def _step(controller: Controller, tick: Tick) -> Output:
    if tick.odometry is not None:
        controller.update_odometry(*tick.odometry)
    for scan in tick.scans:
        controller.update_scan(*scan)
    if tick.command is not None:
        controller.update_command(tick.time, *tick.command)
    return controller.step(tick.time)


def _progress(driver: Driver, world: World, pose: Pose) -> float:
    if isinstance(driver, PathFollower):
        return driver.progress
    return 0.0 if world.goal is None else -round(math.dist(pose[:2], world.goal), 2)
