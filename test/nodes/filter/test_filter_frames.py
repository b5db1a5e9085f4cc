"""Clouds and odometry that come in other frames than the filter needs."""

import math

import numpy as np
import pytest
from filter_rig import Rig, transform
from test_filter_sensors import cloud, keep_sending, wait_for_echo_at

from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.node.topics.transforms import STATIC_QOS

LIDAR = {"sources": ["lidar"], "lidar.type": "cloud"}
CRATE = [(13.5, y, z) for y in np.linspace(-0.3, 0.3, 61) for z in (0.1, 0.2)]  # in odom


def publish_static(rig, tf_message, *transforms):
    publisher = rig.node.create_publisher(tf_message, "tf_static", STATIC_QOS)
    publisher.publish(tf_message(transforms=list(transforms)))


@pytest.mark.parametrize("pose", [[], [0.0, 0.0, 0.5, 0.0, 0.0, 0.0]], ids=["by TF", "stated"])
def test_a_cloud_in_the_odometry_frame_is_a_fault_that_names_the_frame(harness, pose):
    rig = Rig(harness, LIDAR | ({"lidar.pose": pose} if pose else {}), hosted=True)
    keep_sending(rig, "lidar", cloud(CRATE), "odom")
    rig.wait_for_state("fault", "in the frame 'odom': set lidar.sensor_frame")
    assert rig.status["cause"] == "lidar.frame"

    assert rig.set({"lidar.sensor_frame": "lidar_link"}).successful
    rig.wait_for_state("fault", "from 'base_link' to 'odom'")


def test_with_its_sensor_frame_such_a_cloud_is_placed_correctly(harness, tf_message):
    rig = Rig(harness, LIDAR | {"lidar.sensor_frame": "lidar_link"})
    rig.plant.pose = Pose(12.0, 0.0, 0.0)
    mount = transform("base_link", "lidar_link", 0.1, (0.0, 0.0, math.sin(0.4), math.cos(0.4)))
    mount.transform.translation.z = 0.5
    publish_static(rig, tf_message, transform("odom", "base_link", 12.0), mount)
    keep_sending(rig, "lidar", cloud(CRATE), "odom")
    wait_for_echo_at(rig, 1.5)

    rig.command = (0.1, 0.0)  # only a view from the right place shows the way to be free
    rig.wait_for(lambda: rig.speed > 0.05, "the robot to set off")


def as_lidar_odometry(message):
    """The same motion, of a frame that is 0.2 m ahead of the axle and upside down."""
    pose, twist = message.pose.pose, message.twist.twist
    q, yaw = pose.orientation, 2.0 * math.atan2(pose.orientation.z, pose.orientation.w)
    pose.position.x += 0.2 * math.cos(yaw)
    pose.position.y += 0.2 * math.sin(yaw)
    q.x, q.y, q.z, q.w = q.w, q.z, 0.0, 0.0
    twist.linear.y, twist.angular.z = -0.2 * twist.angular.z, -twist.angular.z
    message.child_frame_id = "lidar_link"
    return message


def test_odometry_of_another_frame_is_a_fault_without_a_transform(harness):
    rig = Rig(harness, {"robot.base_frame": "axle"}, hosted=True)
    rig.wait_for_state("fault", "child frame 'base_link', but robot.base_frame is 'axle'")
    assert rig.status["cause"] == "odom.frame"


def test_odometry_of_another_frame_is_converted_to_the_base_frame(harness, tf_message):
    parameters = {"robot.base_frame": "base_link", "obstacles.circles": [-2.0, 0.0, 0.5]}
    rig = Rig(harness, parameters)
    rig.change_odometry = as_lidar_odometry
    publish_static(rig, tf_message, transform("base_link", "lidar_link", 0.2, (1.0, 0.0, 0.0, 0.0)))
    wait_for_echo_at(rig, 1.5)

    rig.command, since = (0.0, 1.5), len(rig.statuses)
    rig.wait_for(lambda: rig.plant.pose.yaw > 2.0 * math.pi, "a whole turn")
    statuses = [{item.key: item.value for item in each.values} for each in rig.statuses[since:]]
    assert {status["warnings"] for status in statuses} == {""}
    assert [float(status["clearance"]) for status in statuses] == pytest.approx(
        [1.25] * len(statuses), abs=0.01
    )
