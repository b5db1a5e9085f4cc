"""A deadband that the parameters do not state is noticed and named."""

import re
from dataclasses import replace

import pytest
from rig import PLANT, drive, make_filter, script, steady
from spoilers import ROUGH, forced, rough, together, watching

from fcbf_ros.sim.plant import PlantModel


def run(driver, plant=PLANT, hook=None, parameters=None, seconds=6.0):
    """The filter, the trace, and whether it warned of a deadband at each tick."""
    safety, log = make_filter(parameters, laser=None), []
    hook = together(hook or rough(), watching(safety, log))
    trace = drive(driver, safety=safety, laser=None, plant=plant, hook=hook, seconds=seconds)
    return safety, trace, ["deadband" in causes for causes in log]


def advised(safety, name):
    (warning,) = safety.warnings
    return float(re.search(rf"set robot\.{name} (?:to|above) ([\d.]+\d)", warning.text)[1])


@pytest.mark.parametrize("quality", ["clean", "slow", "late", "noisy"])
@pytest.mark.parametrize(("gap", "speed"), [(0.05, 0.04), (0.15, -0.14), (0.3, 0.28)])
def test_a_base_that_was_never_asked_for_more(gap, speed, quality):
    plant = replace(PLANT, min_speed=gap)
    safety, trace, warned = run(steady(speed), plant, rough(**ROUGH[quality]))
    assert "following" not in [output.cause for output in trace.outputs]
    assert warned == sorted(warned)
    assert advised(safety, "min_speed") == pytest.approx(abs(speed))
    last = trace.outputs[-1]
    assert (last.state, last.cause) == ("blocked", "progress") and "robot.min_speed" in last.reason


@pytest.mark.parametrize("gain", [0.5, 1.0])
@pytest.mark.parametrize(("gap", "goal"), [(0.05, 1.0), (0.12, -1.0), (0.2, 1.3), (0.3, -1.5)])
def test_an_approach_brackets_the_deadband_and_the_advice_ends_the_warning(gap, goal, gain):
    def driver(time, pose):
        return gain * (goal - pose.x), 0.0

    safety, trace, _ = run(driver, replace(PLANT, min_speed=gap), seconds=9.0)
    value = advised(safety, "min_speed")
    assert "fault" not in trace.states and gap <= value <= 1.3 * gap + 0.01
    safety.reconfigure(safety.config.updated({"robot.min_speed": value}))
    assert safety.warnings == []


def test_a_deadband_in_turning():
    driver = script((0, 0, 0.3), (3.0, 0, -0.45))
    safety, trace, _ = run(driver, replace(PLANT, min_turn_rate=0.4))
    assert "fault" not in trace.states and 0.4 <= advised(safety, "min_turn_rate") <= 0.46


def test_a_slow_ramp_gets_across_the_deadband():
    plant = replace(PLANT, min_speed=0.3)
    _, trace, _ = run(steady(0.5), plant, parameters={"limits.max_accel": 0.2})
    assert "fault" not in trace.states and trace.poses[-1, 0] > 1.5


@pytest.mark.parametrize(
    ("speed", "since", "accel"), [(0.5, 0.0, 1.0), (0.5, 0.0, 0.1), (0.2, 2.0, 1.0)]
)
def test_a_held_robot_is_a_fault_at_a_command_that_is_large_or_was_obeyed(speed, since, accel):
    hook, parameters = forced(since, 99.0, 0.0), {"limits.max_accel": accel}
    _, trace, warned = run(steady(speed), PLANT, hook, parameters, seconds=12.0)
    assert not any(warned[trace.states.index("fault") + 1 :])
    assert {output.cause for output in trace.outputs if output.state == "fault"} == {"following"}


def test_the_warning_ends_when_a_held_robot_is_let_go():
    _, _, warned = run(steady(0.1), hook=forced(0.0, 4.0, 0.0))
    assert any(warned) and not warned[-1]


@pytest.mark.parametrize("quality", ROUGH)
@pytest.mark.parametrize("plant", [PLANT, PlantModel(delay=1.0), PlantModel(lag=1.0)])
def test_a_healthy_base_is_never_warned_of(plant, quality):
    driver = script((0, 0.021, 0.05), (4.0, -0.06, -0.1), (8.0, 0.11, 0.3))
    _, trace, warned = run(driver, plant, rough(**ROUGH[quality]), seconds=11.0)
    assert not any(warned) and trace.distance > 0.3
