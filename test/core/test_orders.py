"""A speed limit, a footprint and the lifecycle change the rules while the robot drives."""

import math

import numpy as np
import pytest
from rig import at, drive, make_filter, steady, wall_at

from fcbf_ros.sim.plant import PlantModel

LOAD = [[0.6, 0.3], [-0.3, 0.3], [-0.3, -0.3], [0.6, -0.3]]


def ordered(orders, driver, seconds, parameters=None, **options):
    """`orders` maps a time to the name of a method of the filter, and its arguments."""
    safety, waiting = make_filter(parameters), dict(orders)

    def give(tick):
        for time in [time for time in waiting if time <= tick.time]:
            method, *arguments = waiting.pop(time)
            getattr(safety, method)(*arguments)

    return drive(driver, safety=safety, hook=give, seconds=seconds, **options)


@pytest.mark.parametrize("limit", [(0.2,), (40.0, True)])
@pytest.mark.parametrize("way", [1.0, -1.0])
def test_a_speed_limit_is_reached_on_the_same_arc_without_a_fault_and_lifted_by_zero(limit, way):
    orders = {1.5: ("update_speed_limit", *limit), 3.5: ("update_speed_limit", 0.0)}
    trace = ordered(orders, steady(0.5 * way, 0.5), 5.0)

    assert at(trace, 3.0)[:2] == pytest.approx((0.2 * way, 0.2), abs=1e-3)
    assert at(trace, 3.0).cause == "speed_limit"
    assert at(trace, 5.0)[:2] == pytest.approx((0.5 * way, 0.5), abs=1e-3)
    assert set(trace.states) == {"passing", "filtering"}


def test_a_speed_limit_holds_in_bypass():
    trace = ordered({0.0: ("update_speed_limit", 0.2), 0.1: ("set_bypass", True)}, steady(0.5), 2.0)
    assert trace.states[-1] == "bypassed" and trace.published[:, 0].max() == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (("update_speed_limit", math.nan), "speed_limit is nan"),
        (("update_speed_limit", -1.0), "must be 0 or more"),
        (("update_footprint", [[0.0, 0.0], [1.0, 1.0]]), "footprint needs three or more corners"),
        (("update_footprint", [[math.nan, 0.0], *LOAD]), "footprint must be"),
        (("update_footprint", np.add(LOAD, 2.0)), "must enclose the base's origin"),
        (("update_footprint", np.multiply(LOAD, 1000.0)), "within 5 m"),
        (("update_footprint", LOAD * 30), "120 corners"),
    ],
)
def test_an_order_that_cannot_be_obeyed_stops_the_robot_until_a_good_one(order, words):
    good = order[0], [] if order[0] == "update_footprint" else 0.0
    trace = ordered({1.0: order, 2.5: good}, steady(0.4), 3.5)
    assert (at(trace, 2.4).state, at(trace, 2.4).linear) == ("fault", 0.0)
    assert words in at(trace, 2.4).reason
    assert at(trace, 3.5).linear > 0.3


@pytest.mark.parametrize(
    ("frame", "state"), [("/base", "idle"), ("map", "fault"), ("odom", "fault")]
)
def test_a_footprint_must_be_in_the_base_frame(frame, state):
    safety = make_filter(laser=None)
    safety.update_odometry(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, "odom", "base")
    safety.update_footprint(LOAD, frame)
    assert safety.step(0.0).state == state


def test_a_load_is_protected_until_it_is_put_down():
    orders = {1.0: ("update_footprint", LOAD), 6.0: ("update_footprint", [])}
    trace = ordered(orders, steady(0.5), 9.0, {"filter.steering": 0}, world=wall_at(2.0))
    assert trace.poses[trace.times < 6.0, 0].max() == pytest.approx(2.0 - 0.6 - 0.06, abs=0.02)
    assert trace.poses[-1, 0] == pytest.approx(2.0 - 0.25 - 0.06, abs=0.02)
    assert "fault" not in trace.states


def test_an_inactive_filter_ramps_to_rest_falls_silent_and_drives_again():
    trace = ordered({1.0: ("set_active", False), 3.0: ("set_active", True)}, steady(0.5), 4.5)
    assert (at(trace, 1.2).state, at(trace, 1.2).cause) == ("braking", "inactive")
    assert at(trace, 1.2).linear > 0.3
    assert (at(trace, 2.9).state, at(trace, 2.9).publish) == ("idle", False)
    assert at(trace, 4.5).linear == pytest.approx(0.5) and "fault" not in trace.states


def test_an_inactive_filter_lets_another_drive_and_takes_the_robot_over_when_activated():
    safety = make_filter()
    safety.set_active(False)

    def another_drives(tick):
        if tick.time < 2.0:
            tick.plant.command(0.4, 0.0)
        else:
            safety.set_active(True)

    options = {"hook": another_drives, "plant": PlantModel(), "strict": False}
    trace = drive(steady(0.0), safety=safety, seconds=3.5, **options)
    assert not any(output.publish for output in trace.outputs[:99])
    assert 0.2 < at(trace, 2.1).linear <= 0.4 and trace.published[-1, 0] == 0.0
