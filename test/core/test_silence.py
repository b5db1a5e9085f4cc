"""What beams without a range mean, and range limits that a driver states wrongly."""

import math

import pytest
from rig import OPEN, drive, steady, wall_at

from fcbf_ros.sim.defects import Defects
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

NAN_FOR_FAR = Laser(no_return=math.nan)
LONG_ROOM = World(walls=[[-9, 2, 30, 2], [-9, -2, 30, -2]])


@pytest.mark.parametrize("phantoms", [0.0, 0.3, 0.7])
@pytest.mark.parametrize(("code", "cure"), [(math.nan, "scan.nan_is"), (0.0, "scan.zero_is")])
def test_a_scan_of_nothing_but_codes_is_one_steady_fault_despite_phantoms(code, cure, phantoms):
    laser = Laser(no_return=code, defects=Defects(phantoms=phantoms))
    trace = drive(steady(0.5), laser=laser, seconds=3)
    faulted = trace.outputs[trace.states.index("fault") :]
    assert len(faulted) > 100 and all(o.state == "fault" and cure in o.reason for o in faulted)
    assert trace.distance < 0.1


def test_nan_with_phantoms_in_every_scan_holds_the_robot_and_names_the_choice():
    laser = Laser(no_return=math.nan, defects=Defects(phantoms=2.0))
    trace = drive(steady(0.5), laser=laser, seconds=2)
    assert {out.state for out in trace.outputs} == {"blocked"}
    assert "scan.nan_is" in trace.outputs[-1].reason


def test_the_fault_ends_when_a_surface_comes_into_range():
    def wall_comes(tick):
        tick.world = wall_at(5.0) if tick.time > 0.5 else OPEN

    trace = drive(steady(0.5), laser=NAN_FOR_FAR, hook=wall_comes, seconds=1.5)
    assert (trace.states[0], trace.states[-1]) == ("fault", "passing")


@pytest.mark.parametrize("code", [math.nan, 0.0])
def test_one_post_shows_that_the_laser_works(code):
    trace = drive(steady(0.5), World([[2.0, 1.0, 0.06]]), laser=Laser(no_return=code), seconds=1)
    assert "fault" not in trace.states


def test_nan_stated_to_be_free_crosses_a_field_but_does_not_hide_a_wall():
    stated = {"scan.nan_is": "free"}
    assert drive(steady(0.5), OPEN, stated, laser=NAN_FOR_FAR, seconds=2).distance > 0.7
    trace = drive(steady(0.5), wall_at(1.0), stated, laser=NAN_FOR_FAR, seconds=3)
    assert 0.04 < trace.clearance[-1] < 0.1


@pytest.mark.parametrize(("nan_is", "drives"), [("auto", True), ("unknown", False)])
def test_nan_where_walls_leave_the_range_is_far_unless_stated_otherwise(nan_is, drives):
    trace = drive(steady(0.5), LONG_ROOM, {"scan.nan_is": nan_is}, laser=NAN_FOR_FAR, seconds=2)
    assert trace.distance > 0.7 if drives else trace.distance < 0.01


def test_nan_in_the_middle_of_a_near_wall_is_not_far_and_the_choice_is_named():
    def glass(tick):
        for scan in tick.scans:
            scan.ranges[160:200] = math.nan

    room = World(walls=[[-2, -2, 2, -2], [2, -2, 2, 2], [2, 2, -2, 2], [-2, 2, -2, -2]])
    trace = drive(steady(0.5), room, hook=glass, seconds=1.5)
    assert trace.distance < 0.01 and "scan.nan_is" in trace.outputs[-1].reason


@pytest.mark.parametrize("corrected", [True, False])
def test_a_corrected_range_max_slows_the_robot_to_what_it_can_see(corrected):
    laser = Laser(range_max=0.7, declared_range=(0.05, 100.0))
    parameters = {"limits.max_speed": 1.5, "scan.range_max": 0.7 * corrected}
    trace = drive(steady(1.5), wall_at(2.0), parameters, laser=laser, seconds=5, strict=False)
    assert trace.clearance.min() > 0.04 if corrected else trace.outcome == "contact"


@pytest.mark.parametrize("corrected", [True, False])
def test_a_corrected_range_min_keeps_a_post_that_enters_the_dead_zone(corrected):
    laser = Laser(range_min=0.5, too_close=math.inf, declared_range=(0.0, 10.0))
    parameters = {"filter.steering": 0, "scan.range_min": 0.5 * corrected}
    world = World([[1.2, 0.0, 0.05]])
    trace = drive(steady(0.3), world, parameters, laser=laser, seconds=5, strict=False)
    assert trace.clearance.min() > 0.04 if corrected else trace.outcome == "contact"
