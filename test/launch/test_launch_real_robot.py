"""The launch files beside a real base: the guard, restarts and dumps, under the real `ros2`."""

import os
import re
import signal
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from launching import DISCOVER, LAUNCH, PATIENCE, answer, launched, run, started


@pytest.mark.parametrize(
    ("file", "topic"),
    [("unicycle.launch.py", "/cmd_vel"), ("two_robots.launch.py", "/right/cmd_vel")],
)
def test_a_simulation_stops_beside_a_base_and_says_what_to_type(
    ros2, probe, tmp_path, monkeypatch, file, topic
):
    monkeypatch.delenv("FCBF_ADMIT")
    log, commands = tmp_path / "launch.log", probe.record(TwistStamped, topic)
    with started(ros2, log, launch=("launch", "fcbf_ros", file)) as process:
        probe.wait_for(lambda: process.poll() is not None, log)
    output = log.read_text()
    assert process.returncode != 0 and not commands
    assert f"/probe listens on {topic}" in output and "File " not in output
    assert "sim:=none" in output and "admit:=/probe" in output
    assert "cannot start" not in output
    assert not Path(re.search(r"--params-file (\S+)", output)[1]).parent.exists()


def test_a_real_robots_filter_comes_back_stopped_and_a_simulation_does_not(ros2, probe, tmp_path):
    log, commands = tmp_path / "launch.log", probe.record(Twist, "/r1/cmd_vel")
    latch = [*ros2, "service", "call", "/r1/fcbf_filter/emergency_stop", "std_srvs/srv/SetBool"]
    with started(ros2, log, "sim:=none", "namespace:=r1") as process:
        assert "until released" in answer([*latch, "{data: true}"], log)
        os.kill(int(re.search(r"started with pid \[(\d+)", log.read_text())[1]), signal.SIGKILL)
        probe.wait_for(lambda: "was latched before" in log.read_text(), log)
        count = len(commands)
        probe.wait_for(lambda: len(commands) > count + 50, log)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) == 0
    assert log.read_text().count("process started") == 2

    with launched(ros2, log, "namespace:=r1", "admit:=/probe"):
        probe.wait_for(lambda: commands[-1].linear.x > 0.1, log)


def test_a_filter_that_cannot_start_is_not_restarted(ros2):
    _, output = run([*ros2, *LAUNCH, "sim:=none", "cmd_vel_nominal:=cmd_vel"])
    assert "same topic" in output and output.count("process started") == 1


def test_a_dump_is_accepted_and_arguments_override_the_presets_topics(ros2, tmp_path):
    log, dump = tmp_path / "launch.log", tmp_path / "dump.yaml"
    with launched(ros2, log, "sim:=none", "robot:=jackal", "namespace:=j100", "odom:=odom"):
        text = answer([*ros2, "param", "dump", *DISCOVER, "/j100/fcbf_filter"], log)
    assert "(/j100/odom) is missing" in log.read_text()
    dump.write_text(text)
    with launched(ros2, log, "sim:=none", "robot:=jackal", f"params_file:={dump}"):
        topics = answer([*ros2, "node", "info", *DISCOVER, "/fcbf_filter"], log)
    assert "/platform/odom/filtered:" in topics and "/sensors/lidar2d_0/scan:" in topics
    assert run([*ros2, "run", "fcbf_ros", "fcbf", "check", str(dump)])[0] == 0
