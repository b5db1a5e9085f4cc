"""A simulator or a driver never moves a real base, and never feeds a real robot's filter."""

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from standin_base import Base

from fcbf_ros.core.node.plumbing.environment import ADMIT, SIMULATED

SIM, DRIVER, FILTER, TURTLE = (  # the filter by its second name, which must keep working
    f"fcbf_ros.nodes.{name}_node" for name in ("sim", "driver", "filter", "turtlesim")
)
FAST = {"scan.pose": [0, 0, 0], "limits.max_speed": 1, "limits.max_accel": 2}
LAUNCHED, BY_HAND, REAL = {SIMULATED: "1"}, {}, {SIMULATED: "0"}


def simulate(harness, folder, environment):
    (world := folder / "open.yaml").write_text("goal: [500, 0]\ncircles: [[3, 4, 1], [9, -4, 1]]")
    parameters = {SIM: {"world": world}, DRIVER: {"world": world, "max_speed": 1}, FILTER: FAST}
    return [harness.start(*node, environment=environment) for node in parameters.items()]


def assert_refused(harness, nodes, name):
    harness.wait_for(lambda: all(node.exited for node in nodes), "the simulation to stop")
    for node in nodes:
        assert node.process.returncode == 3 and "Traceback" not in node.log, node.log
        assert all(text in node.log for text in (name, "sim:=none", "admit:=")), node.log


def test_a_base_without_odometry_hears_nothing_of_a_simulation(harness, tmp_path):
    base = Base(harness.add_node("base"), TwistStamped)
    assert_refused(harness, simulate(harness, tmp_path, LAUNCHED), f"{harness.namespace}/base")
    assert not base.commands


@pytest.mark.parametrize("environment", [LAUNCHED, BY_HAND], ids=["launched", "by hand"])
def test_viewers_may_watch_but_a_base_that_joins_at_speed_stays_put(harness, tmp_path, environment):
    commands, scans = [], []
    harness.add_node("rviz").create_subscription(Twist, "cmd_vel", commands.append, 10)
    harness.add_node("mapper").create_subscription(LaserScan, "scan", scans.append, 10)
    harness.add_node("my_log").create_subscription(Twist, "cmd_vel_nominal", id, 10)
    nodes = simulate(harness, tmp_path, environment | {ADMIT: "other,my_*"})
    harness.wait_for(lambda: scans and commands and commands[-1].linear.x > 0.95, "full speed")

    base = Base(harness.add_node("base", own_context=True))
    # A filter started by hand may be the robot's own, so it stays for the robot's use.
    assert_refused(harness, nodes if environment else nodes[:2], f"{harness.namespace}/base")
    assert base.at_rest and base.distance < 0.05
    assert commands[-1] == Twist()
    assert nodes[2].exited == bool(environment)


@pytest.mark.parametrize(
    ("real", "simulated", "remapped"),
    [(REAL, BY_HAND, ()), (BY_HAND, LAUNCHED, ("cmd_vel_nominal:=nav", "cmd_vel:=wheels"))],
    ids=["launched", "by hand"],
)
def test_a_real_filter_of_the_same_name_is_neither_fed_nor_stopped(
    harness, tmp_path, real, simulated, remapped
):
    arguments = [word for rule in (*remapped, "~/status:=real") for word in ("-r", rule)]
    statuses = harness.record(DiagnosticStatus, "real")
    robot = harness.start(FILTER, FAST, arguments, environment=real)
    harness.wait_for(lambda: statuses, "the real filter")
    nodes = simulate(harness, tmp_path, simulated)

    assert_refused(harness, nodes[:2], f"{harness.namespace}/fcbf_filter")
    count = len(statuses)
    harness.wait_for(
        lambda: len(statuses) > count and "fault: odom" in statuses[-1].message, "the real filter"
    )
    # One message can be on its way as the two discover each other. That ends no fault.
    assert all(status.message.startswith("fault") for status in statuses)
    assert real == BY_HAND or "simulation" not in robot.log


def test_the_driver_never_answers_the_odometry_of_a_robot_that_starts_later(harness):
    heard, odometry = harness.record(Twist, "cmd_vel_nominal"), Odometry()
    nodes = [harness.start(DRIVER, {"goal": [5, 0]}), harness.start(TURTLE)]
    admitted = harness.node.create_publisher(Odometry, "odom", 10)
    harness.wait_for(lambda: admitted.publish(odometry) or heard, "the driver to drive")

    odometry.pose.pose.position.y = 1.0  # to which the answer would be a turn
    robot = harness.add_node("wheels", own_context=True)
    wheels = robot.create_publisher(Odometry, "odom", 10)
    robot.create_timer(0.02, lambda: wheels.publish(odometry))
    assert_refused(harness, nodes, f"{harness.namespace}/wheels")
    assert not any(command.angular.z for command in heard)
