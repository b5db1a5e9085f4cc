"""The `demo` suite: the drive of `fcbf demo` without ROS, many times over.

Each seed draws the laser's defects, the moment at which the driver starts, and a delay that stands
for DDS.
"""

from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, table
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim.demo_robot import DEMO_PROFILE, DEMO_ROBOT, STALL_TIME, demo_plant
from fcbf_ros.sim.drivers import driver_for
from fcbf_ros.sim.episode import Outcome, run_episode
from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.world_files import load_world

DRIVES, QUICK_DRIVES = 100, 4
START_TIMES = (0.3, 2.0)  # s for which the robot is parked before the driver starts
LONGEST_WALKER_DELAY = 0.1  # s by which the walkers set off after the driver
LONGEST_DDS_DELAY = 0.02  # s


class DemoDrive(NamedTuple):
    arrived: bool
    seconds: float
    moving_contacts: int
    contacts_at_rest: int


def run_seed(seed: int) -> DemoDrive:
    rng, world, (laser, drift) = np.random.default_rng(seed), load_world(), PROFILES[DEMO_PROFILE]
    config = FilterConfig.from_parameters({**DEMO_ROBOT, **needed_parameters(laser, world)})
    start, driver = rng.uniform(*START_TIMES), driver_for(world, config.limits.max_speed)
    world = replace(world, epoch=start + rng.uniform(0.0, LONGEST_WALKER_DELAY))
    plant = demo_plant(config)
    trace = run_episode(
        SafetyFilter(config),
        world,
        lambda time, pose: driver(time, pose) if time > start else (0.0, 0.0),
        radius=config.radius,
        laser=laser,
        plant=replace(plant, delay=plant.delay + rng.uniform(0.0, LONGEST_DDS_DELAY), drift=drift),
        stall_time=STALL_TIME,
        seed=seed,
    )
    contacts = len(trace.moving_contacts), len(trace.resting_contacts)
    return DemoDrive(trace.outcome is Outcome.GOAL, trace.duration - start, *contacts)


def measure(options: Options) -> Figures:
    seeds = range(options.seed, options.seed + (QUICK_DRIVES if options.quick else DRIVES))
    drives = run_all(run_seed, seeds, "demo", options.jobs)
    return {
        "drives": len(drives),
        "no_goal": [seed for seed, drive in zip(seeds, drives, strict=True) if not drive.arrived],
        "seconds": fmean(drive.seconds for drive in drives),
        "moving_contacts": sum(drive.moving_contacts for drive in drives),
        "contacts_at_rest": sum(drive.contacts_at_rest for drive in drives),
    }


def report(figures: Figures) -> str:
    goals = f"{figures['drives'] - len(figures['no_goal'])} of {figures['drives']}"
    row = (
        goals,
        f"{figures['seconds']:.1f}",
        figures["moving_contacts"],
        figures["contacts_at_rest"],
    )
    return table(["Goals", "Mean time, s", "Contacts while moving", "Contacts at rest"], [row])


def failed(figures: Figures) -> bool:
    return bool(figures["no_goal"] or figures["moving_contacts"])


SUITE = Suite(measure, report, failed, by_default=False)
