"""`sim:=turtlesim` against the real turtlesim, with whichever Pose package it has."""

import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest
from geometry_msgs.msg import Point, Pose, PoseStamped
from launching import PATIENCE, answer, launched, run
from nav_msgs.msg import Odometry

from fcbf_ros import FilterConfig
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.sim.turtle import CANVAS
from fcbf_ros.sim.world import World

UP, DOWN = b"\x1b[A", b"\x1b[B"
POSES_A_SECOND = 62
CONFIG = FilterConfig.from_parameters(
    read_parameter_file(Path(__file__).parents[2] / "config" / "turtlesim.yaml")
)


@pytest.fixture(autouse=True)
def turtlesim(ros2, monkeypatch):
    if run([*ros2, "pkg", "prefix", "turtlesim"])[0]:
        pytest.skip("needs turtlesim")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def gap(message):
    """From the turtle's edge to the nearest circle or wall, m."""
    x, y = message.pose.pose.position.x, message.pose.pose.position.y
    to_circles = World(circles=CONFIG.circles).clearance(x, y)
    return min(to_circles, x, y, CANVAS - x, CANVAS - y) - CONFIG.radius


def let_run(probe, odometry, seconds, log):
    """Wait for that much of turtlesim's own time."""
    count = len(odometry) + seconds * POSES_A_SECOND
    probe.wait_for(lambda: len(odometry) >= count, log)


def test_driver_cannot_ram_a_circle_or_a_wall(ros2, probe, tmp_path):
    log, odometry = tmp_path / "launch.log", probe.record(Odometry, "odom")
    goals = probe.node.create_publisher(PoseStamped, "goal_pose", 1)
    with launched(ros2, log, "sim:=turtlesim"):
        probe.wait_for(lambda: "Goal reached" in log.read_text(), log)
        for x, y in [(-5.0, 20.0), (3.6, 7.0), (8.5, 5.8), (20.0, 9.0)]:
            goals.publish(PoseStamped(pose=Pose(position=Point(x=x, y=y))))
            let_run(probe, odometry, 3.5, log)
    assert log.read_text().count("Heading for") == 4
    assert 0.5 * CONFIG.margin < min(map(gap, odometry)) < 3 * CONFIG.margin


def test_keyboard_teleop_is_filtered_and_a_reset_is_survived(ros2, probe, tmp_path):
    log, odometry = tmp_path / "launch.log", probe.record(Odometry, "/a/odom")
    keyboard, terminal = pty.openpty()
    command = [*ros2, "run", "turtlesim", "turtle_teleop_key", "--ros-args", "-r", "__ns:=/a"]
    teleop = subprocess.Popen(command, stdin=terminal, stdout=terminal, start_new_session=True)

    def press(key, seconds):
        os.write(keyboard, key)
        let_run(probe, odometry, seconds, log)

    try:
        with launched(ros2, log, "sim:=turtlesim", "driver:=false", "namespace:=a"):
            probe.wait_for(lambda: "are drawn" in log.read_text(), log)
            probe.wait_for(lambda: probe.node.count_publishers("/a/cmd_vel_nominal"), log)
            let_run(probe, odometry, 1, log)
            press(DOWN, 2)
            assert 1.0 < 5.544 - odometry[-1].pose.pose.position.x < 2.6  # unfiltered: 2 m
            assert min(message.twist.twist.linear.x for message in odometry) < -1.0
            for _ in range(8):
                press(DOWN, 0.5)
            assert gap(odometry[-1]) < 3 * CONFIG.margin

            answer([*ros2, "service", "call", "/a/reset", "std_srvs/srv/Empty"], log)
            probe.wait_for(lambda: log.read_text().count("are drawn") == 2, log)
            probe.wait_for(lambda: odometry[-1].pose.pose.position.x > 5.0, log)
            for _ in range(10):
                press(UP, 0.5)
            assert odometry[-1].pose.pose.position.x > 6.5
    finally:
        os.killpg(teleop.pid, signal.SIGKILL)
        teleop.wait(PATIENCE)
        os.close(keyboard)
        os.close(terminal)
    assert min(map(gap, odometry)) > 0.5 * CONFIG.margin
    assert "does not follow" not in log.read_text()
