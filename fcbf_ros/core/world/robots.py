"""Other robots, known by their odometry."""

import cmath
import math
from collections import deque

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.inputs.stream import Stream
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.frames import Frames

INSIDE = "is inside this robot: do the two odometry frames have one name but different origins?"


class OtherRobot:
    """`latest` is in this robot's odometry frame."""

    def __init__(self, topic: str) -> None:
        self.stream = Stream(topic)
        self.inbox: deque[Measurement] = deque(maxlen=1)
        self.latest: Measurement | None = None

    def update(self, now: float, frames: Frames, own: Measurement | None, near: float) -> bool:
        """Take the newest message; one within `near` m is wrong. Returns whether it was good."""
        if not (self.inbox and own) or not self.stream.admit((new := self.inbox.pop()).stamp, now):
            return False
        if not math.isfinite(sum(new.pose) + new.speed):
            self.stream.invalidate("has a NaN or infinite pose or twist")
        elif (origin := frames.pose(new.frames[0])) is None:
            self.stream.invalidate(frames.complaint(new.frames[0]), "frame")
        elif abs((pose := origin.compose(new.pose)).position - own.pose.position) < near:
            self.stream.invalidate(INSIDE, "frame")
        else:
            self.stream.accept(new.stamp)
            self.latest = new._replace(pose=pose)
            return True
        return False

    def fault(self, now: float, config: FilterConfig) -> Reason | None:
        return self.stream.fault(now, config.parameters["moving.timeout"])


def robot_movers(robots: list[Measurement], config: FilterConfig) -> Movers | None:
    if not robots:
        return None
    return Movers.alike(
        np.array([robot.pose.position for robot in robots]),
        np.full(len(robots), config.parameters["moving.robot_radius"] or config.radius),
        np.array([cmath.rect(robot.speed, robot.pose.yaw) for robot in robots]),
        config.parameters["moving.robot_speed"] or config.limits.top_speed,
        np.array([robot.stamp for robot in robots]),
        config.parameters["moving.robot_accel"] or config.limits.max_accel,
    )
