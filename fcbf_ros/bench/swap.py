"""Robots on a circle each drive to the opposite point, knowing the others by their odometry."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.plant import Plant, PlantModel

PLANT = PlantModel(delay=0.05, lag=0.05)
CIRCLE = 3.0  # m, radius
JITTER = 0.2  # m and rad by which seeds other than 0 disturb the symmetry
GOAL_TOLERANCE = 0.2  # m
TIMEOUT = 90.0  # s


class Swap(NamedTuple):
    arrived: int
    seconds: float
    clearance: float  # the least between two bodies, m
    paths: FloatArray  # ticks x robots x 2


def swap_places(seed: int, robots: int = 8) -> Swap:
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
    return Swap(len(arrived), now, nearest - 2.0 * config.radius, track)
