"""One drive of the user's robot through clutter, by which a set of gains is judged."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.bench import clutter
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim.drivers import LOOK_AHEAD, PathFollower
from fcbf_ros.sim.episode import Outcome, Tick, run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

KEPT = ("rate", "margin", "robot.", "limits.", "filter.")  # the rest is about sensors and wiring
ROOM = 1.2  # radius plus margin may be this many times the radius that a world is made for
RUN_UP = 1.0  # m before and after the posts, in the clutter worlds' own scale
PATIENCE = 3.0  # a drive may take this many times as long as one through the open
LASER = Laser(range_min=0.005, range_max=1000.0)


class OutOfTimeError(Exception):
    """The deadline passed. The argument is how far the drive had come, in simulated seconds."""


class Trial(NamedTuple):
    config: FilterConfig
    seed: int
    horizon: float  # simulated seconds, at most
    deadline: float  # on the monotonic clock


class Figures(NamedTuple):
    """Of one drive, or of several: counts add up, clearance is the least, the rest are means."""

    contacts: int
    stalls: int
    speed: float  # along the route, m/s
    jerk: float  # RMS, m/s^3
    turn_accel: float  # RMS, rad/s^2
    clearance: float  # m


def simulated(config: FilterConfig, gains: Mapping[str, Any]) -> FilterConfig:
    """The robot as its enclosing disc, with one all-round laser."""
    kept = {name: value for name, value in config.parameters.items() if name.startswith(KEPT)}
    body = {"robot.footprint": [], "robot.radius": config.radius, "scan.pose": [0, 0, 0]}
    return FilterConfig.from_parameters({**kept, **body, **gains})


def start_time(config: FilterConfig) -> float:
    """About how long the robot takes from rest to its top speed, s."""
    limits = config.limits
    return limits.max_speed / limits.max_accel + limits.max_accel / limits.max_jerk + config.latency


def open_time(config: FilterConfig) -> float:
    """About how long the course would take without posts, s."""
    length = (clutter.FIELD[1] - clutter.FIELD[0] + 2.0 * RUN_UP) * _scale(config)
    return length / config.limits.max_speed + start_time(config)


def drive(trial: Trial) -> Figures:
    """Raises OutOfTimeError."""
    config, scale, top_speed = trial.config, _scale(trial.config), trial.config.limits.max_speed

    def watch_the_deadline(tick: Tick) -> None:
        if time.monotonic() > trial.deadline:
            raise OutOfTimeError(tick.time)

    world = _course(trial.seed, scale, top_speed * trial.horizon)
    driver = PathFollower(world.route, top_speed, look_ahead=LOOK_AHEAD * scale)
    trace = run_episode(
        SafetyFilter(config),
        world,
        driver,
        radius=config.radius,
        rate=config.rate,
        laser=LASER,
        plant=PlantModel(config.latency / 2.0, config.latency / 2.0).restricted(config.limits),
        timeout=trial.horizon,
        stall_time=open_time(config) / 2.0,
        hook=watch_the_deadline,
    )
    elapsed = trace.duration if trace.outcome is Outcome.GOAL else trial.horizon
    speeds, turn_rates = np.vstack([np.zeros((2, 2)), trace.published]).T
    return Figures(
        contacts=int(trace.outcome is Outcome.CONTACT),
        stalls=int(trace.outcome is Outcome.STALL),
        speed=driver.progress / elapsed,
        jerk=float(np.sqrt(np.mean(np.diff(speeds, 2) ** 2))) * config.rate**2,
        turn_accel=float(np.sqrt(np.mean(np.diff(turn_rates) ** 2))) * config.rate,
        clearance=float(trace.clearance.min()),
    )


def combine(drives: Sequence[Figures]) -> Figures:
    contacts, stalls, *averaged, clearance = np.array(drives).T
    speed, jerk, turn_accel = (float(column.mean()) for column in averaged)
    return Figures(
        int(contacts.sum()), int(stalls.sum()), speed, jerk, turn_accel, float(clearance.min())
    )


def _scale(config: FilterConfig) -> float:
    return max(config.radius, (config.radius + config.margin) / ROOM) / clutter.RADIUS


@cache
def _world(seed: int, scale: float) -> World:
    """Making one costs as much as seconds of driving, so drives of any length share it."""
    return clutter.clutter_world(seed, scale * clutter.RADIUS)


def _course(seed: int, scale: float, reach: float) -> World:
    """The stretch through the posts. A robot that can cover only `reach` m starts among them."""
    world = _world(seed, scale)
    first, last = (clutter.FIELD[0] - RUN_UP) * scale, (clutter.FIELD[1] + RUN_UP) * scale
    skipped = np.random.default_rng(seed).uniform() * max(
        0.0, last - first - reach - RUN_UP * scale
    )
    along = world.path[:, 1]
    path = world.path[np.argmax(along >= first + skipped) : np.argmax(along >= last) + 1]
    (x, y), (dx, dy) = path[0], path[1] - path[0]
    return replace(
        world,
        start=Pose(float(x), float(y), math.atan2(dy, dx)),
        path=path[1:-1],
        goal=(float(path[-1, 0]), float(path[-1, 1])),
        goal_tolerance=RUN_UP * scale / 2.0,
    )
