"""Clouds, rangers and mounts from TF, as messages."""

import math

import numpy as np
import pytest
from filter_rig import Rig, transform
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import PointCloud2, PointField, Range

from fcbf_ros.core.node.topics.clouds import CloudError, cloud_points
from fcbf_ros.core.node.topics.transforms import STATIC_QOS

POINTS = np.array([[1, 2, 3], [4, 5, 6], [np.nan] * 3, [-7, 8, 9]])
RADIUS = 0.25


def cloud(points, kind="<f4", offsets=(0, 4, 8), step=16, rows=1, padding=0):
    layout = {"names": list("xyz"), "formats": [kind] * 3, "offsets": offsets, "itemsize": step}
    table = np.zeros(len(points), np.dtype(layout))
    table["x"], table["y"], table["z"] = np.transpose(points)
    datatype = PointField.FLOAT32 if kind.endswith("4") else PointField.FLOAT64
    message = PointCloud2(height=rows, width=len(points) // rows, point_step=step)
    message.is_bigendian, message.row_step = kind[0] == ">", message.width * step + padding
    message.fields = [
        PointField(name=name, offset=offset, datatype=datatype, count=1)
        for name, offset in zip("xyz", offsets, strict=True)
    ]
    for row in table.view(np.uint8).reshape(rows, -1):
        message.data.frombytes(row.tobytes() + bytes(padding))
    return message


def keep_sending(rig, topic, message, frame, qos=10, period=0.03):
    publisher = rig.node.create_publisher(type(message), topic, qos)
    message.header.frame_id = frame

    def send():
        message.header.stamp = Time(nanoseconds=rig.now_ns).to_msg()
        publisher.publish(message)

    return rig.node.create_timer(period, send)


def sonar_rig(harness, frame, **options):
    """A parked robot whose only sensor has no `.pose` and reads 1 m."""
    rig = Rig(harness, {"sources": ["sonar"], "sonar.type": "range"}, **options)
    echo = Range(field_of_view=0.05, min_range=0.02, max_range=4.0, range=1.0)
    keep_sending(rig, "sonar", echo, frame)
    return rig


def wait_for_echo_at(rig, distance):
    def there():
        clearance = float(rig.status.get("clearance", "inf"))
        return abs(clearance + RADIUS - distance) < 0.015 and rig.status["state"] == "idle"

    rig.wait_for(there, f"an obstacle at {distance} m")


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"kind": ">f4"},
        {"kind": "<f8", "offsets": (8, 16, 24), "step": 40},
        {"offsets": (9, 1, 5), "step": 13},
        {"rows": 2, "padding": 7},
    ],
)
def test_every_layout_gives_the_same_points(layout):
    np.testing.assert_array_equal(cloud_points(cloud(POINTS, **layout)), POINTS)


def test_an_empty_cloud_needs_no_fields():
    assert cloud_points(PointCloud2()).shape == (0, 3)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [("width", 9, "bytes"), ("fields", [], "field 'x'"), ("point_step", 10, "point_step")],
)
def test_a_broken_layout_is_named(name, value, words):
    message = cloud(POINTS)
    setattr(message, name, value)
    with pytest.raises(CloudError, match=words):
        cloud_points(message)


def test_a_camera_counts_beside_the_laser_and_its_faults_name_it(harness):
    parameters = {"sources": ["scan", "depth"], "depth.type": "pointcloud2"}
    rig = Rig(harness, {**parameters, "depth.pose": [0.1, 0.0, 0.0]}, hosted=True)
    wall = [(x, y, 1.4) for x in np.linspace(-1, 1, 99) for y in (-0.1, 0.1)]
    timer = keep_sending(rig, "depth", cloud(wall), "camera_optical_frame", qos_profile_sensor_data)
    rig.wait_for_state("fault", "depth.pose has no roll")
    assert rig.set({"depth.pose": [0.1, 0.0, 0.3, -1.571, 0.0, -1.571]}).successful
    wait_for_echo_at(rig, 1.5)
    timer.cancel()
    rig.wait_for(lambda: rig.status["cause"] == "depth.stale", "the camera's timeout")


def test_a_cloud_of_300_000_points_arrives_and_its_last_point_counts(harness):
    rig = Rig(harness, {"sources": ["lidar"], "lidar.type": "cloud", "lidar.timeout": 5})
    points = np.random.default_rng(0).uniform((-5, -5, 0), (5, 5, 0.01), (300_000, 3))
    points[-1] = (0, 1.5, 0.3)
    keep_sending(rig, "lidar", cloud(points), "base_link", qos=2, period=0.2)
    wait_for_echo_at(rig, 1.5)


def test_a_sensor_in_the_base_frame_needs_no_mount(harness):
    wait_for_echo_at(sonar_rig(harness, "base_link", hosted=True), 1.0)


def test_without_a_mount_the_fault_names_the_parameter_and_the_frames(harness):
    rig = sonar_rig(harness, "sonar_link", hosted=True)
    rig.wait_for_state("fault", "from 'base_link' to 'sonar_link'")
    assert "set sonar.pose" in rig.status["reason"]
    assert rig.set({"sonar.pose": [0.2, 0.0, 0.0]}).successful
    wait_for_echo_at(rig, 1.2)


def test_a_static_mount_is_read_in_3d_and_then_tf_is_left_alone(harness, tf_message):
    rig = sonar_rig(harness, "sonar_link")
    rig.wait_for_state("fault", f"{harness.namespace}/tf_static")
    rig.wait_for(lambda: rig.node.count_subscribers(f"{harness.namespace}/tf"), "a subscriber")
    upside_down, about_turn = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0)
    pitched = (0.0, math.sin(0.3), 0.0, math.cos(0.3))
    chain = [
        transform("base_link", "deck", 0.3, upside_down),
        transform("deck", "bracket", 0.0, about_turn),
        transform("bracket", "sonar_link", 0.1, pitched),
    ]
    static = rig.node.create_publisher(tf_message, "tf_static", STATIC_QOS)
    static.publish(tf_message(transforms=chain))
    wait_for_echo_at(rig, math.cos(0.6) - 0.2)
    rig.wait_for(lambda: not rig.node.count_subscribers(f"{harness.namespace}/tf"), "no subscriber")


def test_a_moving_mount_is_followed_through_a_clock_reset_until_it_stops(harness, tf_message):
    rig = sonar_rig(harness, "sonar_link")
    links = [transform("base_link", "arm", 0.5), transform("arm", "sonar_link")]
    publisher = rig.node.create_publisher(tf_message, "tf", 10)

    def send():
        for link in links:
            link.header.stamp = Time(nanoseconds=rig.now_ns).to_msg()
            publisher.publish(tf_message(transforms=[link]))

    timer = rig.node.create_timer(0.02, send)
    wait_for_echo_at(rig, 1.5)
    links[0].transform.translation.x = 0.2
    wait_for_echo_at(rig, 1.2)
    rig.clock_offset_ns -= 60 * 10**9
    links[0].transform.translation.x = 0.0
    wait_for_echo_at(rig, 1.0)
    timer.cancel()
    rig.wait_for_state("fault", "keep publishing")
