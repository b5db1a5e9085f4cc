"""The `odom` topic, read from its bytes: building the whole message costs far more."""

import math
import struct

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

from fcbf_ros import SafetyFilter
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.world.odometry import Measurement
from fcbf_ros.nodes.polling import PollingNode, take_all

TOPIC = "odom"
QOS = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)  # 1 kHz at a `rate` of 5

# CDR: four bytes name the encoding. After them, each field is aligned to its own size.
PREFIX = 4
ENCODINGS = {  # the byte order, and the alignment of a float64
    b"\x00\x00": (">", 8),
    b"\x00\x01": ("<", 8),
    b"\x00\x06": (">", 4),  # XCDR 2
    b"\x00\x07": ("<", 4),
}
BODY = "2d 8x 4d 288x d 32x d"  # x, y, no z; orientation; no covariance; linear.x; angular.z


class OdometryInput:
    """`frame` and `base_frame` are those of the newest message."""

    def __init__(self, node: PollingNode, safety: SafetyFilter) -> None:
        self._safety = safety
        self._subscription = node.create_polled(Odometry, TOPIC, QOS, raw=True)
        self.name: str = node.resolve_topic_name(TOPIC)
        self.frame = self.base_frame = ""

    def read(self) -> None:
        """Pass on what has come since the last call."""
        for data, _ in take_all(self._subscription):
            stamp, pose, speed, turn_rate, frames = decode_odometry(data)
            self.frame, self.base_frame = frames
            self._safety.update_odometry(stamp, *pose, speed, turn_rate, *frames)


def decode_odometry(data: bytes) -> Measurement:
    """The planar part of a serialised nav_msgs/Odometry."""
    if data[:2] not in ENCODINGS:
        raise ValueError(f"its encoding, 0x{data[:2].hex()}, is not plain CDR")
    order, alignment = ENCODINGS[data[:2]]
    sec, nanosec = struct.unpack_from(order + "iI", data, PREFIX)
    frame, end = _string(data, order, PREFIX + 8)
    child_frame, end = _string(data, order, _aligned(end, 4))
    body = struct.unpack_from(order + BODY, data, _aligned(end, alignment))
    x, y, qx, qy, qz, qw, speed, turn_rate = body
    # This form of the yaw holds for a quaternion of any length.
    yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
    if not (qw or qx or qy or qz):
        yaw = math.nan  # no heading at all, which the core reports as invalid odometry
    return Measurement(sec + nanosec / 1e9, Pose(x, y, yaw), speed, turn_rate, (frame, child_frame))


def _string(data: bytes, order: str, start: int) -> tuple[str, int]:
    """The string at `start`, and where it ends. Its length counts a closing zero."""
    end = start + 4 + struct.unpack_from(order + "I", data, start)[0]
    return data[start + 4 : end - 1].decode(errors="replace"), end


def _aligned(position: int, size: int) -> int:
    return position + (PREFIX - position) % size
