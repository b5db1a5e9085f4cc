"""The inputs that the tick reads for itself: odometry and commands, from their bytes."""

import math
import struct

import pytest
from filter_rig import Rig
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from fcbf_ros.core.node.topics.cdr import decode_odometry, decode_other_fields, decode_twist


@pytest.mark.parametrize("frame", ["", "o", "odom", "left/odom", "räder"])
def test_odometry_is_decoded_whatever_the_length_of_its_frames(frame):
    for length in range(9):
        message = Odometry(child_frame_id="b" * length)
        message.header.frame_id = frame
        message.header.stamp.sec, message.header.stamp.nanosec = 12, 250_000_000
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y, pose.position.z = 1.0, -2.0, 3.0
        pose.orientation.z, pose.orientation.w = 2 * math.sin(0.4), 2 * math.cos(0.4)
        twist.linear.x, twist.linear.y, twist.angular.y, twist.angular.z = 0.5, 6.0, 7.0, -0.25
        message.pose.covariance[:] = message.twist.covariance[:] = 9.0

        stamp, place, *rest = decode_odometry(serialize_message(message))
        assert (stamp, *place) == pytest.approx((12.25, 1.0, -2.0, 0.8))
        assert rest == [0.5, -0.25, (frame, "b" * length)]


@pytest.mark.parametrize(("encoding", "order", "padding"), [(0, ">", 4), (6, ">", 0), (7, "<", 0)])
def test_odometry_is_decoded_in_other_encodings(encoding, order, padding):
    numbers = [1.0, 2.0, 0.0, 0.0, 0.0, 0.0, 1.0, *[9.0] * 36, 0.5, 0, 0, 0, 0, 0.25, *[9.0] * 36]
    layout = f"{order} iI I5s3x I4s {padding}x 85d"
    body = struct.pack(layout, 3, 0, 5, b"odom", 4, b"car", *numbers)
    decoded = decode_odometry(bytes([0, encoding, 0, 0]) + body)
    assert decoded == (3.0, (1.0, 2.0, 0.0), 0.5, 0.25, ("odom", "car"))


@pytest.mark.parametrize("length", range(9))
def test_twists_are_decoded_with_and_without_a_header(length):
    twist = Twist(linear=Vector3(x=0.5, y=1.0, z=2.0), angular=Vector3(x=3.0, y=4.0, z=-0.25))
    message = TwistStamped(twist=twist)
    message.header.frame_id, message.header.stamp.sec = "b" * length, 7

    assert decode_twist(serialize_message(twist), stamped=False) == (0.0, 0.5, -0.25)
    assert decode_twist(serialize_message(message), stamped=True) == (7.0, 0.5, -0.25)
    others = {"linear.y": 1.0, "linear.z": 2.0, "angular.x": 3.0, "angular.y": 4.0}
    assert decode_other_fields(serialize_message(message), stamped=True) == others


def test_an_unknown_encoding_is_refused():
    with pytest.raises(ValueError, match="0x0003, is not plain CDR"):
        decode_odometry(b"\x00\x03" + bytes(800))


def test_a_twist_from_before_the_first_clock_message_is_no_fault(harness):
    rig = Rig(harness, hosted=True, paused=True)
    rig.wait_for(rig.commander.get_subscription_count, "the filter to listen")
    rig.commander.publish(Twist())
    rig.wait_for(lambda: rig.statuses, "the filter to run without a clock")
    rig.paused = False
    rig.wait_for(lambda: rig.status["state"] != "fault", "the inputs to arrive")
    assert not [status.message for status in rig.statuses if "zero stamps" in status.message]
