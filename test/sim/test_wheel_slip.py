"""The Burger preset among the nine pillars of the TurtleBot3 world, with and without wheel slip."""

import cmath
import math
from itertools import pairwise

import pytest

from fcbf_ros import FilterConfig, SafetyFilter
from fcbf_ros.core.geometry import Pose
from fcbf_ros.presets import read_preset, read_simulated_robot
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.episode import run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

PRESET = "turtlebot3_burger"
GAZEBO_GRIP = 1.0  # rad/s^2 above which the vendor's Gazebo model skids
PILLARS = [[x, y, 0.15] for x in (-1.1, 0.0, 1.1) for y in (-1.1, 0.0, 1.1)]
CORNERS = [cmath.rect(2.5 / math.cos(math.pi / 6), k * math.pi / 3) for k in range(7)]
WALLS = [[a.real, a.imag, b.real, b.imag] for a, b in pairwise(CORNERS)]
WORLD = World(circles=PILLARS, walls=WALLS, start=Pose(-2.0, 0.0, 0.0), goal=(-0.55, 0.0))


def drive(grip_turn_accel, seed):
    """Seek a goal behind the first pillar. Returns the trace, and the most tracks at any tick."""
    config, robot = FilterConfig.from_parameters(read_preset(PRESET)), read_simulated_robot(PRESET)
    safety, track_counts = SafetyFilter(config), []
    trace = run_episode(
        safety,
        WORLD,
        GoalSeeker(WORLD.goal, config.limits.max_speed),
        radius=config.radius,
        laser=Laser(rate=5.0, range_max=3.5, noise=0.01, mount=Pose(*robot["laser.pose"])),
        plant=PlantModel(robot["delay"], robot["lag"], grip_turn_accel=grip_turn_accel),
        timeout=20.0,
        hook=lambda _: track_counts.append(len(safety.tracks)),
        seed=seed,
    )
    return trace, max(track_counts)


@pytest.mark.parametrize("seed", range(2))
def test_pillars_are_not_tracked_while_the_wheels_grip(seed):
    trace, tracks = drive(math.inf, seed)
    assert tracks == 0
    assert trace.distance > 0.5 and trace.clearance.min() > 0.0


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="the tracker trusts the odometry, so pillars appear to move when the wheels slip",
)
def test_pillars_are_not_tracked_while_the_wheels_slip():
    for seed in range(4):  # not every drive turns sharply enough to slip far
        trace, tracks = drive(GAZEBO_GRIP, seed)
        assert tracks == 0
        assert trace.distance > 0.5 and trace.clearance.min() > 0.0
