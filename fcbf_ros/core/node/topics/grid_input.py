"""The topic of a source of type `grid`."""

from nav_msgs.msg import OccupancyGrid
from rclpy.time import Time
from rclpy.validate_topic_name import validate_topic_name
from std_msgs.msg import Header

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.node.plumbing.listener import Listener
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.topics.cdr import decode_grid
from fcbf_ros.core.node.topics.obstacle_frames import Anchor, ObstacleFrames
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.core.world.grid import Grid


class GridInput:
    def __init__(
        self, node: PollingNode, source: SourceConfig, safety: SafetyFilter, frames: ObstacleFrames
    ) -> None:
        validate_topic_name(source.topic)
        self.source, self._safety, self._frames = source.name, safety, frames
        self.listener = Listener(node, source.topic, [OccupancyGrid], None)
        self._unplaced: Grid | None = None

    def read(self, now: float) -> None:
        """Copying a large grid takes milliseconds, so call this just after a tick."""
        for data in self.listener.take():
            self._unplaced = decode_grid(data)
        if (grid := self._unplaced) is None:
            return
        header = Header(stamp=Time(seconds=max(grid.stamp, 0.0)).to_msg(), frame_id=grid.frame)
        if anchor := self._frames.anchor(header, now):
            self._unplaced = None
        anchor = anchor or Anchor(grid.frame)  # which the core makes a fault, until TF has it
        origin = anchor.place(grid.origin)
        self._safety.update_grid(*grid[:3], origin, self.source, anchor.frame)
