"""An occupancy grid keeps the robot from what no laser sees."""

import math

import numpy as np
import pytest
from rig import drive, make_filter, steady

from fcbf_ros.core.world.grid import MOST_CELLS
from fcbf_ros.sim.drivers import GoalSeeker

KEEP_OUT = {"sources": ["scan", "mask"], "mask.type": "grid", "filter.steering": 0}


def stairs(resolution=0.05, value=100):
    """Six metres square about the origin, occupied from x = 1.5 on."""
    side = round(6.0 / resolution)
    cells = np.zeros((side, side), np.int8)
    cells[:, round(4.5 / resolution) :] = value
    return cells, resolution, (-3.0, -3.0, 0.0)


def with_grid(grid, frame="", parameters=None):
    safety = make_filter({**KEEP_OUT, **(parameters or {})})
    safety.update_grid(0.0, *grid, "mask", frame)
    return safety


def in_odom(safety):
    """The simulator's odometry names no frame, and would match any."""

    def name_frames(tick):
        safety.update_odometry(*tick.odometry, "odom", "base_link")
        tick.odometry = None

    return name_frames


@pytest.mark.parametrize("resolution", [0.01, 0.05, 0.5])
def test_the_robot_stops_at_the_margin_whatever_the_size_of_the_cells(resolution):
    trace = drive(steady(0.5), safety=with_grid(stairs(resolution)))
    assert trace.states[-1] == "blocked"
    assert 0.05 < 1.5 - 0.25 - trace.poses[-1, 0] < 0.09


def test_it_steers_round_an_island():
    cells = np.zeros((120, 120), np.int8)
    cells[57:65, 86:94] = 100  # x from 1.3 to 1.7, y from -0.15 to 0.25
    safety = with_grid((cells, 0.05, (-3.0, -3.0, 0.0)), parameters={"filter.steering": 0.5})
    x, y, _ = drive(GoalSeeker((3.0, 0.0), 0.5), safety=safety, seconds=8.0).poses.T
    beyond = np.maximum(np.abs([x - 1.5, y - 0.05]) - 0.2, 0.0)
    assert x[-1] > 2.5 and np.hypot(*beyond).min() > 0.25 + 0.045


@pytest.mark.parametrize(
    ("value", "parameters", "blocks"),
    [(-1, {}, False), (64, {}, False), (65, {}, True), (99, {"mask.occupied_from": 100}, False)],
)
def test_which_values_are_obstacles(value, parameters, blocks):
    trace = drive(steady(0.5), safety=with_grid(stairs(value=value), parameters=parameters))
    assert (trace.states[-1] == "blocked") == blocks


def test_a_map_frame_is_a_fault_until_it_is_placed_and_is_then_followed():
    safety = with_grid(stairs(), "map")
    name_frames = in_odom(safety)

    def localise(tick):
        name_frames(tick)
        if tick.time > 0.5:  # turned half round, so the stairs are behind; and then corrected
            safety.set_frame(
                "map", *((0.0, 0.0, math.pi) if tick.time < 1.5 else (0.3, 0, math.pi))
            )

    trace = drive(steady(-0.5), safety=safety, hook=localise)
    faults = {output.reason for output in trace.outputs if output.state == "fault"}
    assert faults == {
        "mask is in frame 'map', but odometry is in 'odom', and no transform joins them"
    }
    assert trace.poses[-1, 0] == pytest.approx(-1.2 + 0.25 + 0.07, abs=0.02)


def test_one_in_the_base_frame_stays_where_it_was_seen():
    safety = with_grid(stairs(), "base_link")
    trace = drive(steady(0.5), safety=safety, hook=in_odom(safety))
    assert trace.poses[-1, 0] == pytest.approx(1.5 - 0.25 - 0.07, abs=0.02)


@pytest.mark.parametrize(
    ("grid", "cause", "words"),
    [
        (None, "mask.missing", "no message yet"),
        ((np.zeros(7), 0.05, (0, 0, 0)), "mask.invalid", "width and height"),
        ((np.zeros((2, 2)), 0.0, (0, 0, 0)), "mask.invalid", "cells of 0 m"),
        ((np.zeros((2, 2)), 0.05, (math.nan, 0, 0)), "mask.invalid", "origin"),
        ((np.broadcast_to(0, (2, MOST_CELLS)), 0.05, (0, 0, 0)), "mask.invalid", "25,000,000"),
        ((np.full((9, 9), 100), 1.0, (-4, -4, 0)), "mask.inside", "on an occupied cell"),
    ],
)
def test_a_grid_that_cannot_be_used_holds_the_robot_and_says_why(grid, cause, words):
    safety = with_grid(grid) if grid else make_filter(KEEP_OUT)
    trace = drive(steady(0.5), safety=safety, seconds=0.3)
    assert trace.outputs[-1].cause == cause and words in trace.outputs[-1].reason
    assert not trace.published.any()


def test_a_disabled_grid_is_neither_needed_nor_heeded():
    safety = with_grid(stairs(), parameters={"mask.enabled": False})
    assert drive(steady(0.5), safety=safety).poses[-1, 0] > 2.0


def test_where_there_are_too_many_edges_the_nearest_count_and_the_robot_slows_to_suit():
    cells = np.zeros((400, 400), np.int8)
    cells[::2, ::2] = cells[1::2, 1::2] = 100
    cells[190:210] = 0  # an aisle, 1 m wide
    fast = {"limits.max_speed": 2.0}
    trace = drive(steady(2.0), safety=with_grid((cells, 0.05, (-9, -10, 0)), "", fast), seconds=3.0)
    assert trace.outputs[-1].cause == "range" and 0.5 < trace.outputs[-1].linear < 1.6
