"""Ranges that repeat exactly: a simulated laser may send them, and a dead driver does."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import PLANT, drive, steady

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import Drift
from fcbf_ros.sim.world import World

ROOM = World([[1.0, 1.0, 0.03]], [[-3, -2, 3, -2], [3, -2, 3, 2], [3, 2, -3, 2], [-3, 2, -3, -2]])
WALL = World(walls=[[-50, 0.5, 50, 0.5]])
NOISY = replace(PLANT, pose_noise=0.005, speed_noise=0.025)


def as_float32(tick):
    """As in a message. Along a wall, that makes the ranges the same to the last bit."""
    tick.scans = [scan._replace(ranges=scan.ranges.astype(np.float32)) for scan in tick.scans]


def frozen_from(start):
    stuck = []

    def hook(tick):
        if tick.scans and tick.time >= start:
            stuck.append(tick.scans[0].ranges)
            tick.scans = [tick.scans[0]._replace(ranges=stuck[0])]

    return hook


@pytest.mark.parametrize("noise", [0.005, 0.015])
def test_a_parked_robot_with_a_noisy_pose_has_no_frozen_scan(noise):
    plant = replace(PLANT, pose_noise=noise, speed_noise=0.05)
    assert "fault" not in drive(steady(0.0), ROOM, plant=plant, seconds=4).states


@pytest.mark.parametrize(
    "plant",
    [NOISY, replace(PLANT, drift=Drift(veer=0.04)), replace(PLANT, drift=Drift(veer=-0.04))],
    ids=["noise", "veer to it", "veer from it"],
)
@pytest.mark.parametrize("laser", [Laser(), Laser(181, 10, math.pi)], ids=["360", "180"])
def test_a_featureless_wall_is_no_frozen_scan_whatever_the_odometry_errs_by(plant, laser):
    trace = drive(steady(0.5), WALL, plant=plant, laser=laser, hook=as_float32, seconds=6)
    assert "fault" not in trace.states and trace.distance > 2.5


@pytest.mark.parametrize("command", [(0.5, 0.0), (0.1, 0.0), (0.0, 0.5)], ids=str)
def test_a_frozen_scan_is_found_through_a_noisy_pose(command):
    trace = drive(steady(*command), ROOM, plant=NOISY, hook=frozen_from(1.0), seconds=3)
    assert "frozen" in trace.outputs[-1].reason and trace.outputs[-1].linear == 0.0


@pytest.mark.parametrize("degrees", [5, 15])
def test_a_frozen_scan_of_a_wall_that_the_robot_closes_on_slowly_is_found(degrees):
    world = replace(WALL, start=Pose(0.0, 0.0, math.radians(degrees)))
    trace = drive(steady(0.5), world, hook=frozen_from(0.5), seconds=4)
    assert "frozen" in trace.outputs[-1].reason
