"""The topic of a source of type `grid`. A thread of its own takes the messages."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.time import Time
from rclpy.validate_topic_name import validate_topic_name
from std_msgs.msg import Header

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.node.plumbing.large_messages import take_large
from fcbf_ros.core.node.plumbing.listener import Listener
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.topics.cdr import decode_grid
from fcbf_ros.core.node.topics.obstacle_frames import Anchor, ObstacleFrames
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.core.world.grid import Grid

LOOKS = 0.1  # s between looks for a new grid


class GridInput:
    def __init__(
        self, node: PollingNode, source: SourceConfig, safety: SafetyFilter, frames: ObstacleFrames
    ) -> None:
        validate_topic_name(source.topic)
        self.source, self._safety, self._frames = source.name, safety, frames
        self.listener = Listener(node, source.topic, [OccupancyGrid], None)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=source.name)
        self._taking: Future[Grid | None] | None = None
        self._looked = -math.inf
        self._unplaced: Grid | None = None

    def read(self, now: float) -> None:
        """Pass on what the thread has taken, and set it to look again."""
        if self._taking and self._taking.done():
            taken, self._taking = self._taking, None
            self._unplaced = taken.result() or self._unplaced
        if not self._taking and abs(now - self._looked) >= LOOKS:
            self._looked = now
            self._taking = self._thread.submit(_take, self.listener.subscriptions)
        if self._unplaced:
            self._place(self._unplaced, now)

    def _place(self, grid: Grid, now: float) -> None:
        header = Header(stamp=Time(seconds=max(grid.stamp, 0.0)).to_msg(), frame_id=grid.frame)
        if anchor := self._frames.anchor(header, now):
            self._unplaced = None
        anchor = anchor or Anchor(grid.frame)  # which the core makes a fault, until TF has it
        origin = anchor.place(grid.origin)
        self._safety.update_grid(*grid[:3], origin, self.source, anchor.frame)


def _take(subscriptions: list[Any]) -> Grid | None:
    grids = [decode_grid(data) for data in map(take_large, subscriptions) if data]
    return max(grids, key=lambda grid: grid.stamp, default=None)
