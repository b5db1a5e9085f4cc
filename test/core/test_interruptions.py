"""After an interruption of time or control, the filter starts again from what it measures."""

import math

import pytest
from rig import OPEN, drive, make_filter, script, steady, wall_at

from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

FAST = {"limits.max_speed": 1.0, "filter.steering": 0}
STALL_AT = 2.0  # s; by then the robot has driven 1.3 m and is at full speed
TIMES_OUT = PlantModel(delay=0.06, lag=0.04, command_timeout=0.25)
HOLDS_ITS_COMMAND = PlantModel(delay=0.06, lag=0.04)


def stalled(seconds, world, plant, asked=0.0, spoil=lambda tick: None):
    """The outputs from the end of the stall on, and the trace."""

    def hook(tick):
        if math.isclose(tick.time, STALL_AT):
            tick.period += seconds
        elif tick.time > STALL_AT:
            spoil(tick)

    driver, end = script((0, 1.0, 0.0), (STALL_AT + 0.1, asked, 0.0)), STALL_AT + seconds + 2.0
    trace = drive(driver, world, FAST, plant=plant, hook=hook, seconds=end, strict=False)
    assert trace.outputs[(trace.times > STALL_AT + 0.01).argmax() - 1].linear > 0.9
    return trace.outputs[(trace.times > STALL_AT + 0.01).argmax() :], trace


@pytest.mark.parametrize("seconds", [0.6, 0.9, 2.0, 60.0])
@pytest.mark.parametrize("world", [OPEN, wall_at(2.9)], ids=["open", "wall"])
def test_a_base_that_timed_out_is_not_sent_the_old_speed(seconds, world):
    after, _ = stalled(seconds, world, TIMES_OUT)
    assert after[0].publish and after[0].state == "fault"
    assert max(abs(output.linear) for output in after) < 0.001


def test_a_base_that_drove_on_is_ramped_down_if_there_is_room():
    after, _ = stalled(2.0, OPEN, HOLDS_ITS_COMMAND)
    assert after[0].linear == pytest.approx(1.0, abs=0.01)
    assert after[-1].linear == 0.0


@pytest.mark.parametrize(("seconds", "wall"), [(2.0, 3.95), (2.05, 4.05)])
def test_a_base_that_drove_on_is_stopped_at_once_if_there_is_no_room(seconds, wall):
    def first_scan_comes_late(tick):
        tick.scans = tick.scans * (tick.time > STALL_AT + seconds + 0.05)

    after, trace = stalled(seconds, wall_at(wall), HOLDS_ITS_COMMAND, spoil=first_scan_comes_late)
    assert trace.outcome != "contact"
    assert after[8].linear == 0.0


@pytest.mark.parametrize("seconds", [0.4, 2.0])
def test_odometry_from_before_the_stall_is_not_believed(seconds):
    def queued(tick):
        if tick.time < STALL_AT + seconds + 0.03:
            tick.odometry = tick.odometry._replace(stamp=STALL_AT + 0.02, x=1.35, speed=1.0)

    after, _ = stalled(seconds, OPEN, TIMES_OUT, spoil=queued)
    assert (after[0].linear, after[0].publish) == (0.0, True)


def test_an_obstacle_in_the_dead_zone_is_still_known_after_a_long_stall():
    def stall(tick):
        tick.period += 2.0 * math.isclose(tick.time, 4.0)

    laser, post = Laser(range_min=0.6, too_close=math.inf), World([[1.2, 0.0, 0.05]])
    trace = drive(
        steady(0.5), post, FAST, laser=laser, plant=TIMES_OUT, hook=stall, seconds=9.0, strict=False
    )
    assert "clock" in {output.cause for output in trace.outputs}
    assert trace.clearance.min() > 0.04


def test_the_robot_drives_on_from_rest_after_the_fault():
    after, _ = stalled(2.0, OPEN, TIMES_OUT, asked=1.0)
    assert (after[0].linear, after[-1].state) == (0.0, "passing")


@pytest.mark.parametrize(("speed", "last_stamp"), [(0.0, 1.0), (0.3, 1.0), (0.5, 0.98)])
def test_a_command_whose_stamp_stands_for_a_second_lapses_without_a_fault(speed, last_stamp):
    """Nav2's velocity smoother does this after each goal."""
    safety = make_filter()

    def smoother(tick):
        tick.command = None
        if tick.time <= 2.0:
            asked = 0.5 if tick.time < 1.0 else speed
            safety.update_command(min(tick.time, last_stamp), asked, 0.0)

    trace = drive(steady(0.5), safety=safety, hook=smoother, seconds=3.0)
    assert "fault" not in trace.states
    assert (trace.outputs[-1].cause, trace.outputs[-1].linear) == ("command.lapsed", 0.0)
