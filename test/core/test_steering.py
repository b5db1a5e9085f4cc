"""What a person who holds the stick forward expects."""

import math

import numpy as np
import pytest
from rig import drive, make_filter, steady
from test_footprints import JACKAL

from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

QUICK = {"limits.max_speed": 1.5, "limits.max_accel": 2, "limits.max_jerk": 10}
robots = pytest.mark.parametrize(
    "robot", [{}, QUICK, JACKAL, JACKAL | QUICK], ids=["disc", "quick", "jackal", "quick jackal"]
)


def hold_forward(world, robot, metres=3.5, way=1.0, **options):
    speed = robot.get("limits.max_speed", 0.5)
    return drive(steady(way * speed), world, robot, seconds=metres / speed + 3.5, **options)


def wall_met_at(degrees):
    return World(walls=[[1.5, -30, 1.5, 30]], start=Pose(0, 0, math.radians(degrees)))


@robots
@pytest.mark.parametrize("degrees", [0, 15, -30])
def test_a_wall_met_within_30_degrees_of_square_stops_the_robot(robot, degrees):
    trace = hold_forward(wall_met_at(degrees), robot, 2.0, laser=Laser(noise=0.005))
    assert trace.outputs[-1].state == "blocked"
    assert np.ptp(trace.poses[:, 2]) < math.radians(3)
    assert trace.clearance[-1] < 0.08


@robots
@pytest.mark.parametrize("degrees", [50, -70])
def test_a_glancing_wall_is_followed_without_a_swerve(robot, degrees):
    trace = hold_forward(wall_met_at(degrees), robot, 5.0)
    assert trace.published[-1, 0] > 0.49
    assert math.degrees(np.abs(trace.poses[:, 2]).max()) == pytest.approx(91, abs=3)
    assert np.abs(trace.published[:, 1]).max() < 0.7


@robots
@pytest.mark.parametrize(("y", "radius"), [(0.0, 0.05), (0.0, 0.3), (-0.1, 0.2)])
def test_a_post_is_passed_on_its_free_side_and_else_on_the_right(robot, y, radius):
    trace = hold_forward(World([[2.0, y, radius]]), robot)
    assert trace.poses[-1, 0] > 2.6
    assert (trace.poses[-1, 1] > 0) == (y < 0)


@robots
@pytest.mark.parametrize("y", [0.2, -0.4])
def test_a_door_that_is_off_centre_is_passed(robot, y):
    wall = World(walls=[[2, y + side * 0.4, 2, side * 9] for side in (1, -1)])
    assert hold_forward(wall, robot).poses[-1, 0] > 2.6


def test_a_post_is_passed_in_reverse_too():
    assert hold_forward(World([[-2.0, 0.0, 0.2]]), {}, way=-1.0).poses[-1, 0] < -2.6


def test_a_fence_is_a_wall_and_a_round_marker_a_post():
    fence = {"obstacles.fence": [-1, -9, 1.5, -9, 1.5, 9, -1, 9]}
    trace = hold_forward(wall_met_at(20), fence, 2.0, laser=None)
    assert np.ptp(trace.poses[:, 2]) < 0.02 and trace.outputs[-1].state == "blocked"
    pillar = {"obstacles.circles": [2.0, 0.0, 0.5]}
    assert hold_forward(World([[2.0, 0.0, 0.5]]), pillar, 5.0, laser=None).poses[-1, 0] > 2.6


def test_the_end_of_a_corridor_stops_the_robot_straight():
    walls = [[-1, 0.45, 2, 0.45], [-1, -0.45, 2, -0.45], [2, -0.45, 2, 0.45]]
    trace = hold_forward(World(walls=walls), {}, 2.0)
    assert np.abs(trace.poses[:, 2]).max() < 0.02
    assert trace.clearance[-1] < 0.07


def test_a_goal_just_short_of_a_post_is_reached():
    world = World([[2.0, 0.0, 0.1]], goal=(1.55, 0.0), goal_tolerance=0.1)
    assert drive(GoalSeeker(world.goal, 0.5), world, seconds=10).outcome == "goal"


def test_the_tie_break_is_small_and_continuous_in_the_state():
    def turn_rate(y):
        safety = make_filter({"obstacles.circles": [1.0, y, 0.2]}, laser=None)
        safety.update_odometry(0.0, 0.0, 0.0, 0.0, 0.5, 0.0)
        safety.update_command(0.0, 0.5, 0.0)
        return safety.shadow(0.0, Motion(0.5, 0.0, 0.0)).angular

    turns = np.array([turn_rate(y) for y in np.linspace(-0.2, 0.2, 201)])
    assert turns[0] > 0.0 > turns[100] > turns.min()
    assert np.abs(np.diff(turns)).max() < 0.15 * np.ptp(turns)
