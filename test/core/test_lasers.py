"""Scans as real drivers send them put obstacles in the right place."""

import array
import math

import numpy as np
import pytest
from rig import at, drive, make_filter, steady, wall_at

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

pytestmark = pytest.mark.filterwarnings("error")

STRAIGHT = {"filter.steering": 0.0}
DEGREE = math.radians(1.0)
CORRIDOR = World(walls=[[-50, 0.45, 50, 0.45], [-50, -0.45, 50, -0.45]])
ROOM = World(walls=[[-3, -2, 3, -2], [3, -2, 3, 2], [3, 2, -3, 2], [-3, 2, -3, -2]])


def look(ranges, start=-math.pi, step=DEGREE, limits=(0.05, 10), pose=(0, 0, 0), spin=0, **extra):
    """The obstacles (x, y) that one scan gives, and the filter's output."""
    safety = make_filter({"scan.pose": list(pose)})
    safety.update_odometry(0.0, 0, 0, 0, 0, spin)
    safety.update_scan(0.0, ranges, start, step, *limits, **extra)
    safety.update_command(0.0, 0.3, 0.0)
    output = safety.step(0.0)
    return safety.scene().obstacles[:, :2], output


def one_return(beam, count=360, others=math.inf):
    ranges = np.full(count, others)
    ranges[beam] = 2.0
    return ranges


@pytest.mark.parametrize(
    ("others", "range_min"),
    [(math.inf, 0.1), (0.0, 0.0), (0.0, 0.1), (10.0, 0.1), (11.0, 0.1), (1e308, 0.1)],
)
def test_each_way_to_say_no_return_is_free_space(others, range_min):
    points, output = look(one_return(270, others=others), limits=(range_min, 10))
    assert points == pytest.approx(np.array([[0, 2]]), abs=1e-6)
    assert output.state == "passing"


@pytest.mark.parametrize("others", [math.nan, -1.0, -math.inf])
def test_invalid_and_too_close_beams_are_not_free_space(others):
    assert look(one_return(270, others=others))[1].state == "blocked"


@pytest.mark.parametrize(
    ("scan", "expected"),
    [
        ({"ranges": one_return(270), "start": math.pi, "step": -DEGREE}, (0, -2)),
        ({"ranges": one_return(90), "start": 0.0}, (0, 2)),
        ({"ranges": one_return(180), "pose": (0.1, -0.2, math.pi / 2)}, (0.1, 1.8)),
        ({"ranges": one_return(270), "pose": (0.1, 0, 0.3, math.pi, 0, 0)}, (0.1, -2)),
        ({"ranges": one_return(180), "pose": (0, 0, 0.3, 0, math.pi, 0)}, (-2, 0)),
        ({"ranges": one_return(180), "pose": (0, 0, 0.3, 0, -math.pi / 6, 0)}, (3**0.5, 0)),
        ({"ranges": one_return(450, 500)}, (0, -2)),
        ({"ranges": one_return(75_000, 100_000), "step": math.tau / 100_000}, (0, 2)),
        ({"ranges": one_return(270).astype(np.float32)}, (0, 2)),
        ({"ranges": array.array("f", one_return(270))}, (0, 2)),
        ({"ranges": one_return(270), "limits": (0, math.inf)}, (0, 2)),
        (
            {"ranges": one_return(180), "spin": 2.0, "time_increment": 0.2 / 360},
            (2 * math.cos(0.2), 2 * math.sin(0.2)),
        ),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_a_return_lands_where_it_is(scan, expected):
    points, output = look(**scan)
    assert points == pytest.approx(np.array([expected]), abs=0.02)
    assert output.cause not in ("error", "scan.invalid")


def test_a_lone_beam_gives_an_obstacle_but_no_room_to_drive():
    points, output = look([2.0], start=0.0, step=0.0)
    assert points.mean(axis=0) == pytest.approx([2, 0], abs=0.001)
    assert output.cause == "unseen"


@pytest.mark.parametrize(
    ("scan", "text"),
    [
        ({"ranges": []}, "0 beams"),
        ({"ranges": np.ones(100_001)}, "100001 beams"),
        ({"ranges": [math.nan] * 9}, "only NaN"),
        ({"ranges": [1, 1], "step": 0.0}, "angle_increment 0"),
        ({"ranges": [1, 1], "limits": (0, 0)}, "range_max 0"),
    ],
)
def test_an_unusable_scan_is_a_fault_that_says_why(scan, text):
    output = look(**scan)[1]
    assert output.state == "fault"
    assert text in output.reason


def test_beam_count_and_start_angle_may_change_between_scans():
    lasers = [Laser(361)] * 4 + [Laser(36), Laser(250, mount=Pose(0, 0, 1.0))]
    world = World(walls=[*CORRIDOR.walls, [1.5, -1, 1.5, 1]])

    def vary(tick):
        if tick.scans:
            laser = lasers[round(tick.time * 10) % len(lasers)]
            scan = laser.scan(tick.time, world, tick.plant.pose)
            tick.scans = [scan._replace(angle_min=scan.angle_min + laser.mount.yaw)]

    trace = drive(steady(0.5), world, STRAIGHT, hook=vary, seconds=4.5)
    assert "fault" not in trace.states
    assert 0.04 < trace.clearance[-1] < 0.12


@pytest.mark.parametrize(
    ("world", "command"),
    [
        (ROOM, (0.5, 0)),
        (ROOM, (0, 1.0)),
        (wall_at(1.0), (-0.5, 0)),
        (World([[1.0, 1.0, 0.05]]), (0.5, 0)),
    ],
    ids=["driving", "spinning", "backing away", "passing a post"],
)
def test_a_frozen_scan_with_fresh_stamps_is_a_fault_until_it_thaws(world, command):
    stuck = []

    def freeze(tick):
        if tick.scans and 0.5 <= tick.time < 2.5:
            stuck.append(tick.scans[0].ranges)
            tick.scans = [tick.scans[0]._replace(ranges=stuck[0])]

    trace = drive(steady(*command), world, hook=freeze, seconds=3)
    assert "frozen" in at(trace, 1.5).reason
    assert (at(trace, 2.45).state, at(trace, 2.45).linear) == ("fault", 0.0)
    assert trace.outputs[-1].state == "passing"


@pytest.mark.parametrize("laser", [Laser(), Laser(range_max=2.0), Laser(181, 10, math.pi)])
def test_the_same_ranges_along_a_corridor_are_no_fault(laser):
    ranges = laser.scan(0.0, CORRIDOR, Pose(0, 0, 0)).ranges

    def repeat(tick):
        tick.scans = [scan._replace(ranges=ranges) for scan in tick.scans]

    trace = drive(steady(0.5), CORRIDOR, laser=laser, hook=repeat, seconds=3)
    assert set(trace.states) == {"passing"}


def test_the_same_ranges_while_parked_are_no_fault_even_if_the_odometry_drifts():
    def drift(tick):
        tick.odometry = tick.odometry._replace(x=0.05 * tick.time)

    assert "fault" not in drive(steady(0.0), ROOM, hook=drift, seconds=2.5).states
