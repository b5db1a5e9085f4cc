"""The topics that change the rules while the robot drives: speed limit, footprint and dock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from geometry_msgs.msg import Polygon, PolygonStamped, PoseStamped

from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.node.plumbing.callbacks import Guard, clock_seconds
from fcbf_ros.core.node.plumbing.listener import Listener
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.topics.obstacle_frames import Anchor, ObstacleFrames
from fcbf_ros.core.safety_filter import SafetyFilter

SPEED_LIMIT, FOOTPRINT, DOCK = "speed_limit", "footprint", "~/dock"


class OrderInput:
    """`topics` holds the full names of the first two."""

    def __init__(
        self, node: PollingNode, safety: SafetyFilter, frames: ObstacleFrames, guard: Guard
    ) -> None:
        self._node, self._safety, self._frames = node, safety, frames
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=FOOTPRINT)
        self._set_footprint = guard(FOOTPRINT, safety.update_footprint)
        self.topics = {name: node.resolve_topic_name(name) for name in (SPEED_LIMIT, FOOTPRINT)}

        def listen(topic: str, types: Sequence[Any], callback: Callable[..., None]) -> Listener:
            return Listener(node, topic, types, guard(topic, callback))

        self.listeners = [
            listen(FOOTPRINT, [Polygon, PolygonStamped], self._on_footprint),
            listen(DOCK, [PoseStamped], self._on_dock),
        ]
        try:
            from nav2_msgs.msg import SpeedLimit
        except ImportError:
            self._hears_limits = False
        else:
            self._hears_limits = True
            self.listeners.append(listen(SPEED_LIMIT, [SpeedLimit], self._on_speed_limit))

    @property
    def warnings(self) -> list[str]:
        topic = self.topics[SPEED_LIMIT]
        if self._hears_limits or not self._node.count_publishers(topic):
            return []
        return [f"{topic} is NOT obeyed: install nav2_msgs where the filter runs"]

    def _on_speed_limit(self, message: Any) -> None:
        self._safety.update_speed_limit(message.speed_limit, message.percentage)

    def _on_footprint(self, message: Any) -> None:
        stamped = isinstance(message, PolygonStamped)
        polygon, frame = (message.polygon, message.header.frame_id) if stamped else (message, "")
        self._thread.submit(self._set_footprint, [(p.x, p.y) for p in polygon.points], frame)

    def _on_dock(self, message: PoseStamped) -> None:
        header, position = message.header, message.pose.position
        anchor = self._frames.anchor(header, clock_seconds(self._node)) or Anchor(header.frame_id)
        self._safety.update_dock(*anchor.place(Pose(position.x, position.y, 0.0))[:2], anchor.frame)
