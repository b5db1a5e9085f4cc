"""Wiring mistakes are named in the status and the log, once, until they are mended."""

from diagnostic_msgs.msg import DiagnosticStatus
from filter_rig import FILTER, Rig
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Range

from fcbf_ros.core.node.filter_node import FilterNode

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def wait_for_warnings(harness, statuses, *texts):
    """Wait until the status's message holds these warnings, and the status no others."""

    def shown():
        if not statuses:
            return False
        values = {item.key: item.value for item in statuses[-1].values}
        count = len(list(filter(None, values["warnings"].split("; "))))
        return count == len(texts) and all(text in statuses[-1].message for text in texts)

    harness.wait_for(shown, f"the warnings {texts}")


def assert_logged_once_and_mended(log, texts):
    for text in texts:
        warned, mended = (line for line in log.splitlines() if text in line)
        assert "[WARN]" in warned
        assert "mended" in mended


def test_mistakes_on_the_output_come_and_go_while_driving(harness):
    rig, node, space = Rig(harness), harness.node, harness.namespace
    rig.drive()
    assert rig.status["warnings"] == ""

    rival = node.create_publisher(TwistStamped, "cmd_vel", 1)
    latched = node.create_subscription(TwistStamped, "cmd_vel", lambda _: None, LATCHED)
    texts = (
        f"another publisher on {space}/cmd_vel, {space}/probe,",
        f"QoS mismatch on {space}/cmd_vel: {space}/probe gets nothing (volatile publisher and tr",
    )
    wait_for_warnings(harness, rig.statuses, *texts)
    rig.wait_for_state("passing")
    assert rig.statuses[-1].message.startswith("passing: ")
    assert rig.statuses[-1].level == DiagnosticStatus.WARN

    node.destroy_publisher(rival)
    node.destroy_subscription(latched)
    rig.wait_for(lambda: rig.statuses[-1].message == "passing", "a clean status")
    assert rig.statuses[-1].level == DiagnosticStatus.OK
    assert_logged_once_and_mended(rig.filter.log, texts)


def test_wrong_types_and_an_unused_clock_are_named(harness):
    node, space = harness.node, harness.namespace
    statuses = harness.record(DiagnosticStatus, "fcbf_filter/status")
    publishers = [
        node.create_publisher(message_type, topic, 1)
        for message_type, topic in (
            (PoseStamped, "odom"),
            (Range, "scan"),
            (Range, "spare"),  # a disabled source is no mistake
            (Twist, "cmd_vel_nominal"),
            (Clock, "clock"),
        )
    ]
    base = node.create_subscription(TwistStamped, "cmd_vel", lambda _: None, 1)
    parameters = {"cmd_in.type": "twist_stamped", "cmd_out.type": "twist"}
    process = harness.start(
        FILTER, parameters | {"sources": "[scan,spare]", "spare.enabled": False}
    )
    texts = (
        f"/odom: the filter has nav_msgs/msg/Odometry, but {space}/probe has geometry_msgs/msg/Po",
        f"/scan: the filter has sensor_msgs/msg/LaserScan, but {space}/probe has sensor_msgs/msg/R",
        "has geometry_msgs/msg/Twist: set cmd_in.type to auto or twist",
        "has geometry_msgs/msg/TwistStamped: set cmd_out.type to auto or twist_stamped",
        "clock is published, but use_sim_time is false",
    )
    wait_for_warnings(harness, statuses, *texts)

    node.destroy_subscription(base)
    for publisher in publishers:
        node.destroy_publisher(publisher)
    wait_for_warnings(harness, statuses)
    assert_logged_once_and_mended(process.log, texts)


def test_absent_clock_absent_base_and_peers_that_disagree_are_named(harness):
    statuses = harness.record(DiagnosticStatus, "fcbf_filter/status")
    harness.node.create_publisher(Odometry, "odom", 1)
    harness.node.create_publisher(Twist, "cmd_vel_nominal", 1)
    # A process has one type on a topic, so the other comes from a second filter's output.
    remaps = ["-r", "__node:=other", "-r", "cmd_vel_nominal:=in", "-r", "cmd_vel:=cmd_vel_nominal"]
    harness.start(FILTER, {"cmd_out.type": "twist_stamped"}, remaps)
    harness.start(FILTER, {"use_sim_time": True})
    disagreement = "give all nodes on the topic one type"
    absences = ("use_sim_time is true, but nobody publishes", "no base listens on")
    wait_for_warnings(harness, statuses, disagreement, *absences)

    harness.node.create_publisher(Clock, "clock", 1)
    harness.record(Twist, "cmd_vel")
    wait_for_warnings(harness, statuses, disagreement)


def test_stamps_on_another_clock_point_at_use_sim_time(harness):
    statuses = harness.record(DiagnosticStatus, "fcbf_filter/status")
    publisher = harness.node.create_publisher(Odometry, "odom", 1)
    message = Odometry()
    message.header.stamp.sec = 12
    harness.node.create_timer(0.05, lambda: publisher.publish(message))
    harness.host(FilterNode)
    advice = "behind this node's clock: check use_sim_time"
    harness.wait_for(lambda: statuses and advice in statuses[-1].message, "advice in the status")
