"""The `odom` topic, converted to `robot.base_frame` if it tracks another frame."""

import math

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from fcbf_ros.core.geometry import Pose, rotation
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.inputs.stream import frames_differ
from fcbf_ros.core.node.plumbing.polling import PollingNode, take_all
from fcbf_ros.core.node.topics.cdr import decode_odometry
from fcbf_ros.core.node.topics.transforms import Transforms
from fcbf_ros.core.safety_filter import SafetyFilter

TOPIC = "odom"
QOS = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)  # 1 kHz at a `rate` of 5


class OdometryInput:
    """`frame` is the odometry's own, and `base_frame` the one in which the body is given."""

    def __init__(self, node: PollingNode, safety: SafetyFilter, transforms: Transforms) -> None:
        self._safety, self._transforms = safety, transforms
        self._subscription = node.create_polled(Odometry, TOPIC, QOS)
        self._stated_base: str = safety.config.parameters["robot.base_frame"]
        self.name: str = node.resolve_topic_name(TOPIC)
        self.frame = self.base_frame = ""

    def read(self) -> None:
        """Pass on what has come since the last call."""
        for data, _ in take_all(self._subscription):
            measured = decode_odometry(data)
            self.frame, child = measured.frames
            self.base_frame = self._stated_base or child
            # Without a transform the message goes on as it is, and the core reports the fault.
            if frames_differ(child, self.base_frame) and (mount := self._mount_of(child)):
                measured = _of_base(deserialize_message(data, Odometry), measured, mount)
                child = self.base_frame
            stamp, pose, speed, turn_rate, _ = measured
            child = child or self.base_frame
            self._safety.update_odometry(stamp, *pose, speed, turn_rate, self.frame, child)

    def _mount_of(self, child: str) -> tuple[float, ...]:
        timeout = self._safety.config.parameters["timeouts.odom"]
        return self._transforms.find(Header(frame_id=child), self.base_frame, timeout).pose


def _of_base(message: Odometry, measured: Measurement, mount: tuple[float, ...]) -> Measurement:
    """The motion of the base, from that of a frame at `mount` (x, y, z, roll, pitch, yaw) on it."""
    to_base, (x, y, z) = rotation(*mount[3:]), mount[:3]
    linear, angular = message.twist.twist.linear, message.twist.twist.angular
    forward = to_base[0] @ (linear.x, linear.y, linear.z)
    _, pitch_rate, turn_rate = to_base @ (angular.x, angular.y, angular.z)
    speed = forward - (pitch_rate * z - turn_rate * y)

    # Turn the base's x axis, as the child frame has it, by the message's quaternion.
    q, axis = message.pose.pose.orientation, to_base[0]
    vector = np.array((q.x, q.y, q.z))
    heading = (q.w**2 - vector @ vector) * axis + 2.0 * (vector @ axis) * vector
    heading += 2.0 * q.w * np.cross(vector, axis)
    yaw = math.atan2(heading[1], heading[0]) if heading.any() else math.nan

    pose = Pose(measured.pose.x, measured.pose.y, yaw).compose(Pose(-x, -y, 0.0))
    return measured._replace(pose=pose, speed=float(speed), turn_rate=float(turn_rate))
