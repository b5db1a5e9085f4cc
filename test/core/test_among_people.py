"""Driving among walkers that only the laser reports."""

import numpy as np
import pytest
from rig import drive, script, steady
from test_movers import among

from fcbf_ros.bench.people_scenes import CORRIDOR, HALL, KINDS
from fcbf_ros.bench.people_trial import FILTER, UNTRACKED, run_scene
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.walkers import Walker, scripted
from fcbf_ros.sim.world import World

FAST = {"limits.max_speed": 1.0}


def meet(walker, walls=HALL, **parameters):
    world = World(walls=walls, goal=(9.0, 0.0), walkers=(walker,))
    trace = drive(GoalSeeker((9.0, 0.0), 1.0), world, {**FAST, **parameters}, seconds=30.0)
    assert trace.outcome == "goal" and not trace.moving_contacts
    return trace


@pytest.mark.parametrize("profile", ["clean", "cheap"])
@pytest.mark.parametrize("seed", range(8, 16), ids=list(KINDS))
def test_every_kind_of_scene_ends_at_the_goal_without_a_moving_contact(seed, profile):
    result = run_scene(seed, profile, FILTER)
    assert (result.outcome, result.moving) == ("goal", ())
    assert result.seconds < 1.8 * result.empty_seconds


@pytest.mark.parametrize("delay", [0.6, 0.9, 1.2, 1.5])
def test_someone_who_has_waited_beside_the_robot_may_still_set_off(delay):
    """They walk up, stand for 10 s, and cross at the acceleration that the promise allows."""
    go = 14.0
    walker = scripted([1 + 3.3j, 1 + 0.8j, 1 - 4j], 0.7, pauses=(0.0, go + delay - 2.5 / 0.7))
    driver = script((0, 0.0, 0.0), (go, 0.5, 0.0))
    trace = drive(driver, World(walkers=(walker,)), seconds=go + 6.0)
    assert not trace.moving_contacts and trace.distance > 0.5


@pytest.mark.parametrize("posts", [[3 + 1j, 3 + 1.25j], [4 + 0.9j, 4 + 1.1j]])
def test_two_bollards_that_look_like_legs_are_passed_straight_on(posts):
    world = World([[post.real, post.imag, 0.06] for post in posts], HALL)
    trace = drive(steady(0.5), world, seconds=10.0)
    assert set(trace.states) == {"passing"} and not trace.published[:, 1].any()


def test_two_bollards_beside_the_start_do_not_hold_the_robot_for_long():
    world = World([[0.3, 0.38, 0.06], [0.5, 0.38, 0.06]], HALL)
    trace = drive(script((0, 0.0, 0.0), (1.5, 0.5, 0.0)), world, {"filter.steering": 0})
    assert trace.poses[-1, 0] > 1.0


def test_the_robot_stays_at_rest_while_someone_is_too_close_to_be_seen():
    world = World(walkers=(scripted([0.05 - 4j, 0.05 + 4j], 1.4),))
    laser, driver = PROFILES["cheap"].laser, script((0, 0.0, 0.0), (2.8, 0.0, 1.0))
    trace = drive(driver, world, needed_parameters(laser, world), laser=laser, seconds=6.0)
    assert trace.resting_contacts and not trace.moving_contacts
    assert trace.published[-1, 1] > 0.5


def test_people_who_stand_in_the_open_and_then_vanish_are_no_blind_laser():
    times, places = np.array([0.0, 2.0, 4.0]), np.array([4.0, 2.0, 2.0])
    world = World(walkers=tuple(Walker(times, places + y) for y in (-1.2j, 1.2j)))
    trace = drive(steady(0.0), world, seconds=5.0)
    assert "fault" not in trace.states


def test_without_tracking_the_robot_is_moving_when_it_meets_someone():
    assert run_scene(8, "clean", UNTRACKED).moving


def test_passes_someone_in_a_corridor_without_stopping():
    trace = meet(scripted([14 + 0.4j, -10 + 0.4j], 1.0), CORRIDOR)
    assert trace.encounters.least_gap > 0.1
    assert trace.published[trace.times > 1.5, 0].min() > 0.05


def test_follows_someone_who_walks_ahead():
    walker = scripted([1.5, 25], 0.7, start=-1.0)
    trace = meet(walker, CORRIDOR * (1.0, 0.5, 1.0, 0.5))  # too narrow to overtake
    assert trace.encounters.least_gap > 0.1
    assert trace.published[trace.times > 5.0, 0].mean() == pytest.approx(0.7, abs=0.12)


def test_ignores_someone_who_walks_away_unless_the_promise_is_strict():
    walker = scripted([1.5, 25], 1.2, start=-1.0)
    alone = drive(GoalSeeker((9.0, 0.0), 1.0), World(goal=(9.0, 0.0)), FAST, seconds=30.0)
    assert meet(walker, CORRIDOR).duration < 1.03 * alone.duration
    assert meet(walker, CORRIDOR, **{"moving.track_accel": 0}).duration > 1.08 * alone.duration


def test_waits_short_of_a_crossing_walkers_path():
    trace = meet(scripted([5 - 4.5j, 5 + 4.5j], 1.0, start=0.7))
    assert not trace.resting_contacts and trace.encounters.least_gap > 0.1
    assert "mover" in {output.cause for output in trace.outputs}


def test_markers_keep_the_strict_promise_unless_given_a_bound():
    def alongside(tick):
        return complex(0.5 * tick.time, 1.3)

    strict, bounded = (
        among(alongside, steady(0.5), parameters, World(), 5.0)[0].poses[-1, 0]
        for parameters in ({}, {"moving.marker_accel": 0.7})
    )
    assert bounded > 2.2
    assert strict < bounded - 0.3
