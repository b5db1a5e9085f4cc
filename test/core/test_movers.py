"""Markers that move, other robots, and laser returns that might."""

import numpy as np
import pytest
from rig import at, drive, make_filter, script, steady, wall_at

from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.world.tracks import Track
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.world import World

PERSON = 0.25
TOUCHING = PERSON + 0.25
GOAL = World(goal=(5.0, 0.0))


def among(walk, driver, parameters=None, world=GOAL, seconds=25.0):
    """Drive while a marker follows `walk(tick)` and is reported at 10 Hz. Returns the gaps too."""
    safety, places = make_filter(parameters, laser=None), []

    def report(tick):
        places.append(place := walk(tick))
        if len(places) % 5 == 1:
            safety.clear_markers()
            safety.update_marker(tick.time, ("people", 1), [place.real, place.imag, PERSON])

    trace = drive(driver, world, safety=safety, laser=None, hook=report, seconds=seconds)
    return trace, np.abs(places - trace.poses[:, :2] @ [1, 1j]) - TOUCHING


def speeds(trace):
    return np.append(np.hypot(*np.diff(trace.poses[:, :2], axis=0).T) / np.diff(trace.times), 0)


@pytest.mark.parametrize("rate", [2.5, 10, 100])
def test_velocity_comes_from_successive_positions_even_if_each_comes_twice(rate):
    track = Track.begin(np.array([0j]), 0.0)
    for time in np.arange(1, rate + 1) / rate:
        for late in (0.0, 1e-4):
            track = track.moved_to(np.array([(1.2 - 0.5j) * time]), time + late, jitter=0.1)

    assert track.velocities == pytest.approx([1.2 - 0.5j], abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_is_at_rest_before_a_hunter_under_the_stated_speed_reaches_it(seed):
    rng = np.random.default_rng(seed)
    pounce, place = rng.uniform(1, 4), [complex(rng.uniform(-1, 4), rng.choice([-4, 4]))]

    def hunt(tick):
        aim = tick.plant.pose.position - place[0]
        place[0] += tick.period * (1.95 * aim / abs(aim) if tick.time > pounce else 0.3)
        return place[0]

    trace, gaps = among(hunt, steady(0.5, 0.1), seconds=8)

    assert speeds(trace).max() > 0.4
    assert gaps.min() < 0.0
    assert speeds(trace)[gaps <= 0.0].max() < 0.005


@pytest.mark.parametrize(("start", "velocity"), [(2.5 - 5j, 1j), (7, -0.6), (2.5 + 2j, -0.4j)])
def test_keeps_clear_of_someone_who_walks_straight_and_arrives(start, velocity):
    walk = lambda tick: start + velocity * tick.time  # noqa: E731
    trace, gaps = among(walk, GoalSeeker(GOAL.goal, 0.5), {"moving.max_speed": 1.0})

    assert trace.outcome == "goal"
    assert gaps.min() > 0.05


@pytest.mark.parametrize(("trust", "least", "most"), [(True, 0.04, 0.07), (False, 0.6, 1.5)])
def test_a_marker_that_stands_still_gets_a_berth_only_if_distrusted(trust, least, most):
    jitter = np.random.default_rng(0)
    stand = lambda _: 2.5 + jitter.normal(0, 0.002)  # noqa: E731
    parameters = {"moving.trust_still": trust, "filter.steering": 0}

    assert least < among(stand, steady(0.5), parameters, seconds=8)[1].min() < most


def test_a_mover_that_is_no_longer_reported_stands_where_it_was():
    safety = make_filter({"filter.steering": 0}, laser=None)

    def report(tick):
        if tick.time < 1.0:
            safety.update_marker(tick.time, 1, [2.0, tick.time - 0.98, PERSON])

    trace = drive(steady(0.5), safety=safety, laser=None, hook=report, seconds=7)
    assert trace.poses[-1, 0] == pytest.approx(2.0 - TOUCHING - 0.055, abs=0.01)


@pytest.mark.parametrize("start", [4 + 0.1j, 4j, -3 - 3j])
def test_dodges_only_when_allowed(start):
    walk = lambda tick: start * (1 - tick.time / 4)  # noqa: E731
    parked, parked_gaps = among(walk, lambda *_: None, seconds=6)
    dodged, dodged_gaps = among(walk, lambda *_: None, {"moving.dodge": True}, seconds=6)

    assert not parked.published.any()
    assert parked_gaps.min() < 0.0 < dodged_gaps.min()
    assert "dodge" in {output.cause for output in dodged.outputs}
    assert at(dodged, 6)[:3] == (0.0, 0.0, "idle")


@pytest.mark.parametrize(("bound", "at_rest"), [(0.0, False), (1.5, True)])
def test_a_bound_on_speed_extends_the_promise_to_laser_returns(bound, at_rest):
    def approach(tick):
        tick.world = wall_at(6.0 - 1.4 * tick.time)

    parameters = {"scan.obstacle_speed": bound}
    trace = drive(steady(0.5), wall_at(6.0), parameters, hook=approach, strict=False)

    assert trace.outcome == "contact"
    assert (speeds(trace)[-2] < 0.005) == at_rest


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (lambda time: None, "b/odom.missing"),
        (lambda time: (min(time, 1.0), 9.0, 0.0, 0.0, 0.0, "odom"), "b/odom.stale"),
        (lambda time: (time, np.nan, 0.0, 0.0, 0.0, "odom"), "b/odom.invalid"),
        (lambda time: (time, 9.0, 0.0, 0.0, 0.0, "b/odom"), "b/odom.frame"),
        (lambda time: (time, 0.0, 0.0, 0.0, 0.0, "odom"), "b/odom.frame"),
    ],
)
def test_another_robot_that_cannot_be_placed_is_a_fault(report, cause):
    safety = make_filter({"moving.robots": ["b/odom"]}, laser=None)

    def feed(tick):
        safety.update_odometry(*tick.odometry, frame="odom")
        tick.odometry = None
        if message := report(tick.time):
            safety.update_robot("b/odom", *message)

    last = at(drive(steady(0.5), safety=safety, laser=None, hook=feed, seconds=4), 4)
    assert (last.linear, last.state, last.cause) == (0.0, "fault", cause)


def cross(report, parameters=None):
    """Drive at someone who crosses at 1.4 m/s, told by `report` on each tick."""
    safety, places = make_filter({"limits.max_speed": 1.0, **(parameters or {})}, laser=None), []

    def walk(tick):
        places.append(complex(4.0, 1.4 * tick.time - 6.4))
        report(safety, len(places), tick.time, [places[-1].real, places[-1].imag, PERSON])

    trace = drive(steady(1.0), safety=safety, laser=None, hook=walk, seconds=7)
    return (np.abs(places - trace.poses[:, :2] @ [1, 1j]) - TOUCHING).min()


def short_lived(safety, number, time, circle):
    if number % 6 == 0:
        safety.update_marker(time, 1, circle, lifetime=0.09)


def cleared_early(safety, number, time, circle):
    if number % 5 == 4:
        safety.clear_markers()
    elif number % 5 == 0:
        safety.update_marker(time, 1, circle)


def in_a_changing_list(safety, number, time, circle):
    if number % 5 == 0:
        safety.update_marker(time, 1, [[-9, 9, 0.1], circle][number % 2 :])


def on_another_clock(safety, number, time, circle):
    safety.update_marker([np.nan, time + 1e3, time - 1e3][number % 3], 1, circle)


@pytest.mark.parametrize(
    "report", [short_lived, cleared_early, in_a_changing_list, on_another_clock]
)
def test_a_walker_is_tracked_however_the_sender_reports(report):
    assert cross(report) > 0.5


def test_new_ids_hide_the_motion_unless_still_markers_are_distrusted():
    def renamed(safety, number, time, circle):
        safety.clear_markers()
        safety.update_marker(time, number, circle)

    assert cross(renamed) < 0.0
    assert cross(renamed, {"moving.trust_still": False}) > 0.3


def test_noisy_shuffled_posts_do_not_count_as_moving():
    rng, safety = np.random.default_rng(0), make_filter(laser=None)
    posts = np.array([[2.0, 0.6, 0.1], [2.0, -0.6, 0.1], [3.0, 1.0, 0.1]])

    def report(tick):
        noise = rng.normal(0.0, 0.015, (3, 3)) * (1, 1, 0)
        safety.update_marker(tick.time, 1, rng.permutation(posts + noise))

    trace = drive(steady(0.5), World(posts), safety=safety, laser=None, hook=report, seconds=8)
    assert set(trace.states) == {"passing"}


def test_passes_someone_who_stands_without_chatter_and_says_why():
    parameters = {"moving.trust_still": False, "limits.max_speed": 1.0}
    trace, gaps = among(lambda _: 5.0, GoalSeeker((10, 0), 1.0), parameters, World(goal=(10, 0)))

    assert trace.outcome == "goal" and gaps.min() > 1.0
    assert "braking" not in trace.states
    assert {output.cause for output in trace.outputs} == {"", "mover"}


def test_a_bound_on_speed_leaves_room_to_back_away_from_a_wall():
    parameters = {"scan.obstacle_speed": 1.5, "filter.steering": 0}
    trace = drive(script((0, 0.5, 0), (10, -0.5, 0)), wall_at(2.5), parameters, seconds=16)

    assert (at(trace, 9.9).state, at(trace, 9.9).cause) == ("blocked", "mover")
    assert at(trace, 16).linear == pytest.approx(-0.5, abs=0.01)


@pytest.mark.parametrize(("accel", "leaves"), [(0.0, True), (100.0, False)])
def test_can_leave_a_parked_robot_that_needs_time_to_gain_speed(accel, leaves):
    parameters = {"moving.robots": ["b"], "moving.robot_speed": 2.0, "moving.robot_accel": accel}
    safety = make_filter(parameters, laser=None)
    parked = lambda tick: safety.update_robot("b", tick.time, -0.8, 0.0, 0.0, 0.0)  # noqa: E731

    trace = drive(steady(0.5), safety=safety, laser=None, hook=parked)
    assert (trace.poses[-1, 0] > 1.0) == leaves


def test_travel_is_that_of_the_hardest_start():
    movers = Movers.alike(np.array([0j]), np.array([0.2]), np.array([0.5j]), 2.0, 0.0, accel=1.0)
    assert [movers.travel(time)[0] for time in (1.0, 2.5)] == pytest.approx([1.0, 3.875])


@pytest.mark.parametrize("bystander", [True, False])
def test_a_dodge_takes_the_free_side(bystander):
    safety = make_filter({"moving.dodge": True, "moving.trust_still": False}, laser=None)
    beside = [0.0, 0.7, PERSON]
    if not bystander:
        safety.reconfigure(safety.config.updated({"obstacles.circles": beside}))

    def report(tick):
        safety.update_marker(tick.time, "walker", [4.0 - tick.time, -0.05, PERSON])
        if bystander:
            safety.update_marker(tick.time, "bystander", beside)

    world = World([beside], start=Pose(0.0, 0.0, np.pi / 2))
    trace = drive(lambda *_: None, world, safety=safety, laser=None, hook=report)
    assert trace.poses[-1, 1] < -TOUCHING


@pytest.mark.parametrize("lateness", [lambda n: 0.7, lambda n: 0.9 * (n % 3 == 2)])
def test_a_mover_stays_one_between_late_and_overtaken_messages(lateness):
    safety, counts = make_filter({"moving.timeout": 1.0}, laser=None), []

    def report(tick):
        if len(counts) % 20 == 0:
            stamp = tick.time - lateness(len(counts) // 20)
            safety.update_marker(stamp, 1, [9.0, stamp, PERSON])
        counts.append(len(scene.movers) if (scene := safety.scene()) else 0)

    drive(steady(0.0), safety=safety, laser=None, hook=report)
    assert set(counts[25:]) == {1}
