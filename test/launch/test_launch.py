"""The launch file, built by colcon and run by the real `ros2` command."""

import re
from importlib.util import find_spec

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist
from launching import DISCOVER, LAUNCH, answer, launched, run, wait_for
from nav_msgs.msg import Odometry

from fcbf_ros.core.node.plumbing.callbacks import seconds
from fcbf_ros.nodes.sim_messages import pose_of


def test_drives_to_the_goal_while_the_margin_is_changed(ros2, tmp_path):
    log, slow = tmp_path / "launch.log", tmp_path / "slow.yaml"
    slow.write_text("limits.max_speed: 0.02\n")  # so that the goal waits for the commands below
    with launched(ros2, log, f"params_file:={slow}"):
        set_parameter = [*ros2, "param", "set", *DISCOVER, "/fcbf_filter"]
        assert "successful" in answer([*set_parameter, "margin", "0.08"], log)
        assert "0.08" in answer([*ros2, "param", "get", *DISCOVER, "/fcbf_filter", "margin"], log)
        assert "Goal reached" not in log.read_text()
        assert "successful" in answer([*set_parameter, "limits.max_speed", "0.5"], log)
        wait_for(lambda: "Goal reached" in log.read_text(), log)


def test_filter_alone_takes_a_windows_file_a_namespace_and_topics(ros2, tmp_path):
    log, path = tmp_path / "launch.log", tmp_path / "my robot.yaml"
    text = "fcbf_filter:\n  ros__parameters:\n    margin: 7e-2\n    scan.pose: [0.1, 0, 0]\n"
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    arguments = ["sim:=none", "namespace:=r1", "cmd_vel:=base/cmd", "odom:=/wheels"]
    with launched(ros2, log, f"params_file:={path}", "use_sim_time:=true", *arguments):
        assert re.search(r"/r1/cmd_vel_nominal into /r1/base/cmd .* margin 0.07", log.read_text())
        assert "/wheels:" in answer([*ros2, "node", "info", *DISCOVER, "/r1/fcbf_filter"], log)
        get_parameter = [*ros2, "param", "get", *DISCOVER, "/r1/fcbf_filter"]
        assert "True" in answer([*get_parameter, "use_sim_time"], log)
    assert log.read_text().count("process started") == 1


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [
        ("sim:=mars", "builtin"),
        ("robot:=roomba", "there are jackal, turtlebot3_burger"),
        ("params_file:=absent.yaml", "absent.yaml: No such file"),
        ("profile:=dear", "there are clean, cheap"),
        ("world:=absent.yaml", "absent.yaml: no such file"),
        ("params_file:={misspelt}", "did you mean 'margin'"),
    ],
)
def test_bad_argument_is_named_and_starts_nothing(ros2, tmp_path, argument, complaint):
    misspelt = tmp_path / "misspelt.yaml"
    misspelt.write_text("margn: 0.1\n")
    code, output = run([*ros2, *LAUNCH, argument.format(misspelt=misspelt)])
    assert code != 0
    assert complaint in output
    assert "Traceback" not in output
    assert "process started" not in output


def test_two_robots_side_by_side_keep_to_their_own_namespaces(ros2, probe, tmp_path):
    left, right = tmp_path / "left.log", tmp_path / "right.log"
    statuses = probe.record(DiagnosticStatus, "/left/fcbf_sim/status")
    odometry = probe.record(Odometry, "/right/odom")
    keys = probe.node.create_publisher(Twist, "/right/cmd_vel_nominal", 1)
    with (
        launched(ros2, right, "namespace:=right", "robot:=turtlebot4", "driver:=false"),
        launched(ros2, left, "namespace:=left", "robot:=jackal"),
    ):
        probe.wait_for(lambda: odometry and statuses and "Goal reached" in left.read_text(), left)
        assert odometry[-1].pose.pose.position.x == 0.0

        forward = Twist()
        forward.linear.x = 2.0
        probe.node.create_timer(0.1, lambda: keys.publish(forward))
        probe.wait_for(lambda: odometry[-1].pose.pose.position.x > 0.4, right)
        assert max(m.twist.twist.linear.x for m in odometry) == pytest.approx(0.306, abs=0.01)
        for topic in ("/tf", "/tf_static"):
            assert probe.node.count_publishers(topic) + probe.node.count_subscribers(topic) == 0
            assert probe.node.count_publishers(f"/left{topic}") == bool(find_spec("tf2_msgs"))

    verdict = {entry.key: entry.value for entry in statuses[-1].values}
    assert float(verdict["least_clearance"]) > 0.0
    if verdict["moving_contacts"] == "1":
        pytest.xfail(
            "a known limit: someone who has always stood sets off just ahead of the Jackal"
        )
    assert statuses[-1].message == "clear"


def test_two_robots_swap_places_without_touching(ros2, probe, tmp_path):
    log = tmp_path / "launch.log"
    tracks = [probe.record(Odometry, f"/{name}/odom") for name in ("left", "right")]
    with launched(ros2, log, launch=("launch", "fcbf_ros", "two_robots.launch.py")):
        probe.wait_for(lambda: log.read_text().count("Goal reached") == 2, log)
    (times, left), (right_times, right) = (
        np.transpose([(seconds(m.header.stamp), pose_of(m).position) for m in track])
        for track in tracks
    )
    gaps = np.abs(left - np.interp(times.real, right_times.real, right)) - 2 * 0.25
    assert left[-1].real > 1.5 and right[-1].real < -1.5
    assert 0.05 < gaps.min() < 1.0
