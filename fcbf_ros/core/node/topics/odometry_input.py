"""The `odom` topic."""

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

from fcbf_ros.core.node.plumbing.polling import PollingNode, take_all
from fcbf_ros.core.node.topics.cdr import decode_odometry
from fcbf_ros.core.safety_filter import SafetyFilter

TOPIC = "odom"
QOS = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)  # 1 kHz at a `rate` of 5


class OdometryInput:
    """`frame` and `base_frame` are those of the newest message."""

    def __init__(self, node: PollingNode, safety: SafetyFilter) -> None:
        self._safety = safety
        self._subscription = node.create_polled(Odometry, TOPIC, QOS)
        self.name: str = node.resolve_topic_name(TOPIC)
        self.frame = self.base_frame = ""

    def read(self) -> None:
        """Pass on what has come since the last call."""
        for data, _ in take_all(self._subscription):
            stamp, pose, speed, turn_rate, frames = decode_odometry(data)
            self.frame, self.base_frame = frames
            self._safety.update_odometry(stamp, *pose, speed, turn_rate, *frames)
