"""Odometry whose pose is right and whose twist is not."""

import bz2
from itertools import cycle, groupby, product

import pytest
from rig import drive, make_filter, script, steady, wall_at
from spoilers import ROUGH, WRONG_TWISTS, forced, rough, together, twisted, watching

from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.inputs.odometry import Measurement, Odometry

TOUR = script((0, 0.5, 1.0), (2.0, -0.5, -0.8), (5.5, 0, 0))


def tour(*hooks):
    """The trace, and each change of the warnings."""
    safety, log = make_filter(laser=None), []
    hook = together(*hooks, watching(safety, log))
    trace = drive(TOUR, safety=safety, laser=None, hook=hook, seconds=6.5)
    return trace, [causes for causes, _ in groupby(log)]


@pytest.mark.parametrize(
    ("kind", "quality"),
    [*product([None, "zero", "unsigned"], ROUGH), *zip(WRONG_TWISTS, cycle(reversed(ROUGH)))],
)
def test_only_a_wrong_twist_is_warned_of_and_none_stops_the_robot(kind, quality):
    trace, warnings = tour(twisted(kind), rough(**ROUGH[quality]))
    assert {output.cause for output in trace.outputs} <= {"", "odom.missing"}
    assert warnings == ([(), ("odom.twist",)] if kind else [()])


def test_a_smoothed_twist_and_a_corrected_pose_are_not_wrong():
    speeds = [0.0] * 10

    def fuse(tick):
        speeds.append(tick.odometry.speed)
        x = tick.odometry.x + 0.1 * (tick.time // 1.5)
        tick.odometry = tick.odometry._replace(x=x, speed=sum(speeds[-10:]) / 10)

    trace, warnings = tour(fuse)
    assert (set(trace.states), warnings) == ({"passing"}, [()])


@pytest.mark.parametrize("kind", ["zero", "negated", "tripled"])
def test_with_a_wrong_twist_and_slow_odometry_it_stops_at_a_wall(kind):
    hook = together(twisted(kind), rough(rate=4.7))
    parameters = {"limits.max_speed": 1.0, "filter.steering": 0}
    trace = drive(steady(1.0), wall_at(1.5), parameters, hook=hook, seconds=4.0)
    assert "fault" not in trace.states
    assert 0.03 < trace.clearance.min() < 0.15


@pytest.mark.parametrize("quality", ["clean", "slow", "noisy"])
@pytest.mark.parametrize("kind", [None, "zero", "negated"])
@pytest.mark.parametrize(
    ("asked", "actual", "word"),
    [(0.5, (0.0, 0.0), "stalled"), (0.0, (-0.4, 0.0), "pushed"), (0.3, (0.3, 1.5), "pushed")],
)
def test_a_push_or_a_stall_is_caught_whatever_the_twist(asked, actual, word, kind, quality):
    hook = together(forced(2.0, 9.0, *actual), twisted(kind), rough(**ROUGH[quality]))
    trace = drive(steady(asked), laser=None, hook=hook, seconds=3.4)
    first = trace.states.index("fault")
    assert trace.times[first] > 2.0
    assert trace.outputs[first].cause == "following" and word in trace.outputs[first].reason


@pytest.mark.parametrize("kind", [None, "negated"])
def test_a_frozen_pose_with_a_live_twist_is_still_a_fault(kind):
    def freeze(tick):
        tick.odometry = tick.odometry._replace(x=min(tick.odometry.x, 0.8))

    trace = drive(steady(0.5), laser=None, hook=together(twisted(kind), freeze))
    assert trace.outputs[-1].cause == "odom.stale"


def test_a_pose_that_runs_forward_in_reverse_is_a_fault():
    def mirror(tick):
        tick.odometry = tick.odometry._replace(x=-tick.odometry.x)

    trace = drive(steady(-0.5), laser=None, hook=mirror, seconds=1.5)
    assert "following" in {output.cause for output in trace.outputs}


def odometry_of(rows):
    odometry, limits = Odometry(), make_filter().config.limits
    for stamp, x, y, yaw, *twist in rows:
        odometry.add(Measurement(stamp, Pose(x, y, yaw), *twist, ("", "")), stamp, limits, 2.0)
    return odometry


def test_each_axis_is_taken_from_where_it_holds():
    odometry = odometry_of((0.1 * i, 0.0, 0.0, 0.07 * i, 0.01, 0.0) for i in range(20))
    assert odometry.latest.twist == pytest.approx((0.01, 0.7))
    assert odometry.at(2.0, 0.2).pose.yaw == pytest.approx(1.4)
    assert "angular.z" in odometry.warning.text and "linear.x" not in odometry.warning.text


def test_the_freiburg_log_has_no_turn_rate(shared_data):
    with bz2.open(shared_data / "bags" / "freiburg079.clf.bz2", "rt") as log:
        lines = [line.split() for line in log if line.startswith("ODOM")]
    odometry = odometry_of([float(line[i]) for i in (7, 1, 2, 3, 4, 5)] for line in lines)
    assert "angular.z" in odometry.warning.text
