"""The `swap` suite: robots on a circle cross to the far side, known to each other by odometry."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, table
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.plant import Plant, PlantModel

PLANT = PlantModel(delay=0.05, lag=0.05)
CIRCLE = 3.0  # m, radius
JITTER = 0.2  # m and rad by which seeds other than 0 disturb the symmetry
GOAL_TOLERANCE = 0.2  # m
TIMEOUT = 90.0  # s
ROBOTS = 8
SWAPS, QUICK_SWAPS = 20, 1


class Swap(NamedTuple):
    arrived: int
    seconds: float
    clearance: float  # the least between two bodies, m


def swap_places(seed: int, robots: int = ROBOTS) -> Swap:
    """Every robot has the default parameters. Seed 0 is perfectly symmetric."""
    rng = np.random.default_rng(seed)
    names = [f"robot{index}/odom" for index in range(robots)]
    plants, drivers, filters = [], [], []
    for index, name in enumerate(names):
        place = cmath.rect(CIRCLE, math.tau * index / robots)
        dx, dy, turn = rng.uniform(-JITTER, JITTER, 3) * bool(seed)
        plants.append(
            Plant(PLANT, Pose(place.real + dx, place.imag + dy, cmath.phase(-place) + turn))
        )
        others = [other for other in names if other != name]
        config = FilterConfig.from_parameters({"sources": [], "moving.robots": others})
        drivers.append(GoalSeeker((-place.real, -place.imag), config.limits.max_speed))
        filters.append(SafetyFilter(config))

    paths, arrived, now = [], set[str](), 0.0
    while len(arrived) < robots and now < TIMEOUT:
        readings = {name: plant.odometry() for name, plant in zip(names, plants, strict=True)}
        for name, plant, driver, safety in zip(names, plants, drivers, filters, strict=True):
            safety.update_odometry(*readings[name])
            for other in safety.config.parameters["moving.robots"]:
                safety.update_robot(other, *readings[other][:5])
            if math.dist(plant.pose[:2], driver.goal) < GOAL_TOLERANCE:
                arrived.add(name)
            if name not in arrived:
                safety.update_command(now, *driver(now, plant.pose))
            plant.command(*safety.step(now)[:2])
            plant.advance_to(now + config.period)
        paths.append([plant.pose[:2] for plant in plants])
        now += config.period

    track = np.array(paths)
    first, second = np.triu_indices(robots, 1)
    nearest = float(np.linalg.norm(track[:, first] - track[:, second], axis=2).min())
    return Swap(len(arrived), now, nearest - 2.0 * config.radius)


def measure(options: Options) -> Figures:
    seeds = range(options.seed, options.seed + (QUICK_SWAPS if options.quick else SWAPS))
    swaps = run_all(swap_places, seeds, "swap", options.jobs)
    return {
        "swaps": len(swaps),
        "deadlocks": [n for n, swap in zip(seeds, swaps, strict=True) if swap.arrived < ROBOTS],
        "mean_time": float(np.mean([swap.seconds for swap in swaps])),
        "longest_time": max(swap.seconds for swap in swaps),
        "least_clearance": min(swap.clearance for swap in swaps),
    }


def report(figures: Figures) -> str:
    head = [f"Swaps of {ROBOTS} robots", "Deadlocks", "Mean time, s", "Longest, s", "Least gap, m"]
    times = (f"{figures[key]:.1f}" for key in ("mean_time", "longest_time"))
    gap = f"{figures['least_clearance']:.2f}"
    return table(head, [[figures["swaps"], len(figures["deadlocks"]), *times, gap]])


SUITE = Suite(measure, report, failed=lambda figures: figures["least_clearance"] <= 0.0)
