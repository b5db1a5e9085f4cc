"""With nothing in the way, the filter is a smoother."""

import numpy as np
import pytest
from rig import at, drive, script, steady


@pytest.mark.parametrize("command", [(0.4, 0.0), (-0.3, 1.0), (0.0, -1.5), (0.5, 2.0), (0.02, 0.0)])
@pytest.mark.parametrize(
    "parameters", [{}, {"rate": 10}, {"filter.tau": 0.001}, {"filter.tau": 0.2}]
)
def test_settles_on_the_command_without_overshoot(command, parameters):
    trace = drive(steady(*command), parameters=parameters)

    assert trace.published[-1] == pytest.approx(command, abs=1e-6)
    assert (np.abs(trace.published) <= np.abs(command) + 1e-12).all()
    assert set(trace.states) == {"passing"}


@pytest.mark.parametrize("command", [(2.0, 1.0), (0.4, 5.0), (-3.0, 2.0), (1e300, 1e300)])
def test_saturation_keeps_curvature_while_speeding_up_too(command):
    speed, turn_rate = drive(steady(*command)).published.T

    assert max(abs(speed[-1]) / 0.5, turn_rate[-1] / 2.0) == pytest.approx(1.0)
    assert turn_rate[-1] / speed[-1] == pytest.approx(command[1] / command[0])
    assert turn_rate[25:] / speed[25:] == pytest.approx(command[1] / command[0], rel=0.1)


def test_zero_command_ends_in_an_exact_stop():
    trace = drive(script((0, 0.5, 1.0), (2, 0.0, 0.0)))
    assert (trace.published[trace.times > 3.2] == 0.0).all()


def test_limits_are_the_same_in_reverse_and_through_zero():
    forward = drive(script((0, 0.5, 0.0), (2, -0.5, 0.0))).published[:, 0]
    backward = drive(script((0, -0.5, 0.0), (2, 0.5, 0.0))).published[:, 0]

    assert forward == pytest.approx(-backward)
    assert forward[-1] == -0.5


def test_reverse_can_be_forbidden():
    trace = drive(script((0, 0.5, 0.0), (1, -0.5, 0.0)), parameters={"limits.max_reverse_speed": 0})

    assert trace.published[:, 0].min() == 0.0
    assert at(trace, 5).state == "blocked"
    assert "max_reverse_speed" in at(trace, 5).reason


@pytest.mark.parametrize("seed", range(5))
def test_limits_hold_for_chattering_commands_and_late_ticks(seed):
    rng = np.random.default_rng(seed)
    commands = rng.choice([-9.0, -0.3, 0.0, 0.3, 9.0], (200, 2)).tolist()

    def late(tick):
        tick.period *= rng.choice([0.3, 1, 1, 1, 2, 8])

    trace = drive(lambda t, _: commands[int(t / 0.7)], seconds=20, hook=late)

    dt = np.diff(trace.times)
    jerk_between_midpoints = np.diff(np.diff(trace.published[:, 0]) / dt) * 2 / (dt[1:] + dt[:-1])
    assert np.abs(jerk_between_midpoints).max() <= 5.0 + 1e-6
    assert np.abs(trace.published[:, 0]).max() > 0.3
