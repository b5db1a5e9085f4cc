"""The filter node drives, stops and recovers, whatever its clock and inputs do."""

import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from filter_rig import DEFAULTS, Rig
from visualization_msgs.msg import MarkerArray

from fcbf_ros import SafetyFilter
from fcbf_ros.core.node.wind_down import wind_down_time
from fcbf_ros.sim.plant import Plant, PlantModel
from fcbf_ros.sim.world import World


def assert_ramp(outputs):
    """The speed falls to zero, in steps that a base can follow."""
    speeds = np.array([speed for _, speed, _ in outputs])
    assert speeds[-1] == 0.0
    assert np.count_nonzero((speeds > 0.0) & (speeds < 0.39)) >= 3


def test_stops_short_of_a_wall_without_chatter_in_the_log(harness):
    rig = Rig(harness, {"filter.steering": 0})
    rig.world = World(walls=[[1.2, -9, 1.2, 9]])
    rig.drive(0.4)
    log_before = rig.filter.log
    rig.wait_for_state("blocked")
    clearance = rig.world.clearance(*rig.plant.pose[:2]) - DEFAULTS.radius
    assert DEFAULTS.margin - 0.01 < clearance < 0.3
    assert float(rig.status["clearance"]) == pytest.approx(clearance, abs=0.05)
    assert float(rig.status["step_time"]) > 0.0
    assert rig.statuses[-1].message.startswith("blocked")
    lines = rig.filter.log[len(log_before) :].splitlines()
    assert not [line for line in lines if "fault" not in line and "blocked" not in line]
    rig.assert_smooth()


def test_dead_laser_is_named_once_then_the_robot_recovers_and_falls_silent(harness):
    rig = Rig(harness)
    rig.drive()
    log_before, rig.scanning = rig.filter.log, False
    rig.wait_for_state("fault", f"{harness.namespace}/scan")
    rig.wait_for_rest()
    rig.run_for(1.0)
    assert rig.statuses[-1].level == DiagnosticStatus.ERROR
    assert rig.filter.log[len(log_before) :].count(f"{harness.namespace}/scan") == 1

    rig.scanning = True
    rig.drive()
    rig.command = None
    rig.wait_for_rest()
    rig.run_for(2.0)
    count = len(rig.outputs)
    rig.run_for(0.5)
    assert len(rig.outputs) == count
    rig.assert_smooth()


def test_emergency_stop_is_immediate_and_latches(harness):
    rig = Rig(harness)
    rig.drive()
    start = len(rig.outputs)
    rig.switch("emergency_stop", True)
    rig.wait_for_state("stopped")
    rig.run_for(1.0)
    assert rig.speed == 0.0
    assert all(speed == 0.0 or speed > 0.39 for _, speed, _ in rig.outputs[start:])
    rig.switch("emergency_stop", False)
    rig.drive()


def test_bypass_ignores_obstacles_until_it_is_released(harness):
    rig = Rig(harness, {"obstacles.circles": [0.6, 0.0, 0.1]}, hosted=True)
    rig.switch("bypass", True)
    rig.drive()
    rig.wait_for(lambda: rig.plant.pose.x > 1.2, "the robot to pass through the circle")
    assert (rig.status["state"], rig.plant.pose.y) == ("bypassed", 0.0)
    rig.switch("bypass", False)
    rig.wait_for_state("passing")


@pytest.mark.provokes_exceptions
def test_exception_in_a_callback_is_a_fault_and_the_node_lives_on(harness, monkeypatch):
    def broken(*_, **__):
        raise RuntimeError("out of order")

    rig = Rig(harness, hosted=True)
    rig.drive()
    with monkeypatch.context() as patch:
        patch.setattr(SafetyFilter, "update_scan", broken)
        rig.wait_for_state("fault", "out of order")
        rig.wait_for_rest()
    rig.drive()


def test_status_and_diagnostics_flow_before_the_clock_exists(harness):
    diagnostics = harness.record(DiagnosticArray, "/diagnostics")
    rig = Rig(harness, paused=True)
    rig.wait_for(lambda: len(rig.statuses) >= 4 and len(diagnostics) >= 2, "status")
    assert all(status.message.startswith("fault") for status in rig.statuses)
    assert diagnostics[-1].status[0].name == f"{harness.namespace[1:]}/fcbf_filter"
    rig.paused = False
    rig.drive()


@pytest.mark.parametrize("hosted", [False, True], ids=["events_executor", "plain_executor"])
def test_brakes_while_the_clock_is_paused_and_survives_its_jumps(harness, hosted):
    rig = Rig(harness, hosted=hosted)
    rig.drive()
    start, rig.paused = len(rig.outputs), True
    rig.wait_for_rest()
    assert_ramp(rig.outputs[start:])
    rig.paused = False
    rig.drive()
    for jump, speed in ((-90, 0.2), (1000, 0.4)):
        rig.clock_offset_ns += jump * 10**9
        rig.drive(speed)
        assert abs(rig.outputs[-1][0] - rig.now_ns) < 10 * 10**9


@pytest.mark.parametrize(
    ("number", "clock_dies"), [(signal.SIGINT, False), (signal.SIGTERM, True)], ids=["INT", "TERM"]
)
def test_repeated_signals_ramp_to_rest_and_exit_cleanly(harness, number, clock_dies):
    rig = Rig(harness)
    rig.drive()
    start, rig.paused = len(rig.outputs), clock_dies
    rig.wait_for(lambda: rig.filter.send(number) or rig.filter.exited, "the exit")
    rig.wait_for_rest()
    assert_ramp(rig.outputs[start:])
    assert rig.filter.process.returncode == 0
    assert "Traceback" not in rig.filter.log


def test_markers_are_built_only_while_subscribed(harness, monkeypatch):
    scenes, scene = [], SafetyFilter.scene
    monkeypatch.setattr(SafetyFilter, "scene", lambda self: scenes.append(1) or scene(self))
    rig = Rig(harness, {"obstacles.circles": [0.5, 0.7, 0.2]}, hosted=True)
    rig.drive(0.2)
    assert not scenes
    arrays = harness.record(MarkerArray, "fcbf_filter/markers")
    rig.wait_for(lambda: arrays, "markers")
    markers = {marker.ns: marker for marker in arrays[0].markers}
    assert {marker.header.frame_id for marker in markers.values()} == {"odom"}
    assert len(markers["body"].points) > 3
    radii = [np.hypot(point.x - 0.5, point.y - 0.7) for point in markers["circles"].points]
    assert radii
    assert radii == pytest.approx([0.2] * len(radii))


def test_the_status_gives_the_latency_once_driving_has_shown_it(harness):
    rig = Rig(harness)
    rig.plant = Plant(PlantModel(delay=0.2, lag=0.1), rig.plant.pose)
    rig.wait_for_state("idle")
    assert rig.status["latency"] == "nan"

    def warned():
        rig.command = (0.5 if rig.plant.time % 3.0 < 1.5 else 0.1, 0.0)
        return "robot.latency" in rig.status["warnings"]

    rig.wait_for(warned, "the warning")
    assert float(rig.status["latency"]) == pytest.approx(0.3, abs=0.1)


def test_the_exit_waits_for_a_stop_on_weak_brakes():
    limits = DEFAULTS.updated({"limits.max_accel": 2.0, "limits.max_decel": 0.05}).limits
    assert wind_down_time(limits) > limits.top_speed / limits.max_decel
