"""One stated place may be touched, slowly. Everything else stays protected."""

import numpy as np
import pytest
from rig import drive, make_filter, script, steady

from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.walkers import scripted
from fcbf_ros.sim.world import World

FACE = [[1.5, -0.15, 1.5, 0.15], [1.5, -0.15, 1.65, -0.15], [1.5, 0.15, 1.65, 0.15]]
WALL = [1.65, -3.0, 1.65, 3.0]
STATION = World(walls=[*FACE, WALL])
DOCK = {"docking.place": [1.25, 0.0]}
BOX = {"robot.footprint": [[0.25, 0.2], [-0.25, 0.2], [-0.25, -0.2], [0.25, -0.2]]}


def approach(parameters, world=STATION, driver=None, **options):
    safety = options.pop("safety", None) or make_filter(parameters)
    trace = drive(driver or steady(0.5), world, safety=safety, seconds=9.0, strict=False, **options)
    assert not trace.broken_limits(safety.config.limits) and "fault" not in trace.states
    return trace


@pytest.mark.parametrize("body", [{}, BOX], ids=["disc", "box"])
@pytest.mark.parametrize("profile", ["clean", "cheap"])
def test_a_driver_at_full_speed_touches_the_dock_slowly_and_straight(body, profile):
    laser = PROFILES[profile].laser
    trace = approach({**DOCK, **body, **needed_parameters(laser, STATION)}, laser=laser)
    assert trace.outcome == "contact" and trace.published[:, 0].max() > 0.45
    assert trace.published[trace.clearance < 0.05, 0].max() < 0.055
    assert abs(trace.poses[-1, 1]) < 0.01 and trace.outputs[-1].cause == "docking"


@pytest.mark.parametrize("parameters", [{}, {"docking.place": [1.25, 1.0]}])
def test_what_is_not_at_the_place_is_not_touched(parameters):
    trace = approach({**parameters, "filter.steering": 0})
    assert trace.states[-1] == "blocked" and trace.clearance.min() > 0.045


def test_a_place_that_is_kept_out_of_does_not_yield_to_the_dock():
    trace = approach({**DOCK, "obstacles.circles": [1.5, 0, 0.05], "filter.steering": 0}, World())
    assert trace.states[-1] == "blocked" and trace.poses[-1, 0] < 1.16


def test_a_robot_that_drives_past_the_place_is_not_slowed():
    trace = approach({"docking.place": [1.5, 0.2]}, World(walls=[[-2, 0.45, 9, 0.45]]))
    assert trace.published[trace.times > 1.5, 0].min() > 0.49


def test_a_corner_that_swings_into_the_dock_is_slow_too():
    beside = World(walls=[[-2, 0.28, 2, 0.28]])
    trace = approach({**BOX, "docking.place": [0, 0]}, beside, steady(0.0, 1.0))
    assert trace.outcome == "contact" and "braking" not in trace.states
    assert np.abs(trace.published[:, 1]).max() * np.hypot(0.25, 0.2) < 0.0505


def test_a_deadband_above_the_docking_speed_is_named():
    last = approach({**DOCK, "robot.min_speed": 0.08}).outputs[-1]
    assert last.state == "blocked" and "robot.min_speed" in last.reason


def test_a_post_before_the_dock_is_still_avoided():
    world = World([[0.8, 0.2, 0.03]], STATION.walls)
    trace = approach({**DOCK, "filter.steering": 0}, world)
    assert trace.states[-1] == "blocked" and trace.clearance.min() > 0.045


def test_the_robot_is_at_rest_for_someone_who_walks_through_the_place():
    world = World(walls=STATION.walls, walkers=(scripted([1.3 - 3j, 1.3 + 3j], 1.0),))
    trace = approach(DOCK, world)
    assert trace.encounters.least_gap < 0.3 and not trace.moving_contacts


def test_a_message_opens_the_dock_until_the_robot_has_left_it():
    safety = make_filter({"filter.steering": 0})

    def announce(tick):
        if tick.time < 1.0:
            safety.update_dock(1.25, 0.0)

    def in_out_and_in(time, pose):
        return (
            (0.5 * (pose.x < 1.225), 0.0)
            if time < 8.0
            else script((8, -0.5, 0), (11, 0.5, 0))(time, pose)
        )

    trace = drive(in_out_and_in, STATION, safety=safety, hook=announce, seconds=17.0)
    first, second = np.split(trace.clearance, [550])
    assert first.min() < 0.035 and first[-1] > 0.7
    assert 0.045 < second.min() < 0.1


def test_a_dock_that_cannot_be_placed_stays_an_obstacle_and_the_status_says_so():
    safety = make_filter({"filter.steering": 0})
    trace = approach({}, safety=safety, hook=lambda _: safety.update_dock(np.nan, 0.0))
    assert trace.states[-1] == "blocked"
    assert [warning.cause for warning in safety.warnings] == ["dock.ignored"]
