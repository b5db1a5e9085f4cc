"""Each fault, met while driving at a wall: a stop, one named cause, and recovery."""

import math
from itertools import groupby

import numpy as np
import osqp
import pytest
from rig import OPEN, at, drive, make_filter, steady, wall_at

from fcbf_ros.core.control.controller import Controller, Decision
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.metrics import broken_limits

START, END = 1.0, 3.0  # s; the fault lasts from one to the other
BOOT = 10_000.0  # s on the clock at the start
WALL = wall_at(1.7)
TOPICS = {"odom": "/r1/wheels", "scan": "/r1/lidar", "command": "/r1/teleop"}


class Wiring:
    """Stands between an episode and the filter. `spoil[input](time, fields)` alters messages."""

    def __init__(self, parameters=None, clock=lambda time: BOOT + time, **spoil):
        self.safety = make_filter({"filter.steering": 0, **(parameters or {})})
        self.safety.name_topics(TOPICS)
        self.config, self.clock, self.spoil = self.safety.config, clock, spoil

    def _send(self, name, update, time, *fields):
        fields = [self.clock(time), *fields]
        if name in self.spoil and START <= time < END:
            fields = self.spoil[name](time, fields)
        if fields:
            update(*fields)

    def update_odometry(self, *fields):
        self._send("odom", self.safety.update_odometry, *fields)

    def update_scan(self, *fields):
        self._send("scan", self.safety.update_scan, *fields)

    def update_command(self, *fields):
        self._send("command", self.safety.update_command, *fields)

    def step(self, time):
        return self.safety.step(self.clock(time))


def ram(wiring, world=WALL, **options):
    trace = drive(steady(0.5), world, safety=wiring, strict=False, **{"seconds": 4.6, **options})
    assert trace.outcome != "contact"
    return trace


def faults(trace):
    """The cause of each run of fault ticks: one for each line that a log would have."""
    causes = [output.cause if output.state == "fault" else None for output in trace.outputs]
    return [cause for cause, _ in groupby(causes) if cause]


def assert_handled(trace, wiring, cause, *words, limits=True):
    assert faults(trace) == [cause]
    during = [output for output in trace.outputs if output.state == "fault"]
    assert all(word in during[len(during) // 2].reason for word in words), during
    assert (during[-1].linear, during[-1].angular) == (0.0, 0.0)
    assert max(output.linear for output in trace.outputs[-20:]) > 0.01
    if limits:
        assert broken_limits(trace.times, trace.published, wiring.config.limits) == {}


def replaced(index, value):
    return lambda time, fields: [*fields[:index], value, *fields[index + 1 :]]


def shifted(seconds):
    return lambda time, fields: [fields[0] + seconds, *fields[1:]]


def frozen(part):
    """Repeats a slice of the first message's fields."""
    first = []

    def spoil(time, fields):
        first[:] = first or fields
        fields[part] = first[part]
        return fields

    return spoil


STAMP_FAULTS = {
    "late": (lambda: shifted(-0.8), "stale", ["0.80 s behind"]),
    "behind": (lambda: shifted(-3600), "stale", ["3600.00 s behind", "use_sim_time"]),
    "ahead": (lambda: shifted(37), "clock", ["37.00 s ahead", "use_sim_time"]),
    "zero": (lambda: replaced(0, 0.0), "stale", ["zero stamps"]),
    "nan": (lambda: replaced(0, math.nan), "invalid", ["stamp nan"]),
    "infinite": (lambda: replaced(0, math.inf), "invalid", ["stamp inf"]),
    "repeated": (lambda: frozen(slice(None)), "stale", ["frozen"]),
    "backwards": (lambda: lambda t, f: [BOOT + 2 * START - t, *f[1:]], "stale", ["out of order"]),
}


@pytest.mark.parametrize("name", TOPICS)
@pytest.mark.parametrize("fault", STAMP_FAULTS)
def test_bad_stamps_are_named_with_their_topic(name, fault):
    spoil, kind, words = STAMP_FAULTS[fault]
    wiring = Wiring(**{name: spoil()})
    assert_handled(ram(wiring), wiring, f"{name}.{kind}", TOPICS[name], *words)


@pytest.mark.parametrize(
    ("name", "spoil", "kind", "word"),
    [
        ("odom", lambda *_: None, "stale", "stale"),
        ("scan", lambda *_: None, "stale", "stale"),
        ("odom", replaced(1, math.nan), "invalid", "NaN"),
        ("odom", replaced(5, math.inf), "invalid", "infinite"),
        ("odom", frozen(slice(1, 6)), "stale", "frozen"),
        ("odom", frozen(slice(1, 4)), "stale", "frozen"),
        ("scan", replaced(1, np.full(360, math.nan)), "invalid", "NaN"),
        ("scan", replaced(1, np.ones(100_001)), "invalid", "100001 beams"),
        ("scan", replaced(3, math.inf), "invalid", "angle_increment"),
        ("scan", frozen(slice(1, 2)), "stale", "frozen"),
        ("command", replaced(1, math.nan), "invalid", "NaN"),
        ("command", replaced(2, -math.inf), "invalid", "infinite"),
    ],
)
def test_lost_or_bad_content_is_named_with_its_topic(name, spoil, kind, word):
    wiring = Wiring(**{name: spoil})
    assert_handled(ram(wiring), wiring, f"{name}.{kind}", TOPICS[name], word)


def test_inputs_that_never_came_are_named_in_turn_and_nothing_is_sent():
    safety = make_filter()
    safety.update_command(0.0, 0.5, 0.0)
    first = safety.step(0.0)
    safety.update_odometry(0.02, 0, 0, 0, 0, 0)
    second = safety.step(0.02)
    assert (first.cause, second.cause) == ("odom.missing", "scan.missing")
    assert (first.publish, second.publish) == (False, False)


def test_a_frozen_pose_cannot_creep_into_a_known_obstacle():
    def freeze(tick):
        if tick.time > START:
            tick.odometry = tick.odometry._replace(x=0.33)

    parameters = {"obstacles.fence": [-1, -1, 1.7, -1, 1.7, 1, -1, 1]}
    trace = drive(steady(0.5), WALL, parameters, laser=None, seconds=12, hook=freeze)
    assert faults(trace) == ["odom.stale"]


@pytest.mark.parametrize("jump", [-1000.0, -0.3, 5.0, 1e6])
def test_a_jump_of_the_clock_is_named_with_its_size(jump):
    wiring = Wiring(clock=lambda time: BOOT + time + jump * (time > START))
    assert_handled(ram(wiring, seconds=2.6), wiring, "clock", f"{jump + 0.02:+.2f} s")


@pytest.mark.parametrize(
    ("reading", "resumed", "word"),
    [(START, 0.0, "paused"), (START, START - END, "paused"), (math.nan, 0.0, "nan")],
    ids=["catches_up", "carries_on", "nan"],
)
def test_a_clock_that_stops_while_the_robot_rolls_on(reading, resumed, word):
    wiring = Wiring(clock=lambda t: t if t < START else reading if t < END else t + resumed)
    assert_handled(ram(wiring), wiring, "clock", word)


def test_a_short_pause_is_not_braked_for_twice():
    wiring = Wiring(clock=lambda time: START if START <= time < START + 0.25 else time)
    assert_handled(ram(wiring, seconds=2.6), wiring, "clock", "paused")


def test_a_simulator_reset_drops_the_old_state():
    def reset(tick):
        if math.isclose(tick.time, 2.0):
            tick.plant.pose, tick.plant.speed = Pose(0.0, 0.0, 0.0), 0.0
            tick.odometry, tick.scans = tick.plant.odometry(), []

    wiring = Wiring(clock=lambda time: time if time < 1.99 else time - 2.0)
    trace = ram(wiring, hook=reset, seconds=4.0)
    assert_handled(trace, wiring, "clock", "jumped", limits=False)
    assert at(trace, 1.98).linear > 0.4 and at(trace, 2.0).linear == 0.0  # the robot now stands
    assert trace.outputs[-1].clearance == pytest.approx(trace.clearance[-1], abs=0.06)


@pytest.mark.parametrize("jump", [-100.0, 100.0])
def test_a_marker_that_comes_with_a_clock_jump_lives_its_lifetime(jump):
    safety = make_filter(laser=None)
    safety.step(500.0)
    safety.update_marker(500.0 + jump, "post", [[1.0, 0.0, 0.25]], lifetime=0.25)
    clearances = []
    for now in 500.0 + jump + np.arange(5) * 0.1:
        safety.update_odometry(now, 0, 0, 0, 0, 0)
        clearances.append(safety.step(now).clearance)
    assert clearances == pytest.approx([0.5, 0.5, 0.5, math.inf, math.inf])


@pytest.mark.parametrize("change", [{"x": -0.4}, {"x": 50.0}, {"yaw": 1.5}], ids=str)
def test_odometry_that_jumps_or_resets(change):
    def jump(tick):
        if tick.time > START:
            x, y, yaw = Pose(**{"x": 0, "y": 0, "yaw": 0, **change}).compose(tick.plant.pose)
            tick.odometry = tick.odometry._replace(x=x, y=y, yaw=yaw)

    wiring = Wiring()
    assert_handled(ram(wiring, hook=jump, seconds=2.6), wiring, "odom.jump", "(/r1/wheels) jumped")


def test_odometry_that_changes_its_frame():
    wiring = Wiring(odom=lambda time, fields: [*fields, "map", "base_link"])
    assert_handled(ram(wiring, seconds=2.6), wiring, "odom.frame", "map -> base_link")


@pytest.mark.parametrize(
    ("circles", "frame", "cause", "word"),
    [
        ([[5, 5, 0.1]], "map", "obstacles.frame", "'map', but odometry is in 'odom'"),
        ([[5, math.nan, 0.1]], "", "obstacles.invalid", "NaN"),
        (np.full((10_001, 3), [5, 5, 0.1]), "", "obstacles.count", "10001 obstacles"),
    ],
    ids=["frame", "nan", "count"],
)
def test_markers_that_cannot_be_used(circles, frame, cause, word):
    wiring = Wiring()
    safety = wiring.safety
    wiring.update_odometry = lambda t, *rest: safety.update_odometry(BOOT + t, *rest, "odom")

    def mark(tick):
        if math.isclose(tick.time, START):
            safety.update_marker(BOOT + START, "bad", circles, frame, lifetime=1.0)

    trace = ram(wiring, hook=mark, seconds=2.6)
    assert at(trace, START).cause == cause
    assert_handled(trace, wiring, cause, word)


@pytest.mark.provokes_exceptions
@pytest.mark.parametrize("answer", [math.nan, 1e9, -1e9])
def test_a_solver_that_fails_or_lies_never_lets_the_command_through(monkeypatch, answer):
    solve, lies = osqp.OSQP.solve, []

    def broken(self, **options):
        result = solve(self, **options)
        result.x = np.full(len(result.x), answer)
        lies.append(answer)
        return result

    def sabotage(tick):
        monkeypatch.setattr(osqp.OSQP, "solve", broken if tick.time < END else solve)

    wiring = Wiring()
    trace = ram(wiring, wall_at(1.2), hook=sabotage)
    assert lies
    assert trace.clearance.min() > 0.04
    assert broken_limits(trace.times, trace.published, wiring.config.limits) == {}
    if math.isnan(answer):  # a finite lie is clipped to the limits and left to the stop check
        assert set(faults(trace)) == {"solver"}
    assert trace.outputs[-1].cause == "obstacle"


@pytest.mark.provokes_exceptions
def test_a_command_that_is_not_finite_is_never_published(monkeypatch):
    def corrupt(tick):
        monkeypatch.undo()
        if math.isclose(tick.time, START):
            garbage = Decision(Motion(math.nan, 0.0, 0.0), "passing")
            monkeypatch.setattr(Controller, "decide", lambda *_: garbage)

    wiring = Wiring()
    assert_handled(ram(wiring, hook=corrupt, seconds=2.6), wiring, "error", "not finite")


@pytest.mark.parametrize(("late", "cause"), [(0.3, "overrun"), (0.9, "overrun"), (1.2, "clock")])
def test_a_tick_that_overruns(late, cause):
    def overrun(tick):
        if math.isclose(tick.time, START):
            tick.period += late

    wiring = Wiring()
    trace = ram(wiring, hook=overrun, seconds=2.6 + late)
    assert_handled(trace, wiring, cause, "overran", limits=cause == "overrun")
    if cause == "clock":  # it cannot be told from a jump, so the limits hold tick by tick
        ticks = np.arange(len(trace.times)) * wiring.config.period
        assert broken_limits(ticks, trace.published, wiring.config.limits) == {}


def test_a_failing_callback_keeps_its_name_when_its_input_goes_stale():
    wiring = Wiring(scan=lambda *_: wiring.safety.report_fault("scan: KeyError"))
    assert_handled(ram(wiring), wiring, "error", "scan: KeyError")


def test_a_second_fault_is_named_once_the_first_is_over():
    wiring = Wiring(
        odom=lambda time, fields: fields if time > 1.5 else replaced(1, math.nan)(time, fields),
        scan=lambda *_: None,
    )
    assert faults(ram(wiring)) == ["odom.invalid", "scan.stale"]


def test_a_pushed_robot():
    def push(tick):
        if START <= tick.time < END:
            tick.plant.turn_rate = 1.5 if tick.time < 2.0 else -1.5
            tick.odometry = tick.plant.odometry()

    wiring = Wiring()
    assert_handled(ram(wiring, hook=push), wiring, "following", "pushed")


def test_a_stalled_robot_is_stopped_and_tried_again_until_it_is_free():
    def stall(tick):
        if START <= tick.time < 4.0:
            tick.plant.pose, tick.plant.speed = Pose(0.35, 0.0, 0.0), 0.0
            tick.odometry, tick.scans = tick.plant.odometry(), []

    trace = drive(steady(0.5), OPEN, laser=None, hook=stall, seconds=6.5)
    assert set(faults(trace)) == {"following"}
    assert "stalled" in at(trace, START + 0.4).reason
    assert 0.0 in trace.published[(trace.times > START) & (trace.times < 2.2), 0]
    assert trace.outputs[-1].linear == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("wall", "first"), [(1.7, 0.5), (0.42, 0.0)], ids=["room", "no_room"])
def test_started_while_moving_it_ramps_down_if_there_is_room(wall, first):
    def rolling(tick):
        if tick.time == 0.0:
            tick.plant.speed = 0.5
            tick.plant._target = (0.5, 0.0)
            tick.odometry = tick.plant.odometry()

    wiring = Wiring()
    trace = ram(wiring, wall_at(wall), hook=rolling, seconds=1.6)
    assert trace.outputs[0].publish
    assert trace.outputs[0].linear == pytest.approx(first, abs=0.01)
    assert_handled(trace, wiring, "following", "does not follow")


@pytest.mark.parametrize(
    "change",
    [
        {"limits.max_accel": 0.1},
        {"limits.max_jerk": 0.2},
        {"limits.max_speed": 0.1},
        {"margin": 1.0},
        {"robot.latency": 0.6},
    ],
    ids=str,
)
@pytest.mark.parametrize("gap", [1.4, 0.8])
def test_parameters_tightened_at_speed_near_a_wall(change, gap):
    safety = make_filter({"limits.max_speed": 1.0, "filter.steering": 0})
    changed = []

    def tighten(tick):
        if not changed and tick.plant.pose.x > 2.5 - 0.25 - gap:
            changed.append(tick.plant.speed)
            safety.reconfigure(safety.config.updated(change))

    trace = drive(steady(1.0), wall_at(2.5), safety=safety, hook=tighten, seconds=5)
    assert changed[0] > 0.6
    assert set(faults(trace)) <= {"parameters"}
    if "limits.max_accel" in change or "limits.max_jerk" in change:
        assert faults(trace) == ["parameters"]
    assert trace.published[:, 0].min() > -0.011
    assert trace.clearance.min() > 0.04
    assert trace.published[trace.times > 2.2, 0].min() <= 0.1 + 1e-6


def test_limits_lowered_in_the_open_need_no_stop():
    safety = make_filter()

    def lower(tick):
        if math.isclose(tick.time, 1.6):
            changes = {"limits.max_accel": 0.3, "limits.max_speed": 0.3, "margin": 0.2}
            safety.reconfigure(safety.config.updated(changes))

    trace = drive(steady(0.5), safety=safety, hook=lower, seconds=3.6)
    assert set(trace.states) == {"passing"}
    assert trace.outputs[-1].linear == pytest.approx(0.3, abs=0.01)


def test_a_laser_without_a_mount_is_a_fault_until_it_is_given_one():
    safety = make_filter({"scan.pose": []})

    def mount(tick):
        if math.isclose(tick.time, START):
            safety.reconfigure(safety.config.updated({"scan.pose": [0, 0, 0]}))

    trace = drive(steady(0.5), WALL, safety=safety, hook=mount, seconds=1.6)
    assert faults(trace) == ["scan.mount"]
    assert "scan.pose" in trace.outputs[0].reason
    assert (at(trace, 0.9).linear, trace.outputs[-1].linear > 0.1) == (0.0, True)
