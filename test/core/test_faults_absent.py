"""Rough but healthy input is no fault; and silence, the emergency stop, bypass and shutdown."""

import math

import numpy as np
import pytest
from rig import OPEN, PLANT, at, drive, make_filter, script, steady, wall_at
from test_faults import Wiring, faults, shifted

from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.metrics import broken_limits
from fcbf_ros.sim.plant import PlantModel

WEAVE = script((0, 0.5, 1.0), (1, -0.5, -2.0), (2, 0, 0), (2.6, 0.5, 0))


def slow_odometry():
    def hook(tick):
        if int(tick.time * 4.7) == int((tick.time - tick.period) * 4.7) and tick.time:
            tick.odometry = None

    return hook


def late_odometry():
    rng, under_way = np.random.default_rng(1), []

    def hook(tick):
        delay = rng.uniform(0.045, 0.316) if tick.time else 0.0
        under_way.append((tick.time + delay, tick.odometry))
        under_way.sort()
        due = [odometry for arrival, odometry in under_way if arrival <= tick.time]
        del under_way[: len(due)]
        tick.odometry = due[-1] if due else None

    return hook


@pytest.mark.parametrize(
    "options",
    [
        {"hook": slow_odometry(), "laser": Laser(rate=4.6)},
        {"hook": late_odometry(), "laser": Laser(rate=4.6)},
        {"plant": PlantModel(0.05, 0.05, speed_noise=0.04)},
        {"plant": PlantModel(0.05, 0.05, pose_noise=0.003), "laser": Laser(noise=0.01)},
        {"plant": PlantModel(), "parameters": {"robot.latency": 0.4}},
    ],
    ids=["slow", "late", "noisy_twist", "noisy_pose", "quicker_than_stated"],
)
def test_rough_but_healthy_input_is_no_fault(options):
    trace = drive(WEAVE, wall_at(1.2), seconds=6, **options)
    assert faults(trace) == []
    assert trace.published[:, 0].max() > 0.3


@pytest.mark.parametrize("name", ["odom", "scan", "command"])
@pytest.mark.parametrize("offset", [-0.1, 0.1])
def test_clocks_a_little_apart_are_no_fault(name, offset):
    wiring = Wiring(**{name: shifted(offset)})
    assert faults(drive(steady(0.5), wall_at(1.2), safety=wiring, seconds=3.4)) == []


def test_scans_stamped_a_little_ahead_do_not_move_the_wall():
    wiring = Wiring({"limits.max_speed": 1.0, "limits.max_accel": 2.0}, scan=shifted(0.24))
    assert drive(steady(1.0), wall_at(2.0), safety=wiring, seconds=3).clearance.min() > 0.04


def test_commands_that_end_bring_a_ramp_then_zeros_then_silence():
    def end(tick):
        if tick.time > 1.0:
            tick.command = None

    trace = drive(steady(0.5), hook=end, seconds=3.5)
    assert faults(trace) == []
    assert (at(trace, 1.44).state, at(trace, 1.6).state) == ("passing", "braking")
    zeros = [output for output in trace.outputs if output.publish and output.linear == 0.0]
    assert len(zeros) == pytest.approx(25, abs=2)
    assert (trace.outputs[-1].state, trace.outputs[-1].publish) == ("idle", False)


def test_a_stream_of_zeros_is_not_passed_on_for_ever():
    trace = drive(script((0, 0.3, 0), (0.6, 0, 0), (2.4, 0.3, 0)), seconds=2.6)
    assert (at(trace, 2.3).publish, at(trace, 2.5).publish) == (False, True)


def test_an_idle_filter_does_not_fight_another_driver_for_long():
    def dock(tick):
        tick.command = None
        if tick.time > 0.2:
            tick.plant.speed = 0.3
            tick.odometry = tick.plant.odometry()

    trace = drive(steady(0.0), hook=dock, seconds=2)
    assert faults(trace) == ["following"]
    assert (at(trace, 0.6).publish, at(trace, 1.2).publish) == (True, False)


@pytest.mark.parametrize("noise", [0.0, 0.01])
@pytest.mark.parametrize(("margin", "gap"), [(0.2, 0.1), (0.05, 0.02), (0.0, 0.003), (0.05, 1e-6)])
def test_from_inside_the_margin_it_can_turn_and_back_away(margin, gap, noise):
    world, laser = wall_at(0.25 + gap), Laser(noise=noise)
    parameters = {"margin": margin, "filter.steering": 0}
    back = drive(script((0, 0.5, 0), (0.5, -0.3, 0)), world, parameters, laser=laser, seconds=2)
    assert back.poses[-1, 0] < -0.2
    turn = drive(steady(0.0, 1.0), world, parameters, laser=laser, seconds=1.2)
    assert turn.poses[-1, 2] > 0.8


def switched(setter, *times):
    """A hook that calls `setter` with True, False, ... at these times."""

    def hook(tick):
        for index, time in enumerate(times):
            if math.isclose(tick.time, time):
                setter(index % 2 == 0)

    return hook


@pytest.mark.parametrize("release", [2.0, 1.0], ids=["latched", "between_two_ticks"])
def test_emergency_stop_is_zero_at_once_and_resumes_from_rest(release):
    safety = make_filter()
    hook = switched(safety.set_emergency_stop, 1.0, release)
    trace = drive(steady(0.5, 0.5), OPEN, safety=safety, hook=hook, seconds=3.2, strict=False)
    held = trace.outputs[50 : max(round(release * 50), 51)]
    assert {(o.linear, o.angular, o.state.value, o.publish) for o in held} == {
        (0.0, 0.0, "stopped", True)
    }
    assert at(trace, release + 0.02).state == "passing"
    assert broken_limits(trace.times[50:], trace.published[50:], safety.config.limits) == {}
    assert faults(trace) == []
    assert trace.outputs[-1].linear == pytest.approx(0.5, abs=0.01)


def test_emergency_stop_needs_neither_inputs_nor_a_running_clock():
    safety = make_filter()
    now = drive(steady(0.5), safety=safety, seconds=1).times[-1]
    safety.set_emergency_stop(True)
    safety.set_emergency_stop(False)
    assert [safety.step(now).linear for _ in range(5)] == [0.0] * 5
    safety.set_emergency_stop(True)
    assert safety.step(now + 60).state == "stopped"


def test_bypass_ignores_obstacles_and_a_dead_laser_but_keeps_the_limits():
    safety = make_filter({"obstacles.circles": [0.6, 0, 0.1]})
    safety.set_bypass(True)
    trace = drive(steady(9.0), safety=safety, hook=lambda tick: tick.scans.clear(), seconds=2.5)
    assert set(trace.states) == {"bypassed"}
    assert trace.poses[-1, 0] > 0.9


def test_bypass_released_at_speed_stops_for_the_wall():
    safety = make_filter({"filter.steering": 0})
    hook = switched(safety.set_bypass, 0.0, 1.6)
    trace = drive(steady(0.5), wall_at(1.2), safety=safety, hook=hook, plant=PLANT, seconds=4)
    assert (at(trace, 1.5).state, trace.outputs[-1].cause) == ("bypassed", "obstacle")


@pytest.mark.parametrize("bypass", [False, True])
def test_shutdown_ramps_to_rest_whatever_is_commanded(bypass):
    safety = make_filter()
    safety.set_bypass(bypass)
    hook = switched(lambda _: safety.shut_down(), 1.0)
    trace = drive(steady(0.5, 1.0), safety=safety, hook=hook, seconds=2.2)
    assert at(trace, 1.1).cause == "shutdown"
    assert trace.published[-1].tolist() == [0.0, 0.0]


def test_epoch_sized_stamps_drive_like_small_ones():
    epoch = Wiring(clock=lambda time: 1.8e9 + time)
    large = drive(steady(0.5), wall_at(1.0), safety=epoch, seconds=3, strict=False)
    small = drive(steady(0.5), wall_at(1.0), safety=Wiring(), seconds=3)
    assert faults(large) == []
    assert large.published == pytest.approx(small.published, abs=0.005)
