"""Lasers that take time over their sweep, and stamp and fill their array as drivers do."""

import math

import numpy as np
import pytest
from rig import drive, make_filter, script, steady

from fcbf_ros.bench.hostile import HostileDriver
from fcbf_ros.core.geometry import Pose
from fcbf_ros.presets import read_preset
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

TIMINGS = [(stamp, sweep) for stamp in ("start", "end") for sweep in ("forward", "backward")]
QUICK = {"limits.max_speed": 1.0, "limits.max_turn_rate": 3.0, "limits.max_turn_accel": 8.0}
ROOM = World(
    [[1.0, 1.0, 0.1], [-1.2, 0.6, 0.2], [0.4, -1.3, 0.05]],
    [[-3, -2, 3, -2], [3, -2, 3, 2], [3, 2, -3, 2], [-3, 2, -3, -2]],
)


def sweeping(stamp_at, sweep, **more):
    return Laser(rate=5.0, sweep_time=0.199, stamp_at=stamp_at, sweep=sweep, **more)


def misplacement(safety, world):
    """How far the near obstacles that the filter knows are from any true surface, at worst."""
    scene = safety.scene()
    near = [(x, y) for x, y, _ in scene.obstacles if math.dist((x, y), scene.pose[:2]) < 2.0]
    return max(abs(world.clearance(x, y)) for x, y in near)


@pytest.mark.parametrize(("stamp_at", "sweep"), TIMINGS)
@pytest.mark.parametrize("stated", [True, False], ids=["stated", "auto"])
def test_returns_land_on_their_surfaces_while_turning_at_speed(stamp_at, sweep, stated):
    laser = sweeping(stamp_at, sweep, mount=Pose(0.1, 0.0, 1.0))
    timing = {"scan.stamp_at": stamp_at, "scan.sweep": sweep} if stated else {}
    safety = make_filter({**QUICK, **timing}, laser)
    driver = script((0, 0.6, 2.5), (1.5, 0.5, -3.0), (3.0, 0.6, 2.5))
    drive(driver, ROOM, safety=safety, laser=laser, seconds=3.7)
    assert misplacement(safety, ROOM) < 0.03


def test_the_wrong_timing_misplaces_them():
    laser = sweeping("end", "backward")
    safety = make_filter({**QUICK, "scan.stamp_at": "start", "scan.sweep": "forward"}, laser)
    drive(steady(0.0, 2.5), ROOM, safety=safety, laser=laser, seconds=2)
    assert misplacement(safety, ROOM) > 0.2


def test_an_upside_down_laser_sweeps_the_other_way_round():
    def flip(tick):
        tick.scans = [
            scan._replace(angle_min=-scan.angle_min, angle_increment=-scan.angle_increment)
            for scan in tick.scans
        ]

    stated = {
        "scan.pose": [0, 0, 0, math.pi, 0, 0],
        "scan.stamp_at": "end",
        "scan.sweep": "forward",
    }
    safety = make_filter({**QUICK, **stated})
    laser = sweeping("end", "forward")
    drive(steady(0.0, 2.5), ROOM, safety=safety, laser=laser, hook=flip, seconds=2)
    assert misplacement(safety, ROOM) < 0.03


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("timing", [{}, {"scan.stamp_at": "auto", "scan.sweep": "auto"}])
def test_the_burger_keeps_its_margin_among_posts(seed, timing):
    rng = np.random.default_rng(seed)
    posts = np.column_stack((rng.uniform(-1, 1, (20, 2)), rng.uniform(0.02, 0.06, 20)))
    world = World(posts[np.hypot(*posts.T[:2]) > 0.3])
    laser = sweeping("end", "backward", range_min=0.16, range_max=3.5, mount=Pose(-0.032, 0, 0))
    safety = make_filter({**read_preset("turtlebot3_burger"), **timing}, laser)
    driver = HostileDriver(world, safety.config.limits, rng)
    trace = drive(
        driver, world, safety=safety, laser=laser, plant=PlantModel(0.08, 0.05), seconds=10
    )
    assert trace.clearance.min() > 0.04
