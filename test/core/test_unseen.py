"""The robot stays able to stop in space that it has seen, whatever the laser cannot see."""

import math

import numpy as np
import pytest
from rig import OPEN, at, drive, script, steady, wall_at

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

FAST = {"limits.max_speed": 2.0, "filter.steering": 0.0}
STRAIGHT = {"filter.steering": 0.0}
NARROW = [
    pytest.param(
        Laser(degrees + 1, field_of_view=math.radians(degrees), mount=Pose(x, 0, 0)),
        id=f"{degrees} deg at {x} m",
    )
    for degrees in (270, 180)
    for x in (0.0, 0.2)
]
TOO_CLOSE = [-math.inf, 0.0, math.inf, math.nan]


def test_a_short_range_caps_the_speed_and_a_wall_is_still_not_touched():
    trace = drive(steady(2.0), wall_at(4.0), FAST, laser=Laser(range_max=1.0), seconds=7)
    assert 0.6 < trace.published[:, 0].max() < math.sqrt(2 * 1.0 * 0.75)
    assert at(trace, 2.5).cause == "range"
    assert 0.04 < trace.clearance[-1] < 0.1


@pytest.mark.parametrize("laser", NARROW)
def test_it_does_not_reverse_into_space_never_seen_and_says_so(laser):
    trace = drive(steady(-0.5), laser=laser, seconds=1)
    assert trace.poses[-1, 0] > -0.001
    assert (trace.outputs[-1].state, trace.outputs[-1].cause) == ("blocked", "unseen")
    assert "unseen.speed" in trace.outputs[-1].reason


@pytest.mark.parametrize("laser", NARROW)
def test_it_reverses_over_ground_just_seen_and_no_further(laser):
    trace = drive(script((0, 0.5, 0), (2, -0.5, 0)), laser=laser, seconds=6.5)
    assert at(trace, 1.5).linear == pytest.approx(0.5, abs=0.01)
    assert trace.published[:, 0].min() < -0.45
    assert -0.001 < trace.poses[-1, 0] < 0.1
    assert trace.outputs[-1].cause == "unseen"


@pytest.mark.parametrize("laser", NARROW)
def test_a_narrow_view_sets_off_on_an_arc(laser):
    trace = drive(steady(0.5, 0.4), laser=laser, seconds=2.5)
    assert trace.published[-1] == pytest.approx([0.5, 0.4], abs=0.02)


def test_ground_seen_too_long_ago_no_longer_counts():
    driver = script((0, 0.5, 0), (1.5, 0, 0), (3.5, -0.5, 0))
    laser = Laser(181, field_of_view=math.pi)
    trace = drive(driver, OPEN, {"unseen.memory": 1.0}, laser=laser, seconds=4.5)
    assert trace.published[:, 0].min() > -0.02
    assert trace.outputs[-1].cause == "unseen"


def test_creeping_is_allowed_at_the_speed_set():
    laser = Laser(271, field_of_view=1.5 * math.pi)
    trace = drive(steady(-0.5), OPEN, {"unseen.speed": 0.1}, laser=laser, seconds=3)
    assert trace.published[:, 0].min() >= -0.1 - 1e-6
    assert trace.poses[-1, 0] < -0.22
    assert "creeping" in trace.outputs[-1].reason


def test_an_obstacle_hidden_round_a_corner_is_not_touched():
    world = World(circles=[[5.75, 1.7, 0.25]], walls=[[-1, 0.8, 5, 0.8], [5, 0.8, 5, 5]])

    def round_the_corner(time, pose):
        return 2.0, 2.0 if pose.x > 4.8 and pose.yaw < 1.5 else 0.0

    trace = drive(round_the_corner, world, FAST, seconds=9)
    assert trace.published[:, 0].max() > 1.5
    assert 0.03 < trace.clearance.min() < 0.15


@pytest.mark.parametrize("too_close", TOO_CLOSE)
@pytest.mark.parametrize(
    "world", [wall_at(1.0), World([[0.9, 0.03, 0.005]], [[3, -9, 3, 9]])], ids=["wall", "leg"]
)
def test_what_enters_the_dead_zone_is_not_touched_and_can_be_left(world, too_close):
    laser = Laser(range_min=0.5, too_close=too_close)
    trace = drive(script((0, 0.5, 0), (3.5, -0.5, 0)), world, STRAIGHT, laser=laser, seconds=5)
    assert trace.poses[:, 0].max() > 0.35
    assert trace.clearance.min() > 0.04
    assert trace.published[-1, 0] < -0.45


def test_a_dead_zone_does_not_hold_the_robot_in_the_open():
    trace = drive(steady(0.5), laser=Laser(range_min=0.5), seconds=1.5)
    assert set(trace.states) == {"passing"}


@pytest.mark.parametrize("range_min", [0.05, 0.3])
def test_a_mask_hides_the_robots_own_posts_but_not_the_wall(range_min):
    posts = [(x, y) for x in (0.12, -0.12) for y in (0.1, -0.1)]
    laser = Laser(range_min=range_min)
    own = laser.scan(0.0, World([(*post, 0.01) for post in posts]), Pose(0, 0, 0)).ranges

    def add_posts(tick):
        tick.scans = [scan._replace(ranges=np.minimum(scan.ranges, own)) for scan in tick.scans]

    mask = {"scan.mask": [value for post in posts for value in (*post, 0.03)], **STRAIGHT}
    masked = drive(steady(0.5), wall_at(1.0), mask, laser=laser, hook=add_posts, seconds=3.5)
    assert 0.04 < masked.clearance[-1] < 0.1
    bare = drive(steady(0.5), OPEN, STRAIGHT, laser=laser, hook=add_posts, seconds=1)
    assert bare.poses[-1, 0] < 0.01
    assert bare.outputs[-1].state == "blocked"
