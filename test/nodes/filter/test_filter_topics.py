"""The filter node adapts to its peers' message types and QoS."""

import math

import pytest
from filter_rig import DEFAULTS, FILTER, Rig
from geometry_msgs.msg import Point, Twist, TwistStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from fcbf_ros.core.node.topics.cdr import decode_markers
from fcbf_ros.core.node.topics.marker_shapes import covering_circles


def marker_circles(marker):
    data = serialize_message(MarkerArray(markers=[marker]))
    return covering_circles(list(decode_markers(data)), ())[0]


LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def marker(x=0.0, shape=Marker.CYLINDER, **fields):
    message = Marker(type=shape, **fields)
    message.header.frame_id = "odom"
    message.pose.position.x = x
    message.scale.x = message.scale.y = message.scale.z = 0.2
    return message


def wait_for_obstacle(rig, x):
    """Wait until the nearest obstacle is the marker at `x`, or with None until there is none."""

    def seen():
        clearance = float(rig.status.get("clearance", "nan"))
        if x is None:
            return clearance > 2.0
        return clearance == pytest.approx(x - 0.1 - DEFAULTS.radius, abs=0.01)

    rig.wait_for(seen, f"an obstacle at {x}")


def test_auto_follows_peers_that_come_later_and_change(harness):
    rig = Rig(harness, command_type=None, output_type=None)
    rig.wait_for_state("idle")
    (output,) = rig.wait_for(
        lambda: rig.node.get_publishers_info_by_topic(f"{harness.namespace}/cmd_vel"), "cmd_vel"
    )
    assert output.topic_type == "geometry_msgs/msg/Twist"

    for command_type, output_type in ((TwistStamped, TwistStamped), (Twist, Twist)):
        rig.connect_commander(command_type, qos_profile_sensor_data)
        rig.connect_base(output_type)
        rig.drive()
        rig.command = (0.0, 0.0)
        rig.wait_for_rest()
        rig.node.destroy_publisher(rig.commander)
        rig.node.destroy_subscription(rig.base)
        rig.commander = rig.base = None
        rig.run_for(0.1)  # lets the probe's executor release both endpoints


def test_auto_works_when_the_input_takes_the_name_cmd_vel(harness):
    harness.node.create_publisher(TwistStamped, "cmd_vel", 1)
    remaps = ["-r", "cmd_vel_nominal:=cmd_vel", "-r", "cmd_vel:=cmd_vel_safe"]
    harness.start(FILTER, arguments=remaps)

    def subscribed_types():
        peers = harness.node.get_subscriptions_info_by_topic("cmd_vel")
        return [peer.topic_type for peer in peers]

    harness.wait_for(lambda: subscribed_types() == ["geometry_msgs/msg/TwistStamped"], "the input")


def test_markers_latched_before_the_start_are_obstacles(harness):
    publisher = harness.node.create_publisher(MarkerArray, "obstacles", LATCHED)
    publisher.publish(MarkerArray(markers=[marker(0.8)]))
    wait_for_obstacle(Rig(harness), 0.8)


@pytest.mark.parametrize("qos", [10, qos_profile_sensor_data], ids=["reliable", "best_effort"])
def test_markers_are_added_deleted_and_expire(harness, qos):
    rig = Rig(harness, hosted=True)
    publisher = rig.node.create_publisher(MarkerArray, "obstacles", qos)
    rig.wait_for_state("idle")
    rig.wait_for(publisher.get_subscription_count, "a subscriber")

    brief = marker(0.6, id=4)
    brief.lifetime.sec = 1
    spheres = marker(shape=Marker.SPHERE_LIST, id=3, points=[Point(x=3.0), Point(x=0.9)])
    for markers, nearest in (
        ([marker(0.7, id=1), marker(0.8, Marker.SPHERE, id=2), spheres], 0.7),
        ([Marker(action=Marker.DELETE, id=1)], 0.8),
        ([Marker(action=Marker.DELETE, id=2)], 0.9),
        ([Marker(action=Marker.DELETEALL)], None),
        ([brief], 0.6),
        ([marker(0.5, Marker.CUBE, id=5)], None),
    ):
        publisher.publish(MarkerArray(markers=markers))
        wait_for_obstacle(rig, nearest)
    rig.wait_for(lambda: "NOT avoided" in rig.status["warnings"], "a warning about the cube")
    publisher.publish(MarkerArray(markers=[Marker(action=Marker.DELETE, id=5)]))
    rig.wait_for(lambda: "NOT avoided" not in rig.status["warnings"], "the warning to go with it")


def test_sphere_list_follows_its_pose():
    spheres = marker(1.0, Marker.SPHERE_LIST, points=[Point(x=2.0)])
    spheres.pose.orientation.z = spheres.pose.orientation.w = math.sqrt(0.5)
    assert marker_circles(spheres).tolist() == [pytest.approx([1.0, 2.0, 0.1])]


def test_lying_cylinder_is_covered_along_its_length():
    log = marker()
    log.scale.z = 2.0
    log.pose.orientation.x = log.pose.orientation.w = math.sqrt(0.5)
    assert marker_circles(log)[0, 2] >= math.hypot(1.0, 0.1)
