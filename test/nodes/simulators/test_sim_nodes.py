"""The simulator and its driver, alone and with the filter."""

import math
import statistics
import subprocess
import sys
import tarfile

import pytest
from dds_harness import REPOSITORY
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import MarkerArray

SIM = "fcbf_ros.nodes.sim_node"
DRIVER = "fcbf_ros.nodes.driver_node"
STATUS = "fcbf_sim/status"
UNFILTERED = ["-r", "cmd_vel_nominal:=cmd_vel"]


@pytest.fixture(autouse=True)
def unguarded(node_environment, monkeypatch):
    monkeypatch.setenv("FCBF_ADMIT", "*")


@pytest.fixture
def world(tmp_path):
    file = tmp_path / "world.yaml"
    file.write_text("circles: [[2, 0, 0.5]]")
    return file


def test_the_simulator_shows_its_world(harness, world):
    scans = harness.record(LaserScan, "scan")
    laser = {"laser.beams": 4, "laser.sweep_time": 0.09, "laser.sweep": "backward"}
    harness.start(SIM, {"world": world, "radius": 1, "start": [1, 0], **laser})
    harness.wait_for(lambda: scans, "a scan")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    markers = harness.record(MarkerArray, "fcbf_sim/world", latched)
    harness.wait_for(lambda: markers, "the world's markers")

    assert list(scans[0].ranges) == [math.inf, math.inf, 0.5, math.inf]
    assert scans[0].time_increment == pytest.approx(0.03)
    assert [(m.pose.position.x, m.scale.x) for m in markers[0].markers] == [(2.0, 1.0)]


def test_parameters_that_are_set_go_on_top_of_the_profile(harness, world):
    scans = harness.record(LaserScan, "scan")
    laser = {"laser.rate": 10, "laser.field_of_view": 2, "noise.range": 0.05}
    harness.start(SIM, {"world": world, "profile": "cheap", **laser})
    harness.wait_for(lambda: len(scans) >= 15, "scans")
    scan, ahead = scans[0], [s.ranges[180] for s in scans if math.isfinite(s.ranges[180])]

    assert (len(scan.ranges), scan.range_max, scan.angle_min) == (360, 5.0, -1.0)
    assert (scan.scan_time, scan.time_increment) == pytest.approx((0.1, 0.1 / 360))
    assert statistics.median(ahead) == pytest.approx(1.5, abs=0.05)
    assert statistics.stdev(ahead) > 0.02


def test_a_profiles_odometry_drifts_from_the_true_pose(harness, world):
    odometry, truth = (harness.record(Odometry, name) for name in ("odom", "fcbf_sim/truth"))
    harness.start(SIM, {"world": world, "profile": "industrial"})
    commands, reverse = harness.node.create_publisher(Twist, "cmd_vel", 1), Twist()
    reverse.linear.x = -4.0
    harness.wait_for(
        lambda: commands.publish(reverse) or (odometry and odometry[-1].pose.pose.position.x < -4),
        "a drive of 4 m",
    )
    harness.wait_for(lambda: truth and truth[-1].pose.pose.position.x < -4, "the true pose")

    assert truth[-1].pose.pose.position.y == 0.0
    assert abs(odometry[-1].pose.pose.position.y) > 0.1


def test_the_unfiltered_driver_crashes_and_the_simulator_says_so(harness, world):
    statuses = harness.record(DiagnosticStatus, STATUS)
    harness.start(SIM, {"world": world})
    harness.wait_for(lambda: statuses, "a status")
    harness.start(DRIVER, {"world": world, "goal": [4, 0], "max_speed": 2}, UNFILTERED)
    harness.wait_for(lambda: statuses[-1].message == "contact", "contact")

    assert (statuses[0].message, statuses[0].values[0].value) == ("clear", "1.2500")
    assert statuses[-1].level == DiagnosticStatus.ERROR


def test_walkers_are_seen_drawn_and_judged_and_may_wait_for_the_robot(harness, world):
    world.write_text("walkers: [{path: [[1, 0.1], [-1, 0.1]], speed: 2, loop: true}]")
    scans, statuses = harness.record(LaserScan, "scan"), harness.record(DiagnosticStatus, STATUS)
    markers = harness.record(MarkerArray, "fcbf_sim/world")
    harness.start(SIM, {"world": world, "laser.beams": 4, "walkers.wait": True})
    harness.wait_for(lambda: len(scans) > 5 and markers and statuses, "the simulator")
    assert scans[-1].ranges[2] == pytest.approx(0.94, abs=0.01)
    assert [marker.ns for marker in markers[-1].markers] == ["legs", "legs", "bodies"]

    def count(key):
        return next(int(pair.value) for pair in statuses[-1].values if pair.key == key)

    commands, turn = harness.node.create_publisher(Twist, "cmd_vel", 1), Twist()
    turn.angular.z = 0.001  # enough to end the wait, and too little to count as moving
    harness.wait_for(lambda: commands.publish(turn) or count("contacts_at_rest"), "a bump")
    assert (statuses[-1].message, count("moving_contacts")) == ("clear", 0)
    harness.wait_for(lambda: markers[-1].markers[2].pose.position.x < 0, "the drawing to move")
    turn.angular.z = 1.0
    harness.wait_for(lambda: commands.publish(turn) or count("moving_contacts"), "a contact")
    assert statuses[-1].message == "contact"


def test_the_driver_follows_goal_pose_and_both_nodes_exit_cleanly(harness, world):
    odometry, commands = harness.record(Odometry, "odom"), harness.record(Twist, "cmd_vel")
    nodes = [harness.start(module, {"world": world}, UNFILTERED) for module in (SIM, DRIVER)]
    goals = harness.node.create_publisher(PoseStamped, "goal_pose", 10)
    goal = PoseStamped()
    goal.pose.position.y = 0.8

    def send_until(frame, words):
        goal.header.frame_id = frame
        harness.wait_for(lambda: goals.publish(goal) or words in nodes[1].log, words)

    send_until("map", "Goal ignored")
    assert not commands
    send_until("odom", "Goal reached")
    harness.wait_for(lambda: commands and commands[-1] == Twist(), "a zero command")
    harness.wait_for(lambda: odometry and odometry[-1].pose.pose.position.y > 0.5, "arrival")
    for node in nodes:
        node.send()
        harness.wait_for(lambda node=node: node.exited, "the exit")
        assert node.process.returncode == 0 and "Traceback" not in node.log


def test_with_sim_time_the_simulator_is_the_clock(harness):
    odometry = harness.record(Odometry, "odom")
    harness.start(SIM, {"use_sim_time": True})
    harness.wait_for(lambda: odometry and odometry[-1].header.stamp.sec >= 1, "a second to pass")
    assert odometry[-1].header.stamp.sec < 1000


@pytest.mark.parametrize(
    ("module", "parameters", "message"),
    [
        (SIM, {"delay": -1}, "delay must be 0 to 10"),
        (SIM, {"profile": "dear"}, "cheap"),
        (DRIVER, {"world": "missing.yaml"}, "missing.yaml: No such file"),
    ],
)
def test_a_bad_parameter_stops_the_node_with_the_reason(harness, module, parameters, message):
    node = harness.start(module, parameters)
    harness.wait_for(lambda: node.exited, "the exit")
    assert node.process.returncode == 1
    assert message in node.log and "Traceback" not in node.log


def test_a_barn_world_is_passed_by_the_real_nodes(tmp_path, shared_data):
    (tmp_path / "path_files").mkdir()
    with tarfile.open(shared_data / "barn" / "BARN.tar.xz") as archive:
        for name in ("world_0.world", "path_files/path_0.npy"):
            (tmp_path / name).write_bytes(archive.extractfile(f"BARN/{name}").read())
    command = [sys.executable, "-m", "fcbf_ros", "demo", "--out", tmp_path / "barn.png"]
    command += ["--world", tmp_path / "world_0.world"]
    result = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, timeout=240)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Goal reached" in result.stdout and "the margin is 0.03 m" in result.stdout
