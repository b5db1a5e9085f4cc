"""The odometry topics in `moving.robots`."""

from nav_msgs.msg import Odometry
from rclpy.validate_topic_name import validate_topic_name

from fcbf_ros.core.node.plumbing.polling import NEWEST_ONLY, PollingNode, take_all
from fcbf_ros.core.node.topics.cdr import decode_odometry
from fcbf_ros.core.node.topics.obstacle_frames import ObstacleFrames
from fcbf_ros.core.safety_filter import SafetyFilter


class RobotInput:
    """`topics` holds each one's full name. This robot's `own` is not read a second time."""

    def __init__(
        self, node: PollingNode, safety: SafetyFilter, frames: ObstacleFrames, own: str
    ) -> None:
        self._safety, self._frames = safety, frames
        self.topics: dict[str, str] = {}
        for topic in safety.config.parameters["moving.robots"]:
            validate_topic_name(topic)
            self.topics[topic] = node.resolve_topic_name(topic)
        self._subscriptions = {
            topic: node.create_polled(Odometry, topic, NEWEST_ONLY)
            for topic, full_name in self.topics.items()
            if full_name != own
        }

    def read(self) -> None:
        for topic, subscription in self._subscriptions.items():
            for data, _ in take_all(subscription):
                stamp, pose, speed, _, (frame, _) = decode_odometry(data)
                self._frames.follow(frame)
                self._safety.update_robot(topic, stamp, *pose, speed, frame)
