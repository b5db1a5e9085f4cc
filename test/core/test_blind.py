"""Silence is weak evidence: beams that have gone blind are told from open space."""

import math
import re

import numpy as np
import pytest
from rig import OPEN, at, drive, make_filter, steady, wall_at
from test_clouds_and_rangers import CAMERA, FAR_WALL, LIDAR, WALL, front, run, sonar

from fcbf_ros import FilterConfig, ParameterError
from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

STRAIGHT = {"filter.steering": 0.0}
CODES = [0.0, math.inf, 10.0, 11.0]  # the ways to say "no return", with a range_max of 10
ROOM = World(walls=[[-3, -2, 3, -2], [3, -2, 3, 2], [3, 2, -3, 2], [-3, 2, -3, -2]])
DEAD_END = World(walls=[[-3, 0.6, 9, 0.6], [-3, -0.6, 9, -0.6], [-3, -0.6, -3, 0.6]])
POSTS = World([[2.5, 0.0, 0.1], [1.0, 1.5, 0.1], [2.0, -2.0, 0.1]])


def blanked(code, centre=0.0, width=360.0, since=0.0, until=math.inf):
    """A hook that overwrites a sector, given in degrees."""

    def hook(tick):
        for scan in tick.scans if since <= tick.time < until else ():
            angles = np.degrees(scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges)))
            scan.ranges[np.abs((angles - centre + 180.0) % 360.0 - 180.0) <= width / 2] = code

    return hook


def turn_and_reverse(gain=2.0, seconds=4.0):
    return lambda time, pose: (0.0, gain * (math.pi - pose.yaw)) if time < seconds else (-0.5, 0.0)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("world", [wall_at(3), ROOM, POSTS], ids=["wall", "room", "posts"])
def test_a_laser_that_goes_dark_is_a_fault_until_it_sees_again(world, code):
    trace = drive(steady(0.5), world, STRAIGHT, hook=blanked(code, since=2, until=5), seconds=6)

    assert (at(trace, 2.1).state, at(trace, 2.1).cause) == ("fault", "scan.blind")
    assert at(trace, 4.9)[:3] == (0.0, 0.0, "fault")
    assert at(trace, 6).linear > 0.3


def test_it_stays_dark_over_a_jump_of_the_odometry():
    def hook(tick):
        blanked(math.inf, since=1)(tick)
        tick.odometry = tick.odometry._replace(y=5.0 * (tick.time > 2))

    assert at(drive(steady(0.5), ROOM, hook=hook), 5)[:3] == (0.0, 0.0, "fault")


@pytest.mark.parametrize("meaning", ["auto", "unknown"])
def test_zeros_from_the_start_name_the_parameter_that_settles_it(meaning):
    trace = drive(steady(0.5), OPEN, {"scan.zero_is": meaning}, hook=blanked(0.0), seconds=1)
    assert not trace.published.any()
    assert "scan.zero_is" in trace.outputs[-1].reason


def test_zeros_stated_to_be_free_cross_an_open_field_but_do_not_hide_a_wall():
    free = {"scan.zero_is": "free"}
    assert set(drive(steady(0.5), OPEN, free, hook=blanked(0.0), seconds=1).states) == {"passing"}
    trace = drive(steady(0.5), wall_at(3), free, hook=blanked(0.0, since=1), seconds=2)
    assert trace.outputs[-1].cause == "scan.blind"


def test_zeros_in_place_of_the_usual_infinity_are_a_fault_even_in_an_open_field():
    trace = drive(steady(0.5), World([[0, 2, 0.1]]), hook=blanked(0.0, since=1), seconds=2)
    assert trace.outputs[-1].cause == "scan.blind"


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize(
    "world", [wall_at(1.5), ROOM, World([[1.2, 0.0, 0.05]])], ids=["wall", "room", "post"]
)
@pytest.mark.parametrize(("gain", "seconds"), [(2.0, 4.0), (0.5, 10.0)], ids=["quick", "slow"])
def test_it_does_not_reverse_into_what_passed_into_a_blanked_sector(world, code, gain, seconds):
    hook = blanked(code, 180, 90)
    trace = drive(turn_and_reverse(gain, seconds), world, STRAIGHT, hook=hook, seconds=seconds + 7)
    assert trace.clearance.min() > 0.04


@pytest.mark.parametrize(
    ("world", "speed", "centre", "width", "since"),
    [
        (wall_at(3), 0.5, 0, 90, 0),
        (wall_at(3), 0.5, 0, 90, 1),
        (wall_at(3), 0.5, 20, 140, 3),
        (wall_at(3), 0.5, 0, 80, 4),
        (ROOM, -0.5, 180, 90, 0),
        (DEAD_END, -0.5, 180, 90, 0),
    ],
)
def test_a_sector_that_hides_the_way_is_unseen_and_named(world, speed, centre, width, since):
    safety, hook = make_filter(STRAIGHT), blanked(math.inf, centre, width, since)
    trace = drive(steady(speed), world, safety=safety, hook=hook, seconds=9)

    assert trace.clearance.min() > 0.04
    assert trace.outputs[-1].state == "blocked"
    (warning,) = safety.warnings
    assert warning.cause == "scan.blind"
    begins = float(re.search(r"from (\S+)", warning.text)[1])
    assert begins == pytest.approx(math.radians(centre - width / 2), abs=0.04)


def test_a_robot_with_a_blind_tail_still_drives_forwards():
    def driver(time, pose):
        return (0.0, 2.0 * (math.pi - pose.yaw)) if time < 4 else (0.5, 0.0)

    trace = drive(driver, wall_at(1.5), hook=blanked(11.0, 180, 90), seconds=7)
    assert trace.outputs[-1][:3] == (0.5, 0.0, "passing")


@pytest.mark.parametrize("blind", [[2.3, -2.3], [2.3, 3.99], [2.3, 3.15, -3.15, -2.3]])
@pytest.mark.parametrize("mount", [(0, 0, 0), (0, 0, math.pi)], ids=["forwards", "backwards"])
def test_a_declared_sector_is_unseen_from_the_start_and_no_warning(blind, mount):
    laser, way = Laser(mount=Pose(*mount)), math.cos(mount[2])
    for speed, moves in ((-0.5 * way, False), (0.5 * way, True)):
        safety = make_filter({"scan.blind": blind}, laser)
        hook = blanked(11.0, 180, 90)
        trace = drive(steady(speed), ROOM, safety=safety, laser=laser, hook=hook, seconds=2)
        assert (abs(trace.poses[-1, 0]) > 0.01) == moves
        assert safety.warnings == []


@pytest.mark.parametrize(("blind", "words"), [([135, 225], "radians"), ([1.0], "from, to")])
def test_a_bad_sector_is_refused(blind, words):
    with pytest.raises(ParameterError, match=words):
        FilterConfig.from_parameters({"scan.blind": blind})


@pytest.mark.parametrize("no_return", [math.inf, 0.0])
@pytest.mark.parametrize("opens_at", [1.0, 4.0], ids=["from afar", "while waiting"])
@pytest.mark.parametrize("half", [0.45, 1.0])
def test_a_door_that_opens_on_nothing_lets_the_robot_through(half, opens_at, no_return):
    opened = World(walls=[[1.5, half, 1.5, 9], [1.5, -half, 1.5, -9]])

    def hook(tick):
        tick.world = opened if tick.time >= opens_at else wall_at(1.5)

    safety, laser = make_filter(STRAIGHT), Laser(no_return=no_return)
    trace = drive(steady(0.5), wall_at(1.5), safety=safety, laser=laser, hook=hook, seconds=8)
    assert trace.poses[-1, 0] > 2.2
    assert "fault" not in trace.states
    assert safety.warnings == []


@pytest.mark.parametrize("command", [(0.5, 0.0), (0.5, 0.3)])
def test_a_box_that_is_carried_off_as_the_robot_comes_leaves_nothing(command):
    box, safety = World([[1.8, 0.1, 0.4]]), make_filter(STRAIGHT)

    def hook(tick):
        tick.world = box if tick.time < 1.5 else OPEN

    trace = drive(steady(*command), box, safety=safety, hook=hook, seconds=4)
    assert trace.outputs[-1].state == "passing"
    assert len(safety.scene().obstacles) == 0


@pytest.mark.parametrize("laser", [Laser(range_max=2.0, noise=0.02), Laser(no_return=0.0)])
@pytest.mark.parametrize("command", [(-0.5, 0.0), (-0.5, 0.15), (0.0, 1.5)])
def test_walls_that_leave_the_range_or_the_view_are_no_blindness(command, laser):
    safety = make_filter(laser=laser)
    trace = drive(steady(*command), wall_at(1.0), safety=safety, laser=laser, seconds=6)
    assert set(trace.states) == {"passing"}
    assert not [warning for warning in safety.warnings if warning.cause == "scan.blind"]


def dying(sensor, send):
    mount, read = sensor
    return (
        mount,
        lambda safety, tick, boxes: (
            read(safety, tick, boxes) if tick.time < 1.0 else send(safety, tick.time)
        ),
    )


@pytest.mark.parametrize("sensor", [CAMERA, LIDAR], ids=["camera", "lidar"])
def test_a_cloud_that_empties_does_not_clear_its_declared_view(sensor):
    dead = dying(sensor, lambda safety, time: safety.update_cloud(time, np.empty((0, 3))))
    trace = run(dead, [WALL, FAR_WALL], parameters={"scan.field_of_view": 1.0}, healthy=False)
    assert front(trace) < 1.2
    assert trace.outputs[-1].cause == "scan.blind"


@pytest.mark.parametrize("code", [math.inf, 3.0, 0.0])
def test_a_ranger_that_falls_silent_before_a_wall_holds_the_robot_and_names_the_cure(code):
    dead = dying(sonar(), lambda safety, time: safety.update_range(time, code, 0.5, 0.02, 3.0))
    cure = "scan.inf_is" if code else "scan.zero_is"

    trace = run(dead, [WALL], healthy=False)
    assert front(trace) < 1.5
    assert cure in trace.outputs[-1].reason
    assert front(run(dead, [WALL], parameters={cure: "free"})) > 2.0
