"""Other robots, known by their odometry."""

import cmath
import math
from collections import deque

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.movers import Movers
from fcbf_ros.core.world.odometry import Measurement
from fcbf_ros.core.world.stream import Stream, frames_differ


class OtherRobot:
    def __init__(self, topic: str) -> None:
        self.stream = Stream(topic)
        self.inbox: deque[Measurement] = deque(maxlen=1)
        self.latest: Measurement | None = None

    def update(self, now: float) -> bool:
        """Take the newest message. Returns whether there was a good one."""
        if not self.inbox or not self.stream.admit((new := self.inbox.pop()).stamp, now):
            return False
        if not math.isfinite(sum(new.pose) + new.speed):
            self.stream.invalidate("has a NaN or infinite pose or twist")
            return False
        self.stream.accept(new.stamp)
        self.latest = new
        return True

    def fault(self, now: float, frame: str, config: FilterConfig) -> Reason | None:
        if self.latest and frames_differ(theirs := self.latest.frames[0], frame):
            return self.stream.reason("frame", f"is in frame '{theirs}', but odometry in '{frame}'")
        return self.stream.fault(now, config.parameters["moving.timeout"])


def robot_movers(robots: list[Measurement], config: FilterConfig) -> Movers | None:
    if not robots:
        return None
    speeds = np.array([robot.speed for robot in robots])
    top_speed = config.parameters["moving.robot_speed"] or config.limits.top_speed
    return Movers(
        np.array([robot.pose.position for robot in robots]),
        np.full(len(robots), config.parameters["moving.robot_radius"] or config.radius),
        np.array([cmath.rect(robot.speed, robot.pose.yaw) for robot in robots]),
        np.maximum(np.abs(speeds), top_speed),
        np.array([robot.stamp for robot in robots]),
    )
