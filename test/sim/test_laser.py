import math

import numpy as np
import pytest

from fcbf_ros.core.geometry import ORIGIN, Pose
from fcbf_ros.sim.laser import Laser, Scanner
from fcbf_ros.sim.world import World

BOX = [[-2, -2, 2, -2], [2, -2, 2, 2], [2, 2, -2, 2], [-2, 2, -2, -2]]


def march(world, x, y, angle, range_max):
    """An independent range: step along the ray by the distance to the nearest surface."""
    travelled = 0.0
    while travelled <= range_max:
        gap = world.clearance(x + travelled * math.cos(angle), y + travelled * math.sin(angle))
        if gap < 1e-9:
            return travelled
        travelled += gap
    return math.inf


@pytest.mark.parametrize("field_of_view", [math.tau, math.radians(270), 1.0])
@pytest.mark.parametrize("seed", range(3))
def test_ranges_match_ray_marching(seed, field_of_view):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(1, 4, (15, 2)) * rng.choice([-1, 1], (15, 2))
    world = World(
        np.column_stack([centres, rng.uniform(0.05, 0.5, 15)]), rng.uniform(-5, 5, (4, 4))
    )
    laser = Laser(61, field_of_view=field_of_view, range_min=0.0, mount=Pose(0.1, -0.05, 2.0))
    base = Pose(0.1, 0.2, rng.uniform(-10, 10))
    x, y, yaw = base.compose(laser.mount)

    scan = laser.scan(0.0, world, base)

    angles = yaw + scan.angle_min + scan.angle_increment * np.arange(61)
    assert scan.ranges == pytest.approx([march(world, x, y, a, 10.0) for a in angles], abs=1e-5)


def test_no_beam_slips_through_a_corner():
    ranges = Laser(beams=8).scan(0.0, World(walls=BOX), ORIGIN).ranges
    assert ranges == pytest.approx([2, math.sqrt(8)] * 4)


@pytest.mark.parametrize("codes", [(-math.inf, math.inf), (0.0, 0.0)])
def test_readings_out_of_range_are_reported_as_configured(codes):
    laser = Laser(beams=4, range_min=0.2, range_max=3.0, too_close=codes[0], no_return=codes[1])
    world = World(circles=[[-0.2, 0, 0.1], [0, -5, 0.1], [1.5, 0, 0.5]])
    assert laser.scan(0.0, world, ORIGIN).ranges == pytest.approx([*codes, 1.0, codes[1]])


def test_a_laser_inside_an_obstacle_is_too_close_everywhere():
    assert (Laser().scan(0.0, World(circles=[[0.1, 0, 1]]), ORIGIN).ranges == -math.inf).all()


def test_noise_has_the_configured_spread():
    laser, world = Laser(beams=2000, noise=0.02), World(walls=BOX)
    noisy = laser.scan(0.0, world, ORIGIN, np.random.default_rng(0)).ranges
    assert (noisy - laser.scan(0.0, world, ORIGIN).ranges).std() == pytest.approx(0.02, rel=0.1)


@pytest.mark.parametrize("stamp_at", ["start", "end"])
@pytest.mark.parametrize("sweep", ["forward", "backward"])
def test_a_sweeping_laser_takes_each_beam_from_the_pose_at_its_own_time(stamp_at, sweep):
    world = World([[1.0, 0.8, 0.3], [0.2, -0.5, 0.1]], [[2, -3, 2, 3], [-3, 1.4, 3, 1.4]])
    laser = Laser(91, mount=Pose(0.1, 0.0, 0.5), sweep_time=0.18, stamp_at=stamp_at, sweep=sweep)
    scanner = Scanner(laser)

    def pose_at(time):
        return Pose(2.0 * time, 0.0, math.remainder(2.5 + 3.0 * time, math.tau))

    for time in np.linspace(0.0, 0.3, 16):
        scanner.follow(time, pose_at(time))
    scan = scanner.scan(world)

    times = (0.12 + 0.002 * np.arange(91))[:: 1 if sweep == "forward" else -1]
    expected = [laser.scan(0.0, world, pose_at(time)).ranges[i] for i, time in enumerate(times)]
    assert scan.ranges == pytest.approx(expected)
    assert scan.stamp == pytest.approx(0.12 if stamp_at == "start" else 0.3)
    assert scan.time_increment == pytest.approx(0.002)
