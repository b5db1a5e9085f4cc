"""Fixtures of the node tests."""

import pytest
from dds_harness import Harness


@pytest.fixture
def harness(tmp_path):
    harness = Harness(tmp_path)
    yield harness
    harness.close()


@pytest.fixture
def tf_message(harness, monkeypatch):
    """The type of TF's messages. The filter listens to TF within the test's namespace."""
    pytest.importorskip("tf2_ros", reason="needs the real tf2_ros")
    start, own_tf = harness.start, ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    monkeypatch.setattr(harness, "start", lambda *given: start(*given, arguments=own_tf))
    return pytest.importorskip("tf2_msgs.msg").TFMessage
