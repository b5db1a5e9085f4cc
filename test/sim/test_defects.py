import math
from dataclasses import replace

import numpy as np
import pytest

from fcbf_ros.core.geometry import ORIGIN, Pose
from fcbf_ros.sim.defects import Defects
from fcbf_ros.sim.laser import Laser, Scanner
from fcbf_ros.sim.plant import Drift, Plant, PlantModel
from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.world import World

WALL = World(walls=[[3, -20, 3, 20]])


def scans(laser, world, count=200):
    rng = np.random.default_rng(0)
    return np.array([laser.scan(0.0, world, ORIGIN, rng).ranges for _ in range(count)])


@pytest.mark.parametrize("phantoms", [0.5, 2.0])
def test_phantoms_lie_between_the_least_range_and_the_truth(phantoms):
    true, ranges = scans(Laser(), WALL), scans(Laser(defects=Defects(phantoms=phantoms)), WALL)
    false = ranges != true

    assert false.sum(axis=1).mean() == pytest.approx(phantoms, rel=0.15)
    assert 0.3 <= ranges[false].min() < 0.6 and (ranges[false] < true[false]).all()


def test_only_thin_things_lose_their_beams():
    world = replace(WALL, circles=[[1, 0, 0.0125], [0, 1, 0.2]])
    ranges = scans(Laser(defects=Defects(thin_dropouts=0.7)), world)
    lost = (ranges != scans(Laser(), world)).mean(axis=0)

    assert lost.nonzero()[0].tolist() == [180] and lost[180] == pytest.approx(0.7, abs=0.1)
    assert np.unique(ranges[:, 180]) == pytest.approx([0.9875, math.inf])


def test_mixed_returns_lie_behind_an_edge_and_not_on_a_slanted_wall():
    world = replace(WALL, circles=[[1, 0, 0.2]])
    true, ranges = scans(Laser(), world), scans(Laser(defects=Defects(mixed_edges=1.0)), world)

    assert (ranges != true).any(axis=0).nonzero()[0].tolist() == [168, 192]
    assert 0.9 < ranges[:, 168].min() < 1.1 and 2.9 < ranges[:, 168].max() < 3.1


def test_false_limits_change_the_message_and_not_the_reach():
    laser = Laser(range_max=2.0, no_return=math.nan, declared_range=(0.0, 100.0))
    scan = laser.scan(0.0, WALL, ORIGIN)

    assert scan[-2:] == (0.0, 100.0) and np.isnan(scan.ranges).all()


@pytest.mark.parametrize("sweep_time", [0.0, 0.1])
def test_a_late_scan_shows_and_stamps_the_past(sweep_time):
    scanner = Scanner(Laser(delay=0.25, sweep_time=sweep_time))
    for time in np.linspace(0.0, 1.0, 11):
        scanner.follow(time, Pose(time, 0.0, 0.0))
    scan = scanner.scan(WALL)

    assert scan.stamp == pytest.approx(0.75 - sweep_time)
    assert scan.ranges[180] == pytest.approx(2.25 + sweep_time / 2, abs=1e-3)


@pytest.mark.parametrize(
    "twist, told", [("true", (-0.5, 0.2)), ("zero", (0, 0)), ("unsigned", (0.5, 0.2))]
)
def test_a_wrong_twist_leaves_the_pose_right(twist, told):
    plant = Plant(PlantModel(twist=twist), ORIGIN)
    plant.command(-0.5, 0.2)
    plant.advance_to(1.0)

    assert plant.odometry() == (1.0, *plant.pose, *told) and plant.pose.x < -0.4


def test_drift_bends_the_odometry_and_not_the_drive():
    plant = Plant(PlantModel(drift=Drift(distance=0.1, veer=0.01)), ORIGIN)
    plant.command(1.0, 0.0)
    for time in np.linspace(0.1, 10.0, 100):
        plant.advance_to(time)
        told = plant.odometry()

    assert plant.pose == pytest.approx((10, 0, 0))
    assert told[1:] == pytest.approx((10.98, 0.55, 0.1, 1.1, 0.01), abs=0.005)


def test_only_a_blank_first_scan_needs_explaining():
    depth, zeros = PROFILES["depth"].laser, Laser(no_return=0.0)

    assert needed_parameters(depth, World())["scan.nan_is"] == "free"
    assert needed_parameters(zeros, World())["scan.zero_is"] == "free"
    for laser, world in (depth, WALL), (zeros, WALL), (Laser(), World()):
        assert list(needed_parameters(laser, world)) == ["scan.pose"]
