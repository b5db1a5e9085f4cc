"""A command that is not followed never looks normal."""

import math

import numpy as np
import pytest
from rig import at, drive, make_filter, script, steady, wall_at
from spoilers import ROUGH, deadband, rough, together

from fcbf_ros.sim.laser import Laser


def blocked_from(trace):
    """When the robot became blocked. It must stay so, for one cause."""
    first = trace.states.index("blocked")
    assert len({(output.state, output.cause) for output in trace.outputs[first:]}) == 1
    return trace.times[first]


@pytest.mark.parametrize("quality", ["clean", "slow", "late", "noisy"])
def test_a_base_with_a_deadband_is_blocked_at_a_wall(quality):
    hook = together(deadband(0.1), rough(**ROUGH[quality]))
    trace = drive(steady(0.5), wall_at(1.0), laser=Laser(noise=0.002), hook=hook, seconds=8.0)
    moved = np.abs(trace.poses - trace.poses[-1]).max(axis=1) > 0.005
    assert set(trace.states[np.searchsorted(trace.times, trace.times[moved][-1] + 3.0) :]) == {
        "blocked"
    }
    assert trace.outputs[-1].cause == "obstacle"


@pytest.mark.parametrize("quality", ROUGH)
@pytest.mark.parametrize("command", [(-0.08, 0.0), (0.0, 0.2)])
def test_a_small_command_that_is_ignored_in_the_open(command, quality):
    hook = together(deadband(0.1, 0.3), rough(**ROUGH[quality]))
    trace = drive(steady(*command), laser=None, hook=hook, seconds=6.0)
    assert 2.0 < blocked_from(trace) <= 3.0
    assert trace.outputs[-1].cause == "progress" and "ignores" in trace.outputs[-1].reason
    assert trace.published[-1] == pytest.approx(command)


def test_blocked_ends_with_the_command_or_with_progress():
    driver = script((0, 0.05, 0), (3.0, 0, 0), (4.0, 0.05, 0), (7.0, 0.3, 0))
    trace = drive(driver, laser=None, hook=deadband(0.1), seconds=8.0)
    states = [at(trace, time).state for time in (2.9, 3.1, 5.0, 6.9, 7.6)]
    assert states == ["blocked", "passing", "passing", "blocked", "passing"]


def dither(speed, turn_rate, period):
    def driver(time, pose):
        sign = math.copysign(1.0, math.cos(math.tau * time / period))
        return sign * speed, sign * turn_rate

    return driver


FOLLOWED = {
    "crawl": steady(0.002),
    "slow": steady(0.02),
    "slow_spin": steady(0.0, 0.01),
    "spin": steady(0.0, 1.0),
    "crawl_then_go": script((0, 0.0005, 0), (5.0, 0.5, 0)),
    "dither": dither(0.1, 0.0, 1.0),
    "chatter": dither(0.5, 0.0, 0.2),
    "wag": dither(0.0, 0.5, 0.6),
}


@pytest.mark.parametrize("quality", ["slow", "quantised", "noisy"])
@pytest.mark.parametrize("name", FOLLOWED)
def test_a_command_that_is_followed_is_never_blocked(name, quality):
    trace = drive(FOLLOWED[name], laser=None, hook=rough(**ROUGH[quality]), seconds=8.0)
    assert set(trace.states) == {"passing"}


def test_a_field_that_the_base_cannot_follow_is_named_for_a_while():
    safety, warnings = make_filter(laser=None), []
    for now, sideways in enumerate([0.0, 0.3, 0.0, 0.0, 0.0]):
        safety.update_odometry(0.9 * now, 0, 0, 0, 0, 0)
        safety.update_command(0.9 * now, 0.0, 0.0, ignored={"linear.y": sideways})
        safety.step(0.9 * now)
        warnings.append(safety.warnings)
    assert [len(each) for each in warnings] == [0, 1, 1, 1, 0]
    assert warnings[1][0].cause == "command.ignored" and "linear.y 0.3" in warnings[1][0].text
