"""The filter as a lifecycle node, and what it logs as it starts."""

import pytest
from filter_rig import Rig
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState

from fcbf_ros.core.node.reports import status


def change(harness, label):
    number = getattr(Transition, f"TRANSITION_{label.upper()}")
    service = "fcbf_filter/change_state"
    return harness.call(ChangeState, service, transition=Transition(id=number)).success


def test_a_managed_filter_drives_only_while_it_is_active(harness):
    rig = Rig(harness, {"managed": True})
    rig.command = (0.4, 0.0)
    rig.wait_for_state("idle", "not active")
    command = f"ros2 lifecycle set {harness.namespace}/fcbf_filter"
    rig.wait_for(lambda: f"{command} configure && {command} activate" in rig.filter.log, "advice")
    assert not change(harness, "activate") and change(harness, "configure")
    rig.run_for(0.5)
    assert not rig.outputs

    assert change(harness, "activate")
    rig.drive(0.4)
    assert change(harness, "deactivate")
    rig.wait_for_rest()
    rig.run_for(1.0)
    count = len(rig.outputs)
    rig.run_for(0.5)
    assert len(rig.outputs) == count
    assert harness.call(GetState, "fcbf_filter/get_state").current_state.label == "inactive"
    assert change(harness, "activate")
    rig.drive(0.4)
    rig.assert_smooth()


def test_the_bond_is_held_while_it_is_active(harness):
    beat_type = pytest.importorskip("bond.msg", reason="needs the package bond").Status
    rig, beats = Rig(harness, {"managed": True}), harness.record(beat_type, "bond")
    assert change(harness, "configure") and change(harness, "activate")
    rig.wait_for(lambda: len(beats) > 2, "heartbeats")
    assert {(beat.id, beat.active) for beat in beats} == {("fcbf_filter", True)}
    assert change(harness, "deactivate")
    rig.wait_for(lambda: not beats[-1].active, "the bond to be given up")


def test_a_plain_filter_has_no_lifecycle_and_logs_no_error_while_its_inputs_come_up(harness):
    rig = Rig(harness, paused=True)
    rig.scanning = False
    rig.wait_for(lambda: "waiting to start" in rig.filter.log, "the first complaint")
    rig.paused = False
    rig.wait_for(lambda: "waiting to start: scan" in rig.filter.log, "the next")
    rig.scanning = True
    rig.drive()
    assert "ready" in rig.filter.log and "ERROR" not in rig.filter.log
    services = dict(harness.node.get_service_names_and_types())
    assert f"{harness.namespace}/fcbf_filter/bypass" in services
    assert f"{harness.namespace}/fcbf_filter/change_state" not in services


def test_an_input_that_never_comes_is_an_error_in_the_end(harness, monkeypatch, capfd):
    monkeypatch.setattr(status, "START", 0.5)
    rig, log = Rig(harness, hosted=True), []
    rig.scanning = False
    rig.wait_for(
        lambda: log.append(capfd.readouterr().err) or "fault: scan" in "".join(log), "the error"
    )
    assert "ERROR" in "".join(log)
