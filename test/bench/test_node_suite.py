"""The figures of the node's benchmark, from made-up logs and from the real process."""

import pytest

from fcbf_ros.bench import node
from fcbf_ros.bench.clutter import clutter_world
from fcbf_ros.bench.suite import Options


def test_one_late_command_shows_in_the_period_and_the_latency():
    commands = [(0.0, 0.001), (0.02, 0.021), (0.04, 0.044), (0.06, 0.061)]
    log = node.Log(odometry=[0.01, 0.0199, 0.07], commands=commands)
    figures = node.summarise(log, 50.0)
    assert figures["achieved_hz"] == pytest.approx(50.0)
    assert figures["tick_error_p99_ms"] == pytest.approx(0.0)
    assert figures["period_error_p99_ms"] == pytest.approx(3.0)
    assert figures["latency_max_ms"] == pytest.approx(24.1)  # too late for the tick at 0.02


def test_without_ros_one_line_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr(node, "find_spec", lambda name: None)
    figures = node.measure(Options(tmp_path, worlds=1, episodes=1))
    assert figures == {"skipped": "it needs ROS 2 (rclpy)"}


@pytest.mark.skipif(bool(node._why_not()), reason="needs ROS 2 and Linux")
def test_the_real_process_is_driven_and_measured():
    log = node.drive(node.Load(clutter_world(0), rate=50.0, seconds=1.5))
    figures = node.summarise(log, 50.0)
    assert figures.keys() == node.ROWS.keys()
    assert figures["cpu_percent"] > 0.0 and figures["memory_mb"] > 10.0
    assert 0.0 < log.ready <= log.first_command
    assert {"passing", "filtering"} & {state for _, state in log.states}
