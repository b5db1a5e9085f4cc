"""The base's latency is measured while it drives, and the safer of two is used."""

import re

import numpy as np
import pytest
from rig import drive, make_filter, script, steady, wall_at
from spoilers import ROUGH, deadband, forced, responding, rough, together, twisted, watching

from fcbf_ros.core.control.motion import Motion
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

FAST = {"limits.max_speed": 1.0}
LATE = {
    "0.2": (PlantModel(delay=0.2), "clean"),
    "0.4": (PlantModel(delay=0.4), "clean"),
    "lag": (PlantModel(lag=0.4), "clean"),
    "both": (PlantModel(delay=0.15, lag=0.15, pose_noise=0.001), "clean"),
    "neato": (PlantModel(delay=0.3, lag=0.04), "slow"),
}
STOP_AND_GO = script((0, 0.8, 0), (2.5, 0, 0), (4.0, 0.6, 0.8), (6.0, -0.4, 0), (8.0, 0, 0))


def advised(safety):
    (warning,) = safety.warnings
    assert warning.cause == "latency"
    return float(re.search(r"set robot\.latency to ([\d.]+\d)", warning.text)[1])


@pytest.mark.parametrize("wall", [1.0, 3.0])
@pytest.mark.parametrize("base", LATE)
def test_a_late_base_is_found_out_before_the_first_wall(base, wall):
    (plant, quality), safety = LATE[base], make_filter({**FAST, "filter.steering": 0})
    config, hook = safety.config, rough(**ROUGH[quality])
    trace = drive(
        steady(1.0), wall_at(wall), safety=safety, plant=plant, hook=hook, seconds=wall + 3
    )
    true = plant.delay + plant.lag
    assert "fault" not in trace.states and trace.clearance.min() > 0.025
    assert safety.measured_latency == pytest.approx(true, abs=0.045)
    assert true - 0.01 <= advised(safety) <= true + 0.1
    assert safety.config is config and config.latency == 0.1


@pytest.mark.parametrize("base", LATE)
def test_a_late_base_touches_no_post(base):
    (plant, quality), rng = LATE[base], np.random.default_rng(list(LATE).index(base))
    posts = np.column_stack((rng.uniform(1, 4, 14), rng.uniform(-1.5, 1.5, 14), np.full(14, 0.08)))
    hook = rough(**ROUGH[quality])
    trace = drive(steady(1.0), World(posts), FAST, plant=plant, hook=hook, seconds=4.0)
    assert "fault" not in trace.states and trace.poses[-1, 0] > 0.5


def test_the_advised_value_ends_the_warning():
    safety = make_filter(FAST, laser=None)
    assert safety.measured_latency is None
    drive(steady(1.0), safety=safety, laser=None, plant=PlantModel(delay=0.3), seconds=2.0)
    safety.reconfigure(safety.config.updated({"margin": 0.1}))
    safety.reconfigure(safety.config.updated({"robot.latency": advised(safety)}))
    assert safety.warnings == [] and safety.measured_latency == pytest.approx(0.3, abs=0.025)


def stop_and_go(hook, plant=PlantModel(0.06, 0.04), safety=None):  # noqa: B008
    """The filter, and the causes that it ever warned of."""
    safety, log = safety or make_filter(FAST, laser=None), []
    hook = together(hook, watching(safety, log))
    drive(STOP_AND_GO, safety=safety, laser=None, plant=plant, hook=hook, seconds=9.5, strict=False)
    return safety, {cause for causes in log for cause in causes}


@pytest.mark.parametrize("quality", ROUGH)
@pytest.mark.parametrize("plant", [PlantModel(), PlantModel(0.1), PlantModel(0, 0.1)], ids=str)
def test_a_base_within_its_latency_is_never_warned_of(plant, quality):
    safety, warned = stop_and_go(rough(**ROUGH[quality]), plant)
    assert not warned
    assert safety.measured_latency == pytest.approx(plant.delay + plant.lag, abs=0.05)


UPSETS = {
    "held_at_the_start": lambda: forced(0.0, 0.5, 0.0),
    "stall": lambda: forced(0.0, 2.0, 0.0),
    "stall_on_the_way": lambda: forced(0.6, 2.0, 0.0),
    "push": lambda: forced(0.5, 1.5, 1.3),
    "rolls_on": lambda: forced(2.5, 3.8, 0.8),
    "deadband": lambda: deadband(0.1, 0.2),
    "wide_deadband": lambda: deadband(0.3, 0.3),
    "weak": lambda: responding(lambda _, v, w: (0.9 * v, 0.9 * w)),
    "skidding": lambda: responding(lambda _, v, w: (v, 0.65 * w)),
    "zero_twist": lambda: twisted("zero"),
}


@pytest.mark.parametrize("name", UPSETS)
def test_other_trouble_is_not_taken_for_latency(name):
    safety, warned = stop_and_go(UPSETS[name]())
    assert "latency" not in warned
    assert safety.measured_latency == pytest.approx(0.1, abs=0.045)


@pytest.mark.parametrize("name", ["held_at_the_start", "stall", "push", "wide_deadband", "weak"])
def test_other_trouble_leaves_no_caution_behind(name):
    """With only the one start to learn from, it brakes where a filter that never doubts does."""

    def braking_point(safety):
        driver, hook = script((0, 0.8, 0.0), (1.0, 0.8, 0.1), (1.2, 0.8, 0.0)), UPSETS[name]()
        trace = drive(driver, wall_at(4.0), safety=safety, hook=hook, seconds=8.0)
        braking = (trace.clearance < 1.0) & (trace.published[:, 0] < 0.7)
        return trace.poses[braking, 0][0]

    trusting = make_filter(FAST)
    trusting._base.latency.ignore_until(np.inf)
    assert braking_point(make_filter(FAST)) == pytest.approx(braking_point(trusting), abs=0.02)


def test_a_base_that_takes_time_over_an_emergency_stop_is_not_late():
    safety = make_filter(FAST, laser=None)

    def stop(tick):
        safety.set_emergency_stop(1.8 <= tick.time < 2.7)
        forced(1.8, 2.6, 2.6 - tick.time)(tick)

    assert not stop_and_go(stop, safety=safety)[1]


def test_a_base_that_becomes_late_and_recovers():
    safety, log = make_filter(FAST, laser=None), []

    def congest(tick):
        tick.plant.model = PlantModel(delay=0.3 if 5.0 < tick.time < 14.0 else 0.06)
        log.append(bool(safety.warnings))

    def driver(time, pose):
        return 0.8 * (time % 3.0 < 1.5), 0.0

    drive(driver, safety=safety, laser=None, hook=congest, seconds=22.0)
    assert np.diff(np.array(log, dtype=int))[np.diff(log)].tolist() == [1, -1]


def test_a_shadow_measures_nothing_since_it_sends_nothing():
    safety = make_filter(FAST, laser=None)
    for now in np.arange(0.0, 3.0, 0.02):
        late = max(now - 0.4, 0.0)
        safety.update_odometry(now, 0.15 * late**2, 0, 0, 0.3 * late, 0)
        safety.update_command(now, 1.0, 0.0)
        safety.shadow(now, Motion(0.3 * now, 0.3, 0.0))
    assert (safety.warnings, safety.measured_latency) == ([], None)
