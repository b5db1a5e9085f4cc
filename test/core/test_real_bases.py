"""Bases that brake harder than they speed up, ignore small commands, or steer like a car."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import OPEN, make_filter, script, steady, wall_at

from fcbf_ros.core.geometry import wrap
from fcbf_ros.sim.defects import Defects
from fcbf_ros.sim.episode import run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

PLANT = PlantModel(delay=0.06, lag=0.04)
LASER = Laser()
RADIUS = 0.25
FAST = {"limits.max_speed": 1.0, "limits.max_reverse_speed": 1.0}
EMERGENCY = {**FAST, "limits.emergency_decel": 3.0}
CAR = {"robot.min_turn_radius": 0.8}

both_ways = pytest.mark.parametrize("way", [1, -1], ids=["forwards", "in_reverse"])


def drive(driver, world, parameters, seconds, plant=PLANT, laser=LASER, hook=None):
    """Drive a base that is as the parameters say. It keeps the limits, and touches nothing."""
    safety = make_filter(parameters, laser)
    limits = safety.config.limits
    options = {"plant": plant.restricted(limits), "laser": laser, "hook": hook}
    trace = run_episode(safety, world, driver, radius=RADIUS, timeout=seconds, **options)
    assert trace.outcome != "contact"
    assert trace.broken_limits(limits) == {}
    assert [output.reason for output in trace.outputs if output.state == "fault"] == []
    assert "deadband" not in [warning.cause for warning in safety.warnings]
    return trace


def appearing(time, gap, way):
    """A face 1.2 m wide appears `gap` m from the body at `time`, just in time for a scan."""

    def hook(tick):
        if tick.time >= time - 1e-6 and not len(tick.world.walls):
            x = tick.plant.pose.x + way * (RADIUS + gap)
            tick.world = World(walls=[[x, -0.6, x, 0.6]])
            tick.scans = [LASER.scan(tick.time, tick.world, tick.plant.pose)]

    return hook


def speed_at(trace, time):
    return np.interp(time, trace.times, trace.published[:, 0])


def is_at_rest(trace):
    return np.ptp(trace.poses[-10:, :2], axis=0).max() < 0.005


@both_ways
def test_a_base_that_brakes_harder_than_it_speeds_up_stops_for_a_cart(way):
    parameters = {**FAST, "limits.max_accel": 0.5, "limits.max_decel": 2.0, "filter.steering": 0}
    plant, hook = replace(PLANT, max_accel=0.5, max_decel=2.0), appearing(3.0, 1.0 - RADIUS, way)
    trace = drive(steady(way), OPEN, parameters, 7.0, plant, hook=hook)
    assert way * speed_at(trace, 2.98) > 0.98
    assert trace.clearance.min() > 0.025 and abs(trace.published[-1, 0]) < 0.05


@both_ways
def test_a_base_that_brakes_less_hard_than_it_speeds_up_stops_at_a_wall(way):
    parameters = {**FAST, "limits.max_accel": 2.0, "limits.max_decel": 0.4}
    plant = replace(PLANT, max_accel=2.0, max_decel=0.4)
    trace = drive(steady(way), wall_at(3.0 * way), parameters, 8.0, plant)
    assert 0.025 < trace.clearance.min() < 0.3


@both_ways
def test_emergency_braking_stops_for_a_box_and_is_reported(way):
    plant, hook = replace(PLANT, max_decel=3.0), appearing(2.0, 0.5, way)
    trace = drive(steady(way), OPEN, EMERGENCY, 3.5, plant, hook=hook)
    assert way * speed_at(trace, 1.98) > 0.98
    during = np.flatnonzero(trace.emergencies)
    assert len(during) and trace.times[during[0]] > 1.99 and (np.diff(during) == 1).all()
    assert not trace.published[during[-2:]].any() and not trace.emergencies[-1]


@both_ways
def test_no_emergency_braking_for_a_box_that_the_limits_can_stop_for(way):
    trace = drive(steady(way), OPEN, EMERGENCY, 4.5, hook=appearing(2.0, 1.3, way))
    assert not trace.emergencies.any() and trace.clearance.min() < 0.6


@both_ways
@pytest.mark.parametrize(
    "laser", [LASER, Laser(noise=0.01), Laser(defects=Defects(phantoms=2.0))],
    ids=["clean", "noise", "phantoms"],
)  # fmt: skip
def test_no_emergency_braking_down_a_corridor_to_its_end(laser, way):
    walls = [[-5, side, 5, side] for side in (-0.5, 0.5)] + [[3 * way, -0.5, 3 * way, 0.5]]
    trace = drive(steady(way), World(walls=walls), EMERGENCY, 5.5, laser=laser)
    assert not trace.emergencies.any() and way * trace.poses[-1, 0] > 2.4


@both_ways
@pytest.mark.parametrize("gap", [0.05, 0.15, 0.3])
def test_a_base_with_a_deadband_starts_and_stops_at_a_wall(gap, way):
    trace = drive(steady(0.5 * way), wall_at(1.5 * way), {"robot.min_speed": gap}, 7.5)
    assert 0.025 < trace.clearance.min() < 0.25
    assert is_at_rest(trace) and trace.states[-1] == "blocked"


@both_ways
@pytest.mark.parametrize("gap", [0.05, 0.15, 0.3])
def test_a_base_with_a_deadband_creeps_to_a_goal_and_stays_there(gap, way):
    def driver(time, pose):
        error = way - pose.x
        return error * (abs(error) > 0.04), 0.0

    trace = drive(driver, OPEN, {"robot.min_speed": gap}, 7.0, laser=None)
    assert trace.poses[-1, 0] == pytest.approx(way, abs=0.04) and is_at_rest(trace)


@both_ways
def test_a_base_with_a_deadband_turns_to_a_heading(way):
    def driver(time, pose):
        error = way - pose.yaw
        return 0.0, error * (abs(error) > 0.08)

    trace = drive(driver, OPEN, {"robot.min_turn_rate": 0.4}, 6.0, laser=None)
    assert trace.poses[-1, 2] == pytest.approx(way, abs=0.08) and not trace.published[-1].any()


@both_ways
def test_a_base_with_a_deadband_reverses_and_comes_to_rest(way):
    driver = script((0, 0.5 * way, 1.0), (1.5, -0.5 * way, -1.0), (4.0, 0, 0))
    parameters = {"robot.min_speed": 0.2, "robot.min_turn_rate": 0.4}
    trace = drive(driver, OPEN, parameters, 5.5, laser=None)
    assert way * speed_at(trace, 3.9) == pytest.approx(-0.5, abs=0.01) and is_at_rest(trace)


@both_ways
def test_a_car_like_base_gets_through_posts_with_no_command_too_tight(way):
    posts = [[way * x, y, 0.1] for x, y in ((1.5, 0.2), (3.0, -0.6), (3.2, 0.9), (4.5, 0.25))]
    world = World(posts, goal=(6.0 * way, 0.0), goal_tolerance=0.5)

    def driver(time, pose):
        bearing = math.atan2(-way * pose.y, 6.0 - way * pose.x)
        return 0.5 * way, 2.5 * wrap(bearing - pose.yaw)

    trace = drive(driver, world, CAR, 20.0)
    assert trace.outcome == "goal" and np.abs(trace.published[:, 1]).max() > 0.05


@both_ways
def test_a_car_like_base_takes_its_tightest_arc_and_stops_on_it(way):
    trace = drive(script((0, 0.4 * way, 2.0), (2.5, 0, 0)), OPEN, CAR, 4.0, laser=None)
    speed, turn_rate = trace.published[100]
    assert way * speed / turn_rate == pytest.approx(0.8, rel=0.02) and is_at_rest(trace)


@both_ways
def test_a_spin_asked_of_a_car_like_base_is_blocked(way):
    trace = drive(steady(0.0, way), OPEN, CAR, 3.5, laser=None)
    assert not trace.published.any()
    assert trace.states[-1] == "blocked" and "robot.min_turn_radius" in trace.outputs[-1].reason
