"""Fixtures of the node tests."""

import re

import pytest
from dds_harness import Harness

from fcbf_ros.core.node.plumbing.environment import ADMIT, STATE_DIR

CAUGHT = re.compile(r"fault: .*\b\w*(?:Error|Exception|error): .*\n")


@pytest.fixture(autouse=True)
def node_environment(tmp_path, monkeypatch):
    """No test inherits another's emergency stop, and simulations accept the probe."""
    monkeypatch.setenv(STATE_DIR, str(tmp_path / "state"))
    monkeypatch.setenv(ADMIT, "probe")


@pytest.fixture
def harness(tmp_path, caught_log):
    harness = Harness(tmp_path)
    yield harness
    harness.close()
    with caught_log.open("a") as log:  # what nodes in other processes have caught
        log.writelines(CAUGHT.findall(harness.logs))


@pytest.fixture
def tf_message(harness, monkeypatch):
    """The type of TF's messages. The filter listens to TF within the test's namespace."""
    pytest.importorskip("tf2_ros", reason="needs the real tf2_ros")
    start, own_tf = harness.start, ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    monkeypatch.setattr(harness, "start", lambda *given: start(*given, arguments=own_tf))
    return pytest.importorskip("tf2_msgs.msg").TFMessage
