"""Only a measurement that could have seen an obstacle may clear it."""

import math

import numpy as np
import pytest
from rig import OPEN, at, drive, make_filter, script, steady
from test_blind import ROOM, blanked
from test_clouds_and_rangers import FLOOR, cast, directions, front, run

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

STRAIGHT = {"filter.steering": 0.0}
LASER = Laser(range_max=8.0, noise=0.005)
PLANT = PlantModel(delay=0.06, lag=0.04)
COVERED = [-math.inf, -1.0, math.nan, 0.03]  # the last is a return from the cover itself


@pytest.mark.parametrize("code", COVERED)
@pytest.mark.parametrize("width", [360, 60])
@pytest.mark.parametrize("walls", [OPEN.walls, 2.0 * ROOM.walls], ids=["field", "room"])
def test_a_covered_laser_stops_the_robot_and_is_named_until_it_is_uncovered(code, width, walls):
    def hook(tick):
        blanked(code, 0, width, since=2.0, until=4.0)(tick)
        tick.world = World([[1.7, 0.0, 0.15]] * (2.0 < tick.time < 4.0), walls)

    trace = drive(steady(0.5), World(walls=walls), laser=LASER, hook=hook, seconds=5.5)

    assert trace.poses[trace.times < 4.0, 0].max() < 1.1
    assert at(trace, 3.9).state in ("fault", "blocked")
    assert "scan" in at(trace, 3.9).reason or "inside the body" in at(trace, 3.9).reason
    assert trace.outputs[-1].linear > 0.3


def test_a_laser_that_is_covered_in_front_still_lets_the_robot_reverse():
    driver, hook = script((0, 0.5, 0.0), (2.0, -0.5, 0.0)), blanked(-1.0, 0, 60, since=1.0)
    assert drive(driver, ROOM, hook=hook, seconds=4.0).outputs[-1].linear < -0.45


def test_a_short_burst_of_error_codes_does_not_slow_the_robot():
    trace = drive(steady(0.5), ROOM, hook=blanked(-1.0, 0, 60, 1.45, 1.65), seconds=2.0)
    assert set(trace.states) == {"passing"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("speed", "width"), [(2.0, 0.02), (1.5, 0.01)])
def test_a_thin_post_is_remembered_while_it_is_between_two_beams(speed, width, seed):
    world, parameters = World([[6.0, 0.005, width / 2]]), {"limits.max_speed": speed}
    trace = drive(steady(speed), world, parameters, laser=LASER, plant=PLANT, seconds=6, seed=seed)
    assert trace.clearance.min() > 0.025


@pytest.mark.parametrize("radius", [0.25, 1.0])
@pytest.mark.parametrize("taken_at", [0.5, 4.0], ids=["while driving", "while waiting"])
def test_a_thin_post_that_is_taken_away_is_forgotten(radius, taken_at):
    post = World([[radius + 1.0, 0.0, 0.005]])

    def hook(tick):
        tick.world = post if tick.time < taken_at else OPEN

    trace = drive(steady(0.5), post, {"robot.radius": radius}, hook=hook, seconds=7.0)
    assert trace.poses[-1, 0] > 1.5


def depth_camera(dead_zone, by_depth=True, mount=(0.1, 0.0, 1.0, 0.0, 0.35, 0.0)):
    rays = directions(np.arange(-40, 41), np.arange(-29, 30))

    def read(safety, tick, boxes):
        ranges = cast(rays, mount, tick.plant.pose, [FLOOR, *boxes])
        measured = (ranges * (rays[:, 0] if by_depth else 1.0) >= dead_zone) & (ranges < 8.0)
        safety.update_cloud(tick.time, rays * np.where(measured, ranges, np.nan)[:, None])

    return mount, read


TABLE_TOP = ((2.0, -0.6, 0.69), (2.8, 0.6, 0.72))
RAIL = ((2.0, -0.6, 0.8), (2.03, 0.6, 0.86))


@pytest.mark.parametrize("obstacle", [TABLE_TOP, RAIL], ids=["table top", "rail"])
@pytest.mark.parametrize(
    ("by_depth", "stated"),
    [(True, 0.0), (False, 0.0), (True, 0.6)],
    ids=["depth", "range", "stated"],
)
def test_what_enters_the_dead_zone_of_a_camera_is_remembered(obstacle, by_depth, stated):
    trace = run(depth_camera(0.6, by_depth), [obstacle], parameters={"scan.range_min": stated})
    assert 1.85 < front(trace) < 1.98


def test_an_obstacle_that_is_only_remembered_says_how_to_look_again():
    trace = run(depth_camera(0.6), [RAIL], seconds=8.0)
    assert trace.outputs[-1].state == "blocked"
    assert "back off to look" in trace.outputs[-1].reason


def test_a_near_obstacle_that_leaves_is_cleared_by_the_rays_that_pass_its_place():
    trace = run(depth_camera(0.1), lambda time: [RAIL] * (time < 3.3), seconds=6.0)
    assert front(trace) > 2.5


def yard(half_width, distance):
    """A hall whose wall has an opening on a yard that is deeper than the laser's reach."""
    front_wall = [[distance, side * half_width, distance, side * 6.0] for side in (-1, 1)]
    rest = [[distance, 6, -3, 6], [-3, 6, -3, -6], [-3, -6, distance, -6]]
    return World(walls=front_wall + rest)


@pytest.mark.parametrize(("half_width", "distance"), [(1.5, 2.0), (1.5, 1.0), (3.0, 3.0)])
@pytest.mark.parametrize("drives_at", [0.0, 2.0], ids=["driving", "parked"])
def test_the_robot_drives_out_through_a_wide_door_that_opens(half_width, distance, drives_at):
    safety = make_filter(laser=LASER)

    def hook(tick):
        tick.world = yard(half_width * (tick.time >= 0.5), distance)

    driver = script((0, 0.0, 0.0), (drives_at, 0.5, 0.0))
    seconds = drives_at + 2.0 * distance + 2.5
    trace = drive(driver, yard(0, distance), safety=safety, laser=LASER, hook=hook, seconds=seconds)
    assert trace.poses[-1, 0] > distance + 0.4 and abs(trace.poses[-1, 1]) < 0.1
    assert "fault" not in trace.states and safety.warnings == []


def test_turning_to_look_opens_a_way_that_has_no_surface_on_either_side():
    behind = [[-1.5, 0.0, 0.2]]
    closed = World(behind, [[2, -2, 2, 2]])

    def hook(tick):
        tick.world = closed if tick.time < 0.5 else World(behind)

    def driver(time, pose):
        if 2.0 <= time < 8.0:
            return 0.0, 2.0 * (math.tau - pose.yaw)
        return 0.5 * (time >= 1.0), 0.0

    trace = drive(driver, closed, STRAIGHT, laser=LASER, hook=hook, seconds=14.0)
    assert "turn on the spot" in at(trace, 1.9).reason
    assert trace.poses[-1, 0] > 2.4


@pytest.mark.parametrize("code", [0.0, math.inf])
@pytest.mark.parametrize("width", [60, 120])
def test_dead_beams_that_could_be_a_door_allow_only_a_short_move(code, width):
    def hook(tick):
        blanked(code, 0, width, since=0.5)(tick)

    driver = script((0, 0.0, 0.0), (1.0, 0.5, 0.0))
    trace = drive(driver, yard(0, 3.5), laser=LASER, hook=hook, seconds=4.0)
    assert trace.distance < 0.4 and trace.outputs[-1].cause == "unseen"


@pytest.mark.parametrize("seed", range(3))
def test_a_door_is_recognised_despite_noise_and_a_post_at_its_jamb(seed):
    def hook(tick):
        tick.world = World([[1.85, 1.55, 0.08]], yard(1.5 * (tick.time >= 0.5), 2.0).walls)

    driver, laser = script((0, 0.0, 0.0), (1.0, 0.5, 0.0)), Laser(range_max=8.0, noise=0.015)
    trace = drive(driver, yard(0, 2.0), laser=laser, hook=hook, seconds=7.5, seed=seed)
    assert trace.poses[-1, 0] > 2.4


def test_beams_that_fail_beside_the_lane_do_not_stop_the_robot():
    trace = drive(steady(0.5), ROOM, hook=blanked(math.nan, 43, 29, since=1.5), seconds=4.0)
    assert set(trace.states) == {"passing"}


@pytest.mark.parametrize("jump", [Pose(1.0, 0.0, 0.0), Pose(-5.0, 2.0, 2.0)], ids=str)
def test_an_obstacle_in_the_dead_zone_is_still_known_after_a_jump_of_the_odometry(jump):
    def hook(tick):
        if tick.time > 3.0:
            x, y, yaw = jump.compose(tick.plant.pose)
            tick.odometry = tick.odometry._replace(x=x, y=y, yaw=yaw)

    laser, post = Laser(range_min=0.6, too_close=math.inf), World([[1.2, 0.0, 0.05]])
    trace = drive(steady(0.5), post, STRAIGHT, laser=laser, hook=hook, seconds=6.0)
    assert "odom.jump" in {output.cause for output in trace.outputs}
    assert trace.clearance.min() > 0.04
