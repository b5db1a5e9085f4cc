"""A filter that is killed and started again."""

import signal

import pytest
from filter_rig import FILTER, Rig
from geometry_msgs.msg import TwistStamped
from standin_base import Base
from std_srvs.srv import SetBool

from fcbf_ros.core.node.plumbing.environment import RESTARTED, STATE_DIR
from fcbf_ros.core.node.saved_state import SavedState


def restart(rig):
    rig.filter.send(signal.SIGKILL)
    rig.wait_for(lambda: rig.filter.exited, "the filter's death")
    rig.filter = rig.harness.start(FILTER, {"use_sim_time": True, "scan.pose": [0, 0, 0]})
    rig.wait_for(lambda: "Filtering" in rig.filter.log, "the new filter")


def test_it_begins_with_a_stop_and_keeps_the_emergency_stop(harness):
    rig = Rig(harness)
    rig.drive()
    rig.paused = True  # so that neither odometry nor the clock prompts the stop
    restart(rig)
    rig.outputs.clear()
    rig.wait_for_state("stopped", "restarted")
    rig.wait_for_rest()
    assert not any(speed for _, speed, _ in rig.outputs)
    rig.paused = False
    rig.drive()

    rig.switch("emergency_stop", True)
    rig.wait_for_rest()
    restart(rig)
    rig.statuses.clear()
    rig.outputs.clear()
    rig.wait_for_state("stopped", "emergency stop")
    rig.run_for(2.0)
    assert rig.outputs and not any(speed for _, speed, _ in rig.outputs)
    rig.switch("emergency_stop", False)
    rig.drive()


def test_without_saved_state_a_respawned_filter_waits_for_a_release(harness, tmp_path):
    (file := tmp_path / "not_a_folder").touch()
    node = harness.start(FILTER, environment={STATE_DIR: str(file), RESTARTED: "1"})
    harness.wait_for(lambda: "stopped: the emergency stop" in node.log, "the latch")
    base = Base(harness.node, TwistStamped)
    harness.wait_for(lambda: base.commands and "cannot be saved" in node.log, "a stop, a warning")
    answer = harness.call(SetBool, "fcbf_filter/emergency_stop", data=True)
    assert answer.success and "cannot be saved" in answer.message
    assert base.at_rest


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_latch_belongs_to_one_node_in_one_domain(tmp_path, monkeypatch, home_is_writable):
    monkeypatch.delenv(STATE_DIR)
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    if not home_is_writable:
        (tmp_path / "home").touch()
    state = SavedState("/a/fcbf_filter", 7)
    assert state.write("stop", True)

    assert SavedState("/a/fcbf_filter", 7).read("stop")
    for other in (("/a/fcbf_filter", 8), ("/b/fcbf_filter", 7), ("/a_fcbf_filter", 7)):
        assert not SavedState(*other).read("stop")
    assert state.write("stop", False) and not state.read("stop")
