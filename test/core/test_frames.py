"""Markers and other robots in frames other than the odometry's."""

import math

import pytest
from rig import make_filter


def tick(safety, time, x=0.0, yaw=0.0, speed=0.0):
    safety.update_odometry(time, x, 0.0, yaw, speed, 0.0, "odom", "base_link")
    return safety.step(time)


def test_a_marker_in_the_base_frame_stays_where_the_robot_saw_it():
    safety = make_filter(laser=None)
    for step in range(20):
        if step == 10:  # seen from x = 0.02, and reported late
            safety.update_marker(0.04, "post", [1.0, 0.5, 0.1], "base_link")
        tick(safety, 0.02 * step, x=0.01 * step, speed=0.5)

    assert safety.scene().obstacles.tolist() == [pytest.approx([1.02, 0.5, 0.1])]


def test_a_map_marker_follows_corrections_and_does_not_count_as_moving():
    safety = make_filter(laser=None)
    safety.update_marker(0.0, "post", [2.0, 0.0, 0.1], "map")
    assert tick(safety, 0.0).cause == "obstacles.frame"

    for step in range(1, 60):
        safety.set_frame("/map", 0.2 * (step // 20), 0.0, math.pi / 2)
        safety.update_marker(0.02 * step, "post", [2.0, 0.0, 0.1], "map")
        output = tick(safety, 0.02 * step)

    assert output.state == "idle"
    assert safety.scene().obstacles.tolist() == [pytest.approx([0.4, 2.0, 0.1])]
    assert not len(safety.scene().movers)


def test_velocities_turn_with_their_frame():
    safety = make_filter({"moving.robots": ["b/odom"]}, laser=None)
    safety.set_frame("map", 1.0, 0.0, math.pi / 2)
    for step in range(30):
        time = 0.02 * step
        safety.update_marker(time, "walker", [5.0 + time, 0.0, 0.2], "map")
        safety.update_robot("b/odom", time, 3.0, 0.0, math.pi, 0.4, "map")
        tick(safety, time)

    walker, robot = safety.scene().movers.tolist()
    assert walker == pytest.approx([1.0, 5.58, 0.2, 0.0, 1.0])
    assert robot == pytest.approx([1.0, 3.0, 0.25, 0.0, -0.4])


def test_a_robot_leaves_itself_out_of_the_fleet():
    safety = make_filter({"moving.robots": ["/a/odom", "/b/odom"]}, laser=None)
    safety.name_topics({"odom": "/a/odom"})

    assert tick(safety, 0.0).cause == "/b/odom.missing"


def test_a_frame_that_was_set_counts_even_if_the_odometry_names_none():
    safety = make_filter(laser=None)
    safety.set_frame("map", -10.0, 0.0, 0.0)
    safety.update_marker(0.0, "post", [12.0, 0.0, 0.25], "map")
    safety.update_odometry(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    assert safety.step(0.0).clearance == pytest.approx(1.5)


def test_a_base_marker_waits_for_the_odometry_after_a_clock_jump():
    safety = make_filter(laser=None)
    tick(safety, 50.0)
    safety.update_marker(1.0, "post", [2.0, 0.0, 0.25], "base_link")
    safety.step(1.0)
    outputs = [tick(safety, 1.0 + 0.02 * step) for step in range(1, 60)]

    assert (outputs[-1].state, outputs[-1].clearance) == ("idle", pytest.approx(1.5))


@pytest.mark.parametrize("circles", [[1, 0], [[1, 0], [2, 0], [3, 0]]])
def test_circles_without_radii_are_a_fault(circles):
    safety = make_filter(laser=None)
    safety.update_marker(0.0, "posts", circles)
    assert tick(safety, 0.0).cause == "obstacles.invalid"
