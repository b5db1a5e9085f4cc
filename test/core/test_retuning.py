"""What the base can follow, changed while the robot drives."""

import pytest
from rig import OPEN, drive, make_filter, steady, wall_at

from fcbf_ros import FilterConfig
from fcbf_ros.core.supervisor.retuning import tightens

ARC = (1.0, 1.0)  # it clears the wall by 0.1 m
WALL = wall_at(1.36)
CHANGES = [{"robot.min_turn_rate": 1.2}, {"robot.min_turn_radius": 5.0}, {"robot.min_speed": 0.3}]


def changed_at(time, change, world):
    safety = make_filter({"limits.max_speed": 1.0, "filter.steering": 0})

    def retune(tick):
        if abs(tick.time - time) < 0.01:
            safety.reconfigure(safety.config.updated(change))

    return drive(steady(*ARC), world, safety=safety, hook=retune, seconds=3.2, strict=False)


@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_a_change_either_way_voids_the_planned_stop(change):
    plain, changed = FilterConfig.from_parameters(), FilterConfig.from_parameters(change)
    assert tightens(plain, changed) and tightens(changed, plain)
    assert not tightens(changed, changed)


@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_a_change_in_the_open_needs_no_stop(change):
    assert set(changed_at(1.5, change, OPEN).states) == {"passing"}


def test_a_deadband_that_would_straighten_the_arc_into_a_wall_is_a_named_stop():
    trace = changed_at(1.5, CHANGES[0], WALL)
    assert {output.cause for output in trace.outputs if output.state == "fault"} == {"parameters"}


@pytest.mark.parametrize("time", [1.5, 1.8, 1.9])
def test_that_stop_keeps_to_the_arc_and_the_margin(time):
    assert changed_at(time, CHANGES[0], WALL).clearance.min() > 0.04
