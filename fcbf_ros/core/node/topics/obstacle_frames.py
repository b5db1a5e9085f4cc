"""The frames that markers, grids, docks and other robots come in, looked up in TF for the core."""

import math
from typing import NamedTuple

from std_msgs.msg import Header

from fcbf_ros.core.geometry import ORIGIN, Pose
from fcbf_ros.core.inputs.stream import frames_differ
from fcbf_ros.core.node.plumbing.callbacks import seconds
from fcbf_ros.core.node.topics.odometry_input import OdometryInput
from fcbf_ros.core.node.topics.transforms import Transforms
from fcbf_ros.core.safety_filter import SafetyFilter


class Anchor(NamedTuple):
    """A frame that the core knows, and where a message's own frame is in it, if elsewhere."""

    frame: str
    pose: tuple[float, ...] = ()

    def place(self, pose: Pose) -> Pose:
        """A pose in the message's own frame, in `frame`, as seen from above."""
        x, y, *_, yaw = self.pose or ORIGIN
        return Pose(x, y, yaw).compose(pose)


class ObstacleFrames:
    def __init__(
        self, transforms: Transforms, odometry: OdometryInput, safety: SafetyFilter
    ) -> None:
        self._transforms, self._odometry, self._safety = transforms, odometry, safety
        self._followed: set[str] = set()

    def follow(self, frame: str) -> None:
        """Keep the core told where this fixed frame is, as the localisation corrects it."""
        if frame not in self._followed and frames_differ(frame, self._odometry.frame):
            self._followed.add(frame)
            self.refresh()

    def refresh(self) -> None:
        """The newest transform counts, however old: without it, odometry is the best guess."""
        for frame in self._followed:
            found = self._transforms.find(Header(frame_id=frame), self._odometry.frame, math.inf)
            if pose := found.pose:
                self._safety.set_frame(frame, pose[0], pose[1], pose[5])

    def anchor(self, header: Header, now: float) -> Anchor | None:
        """How to give the core something with this header; None if that is not known yet."""
        frame, odom, base = header.frame_id, self._odometry.frame, self._odometry.base_frame
        if frame and not (odom or base):  # no odometry yet
            return None
        on_board = bool(base) and self._transforms.is_below(frame, base)
        if not (on_board or frames_differ(frame, odom)):
            return Anchor(frame)
        if not on_board and self._transforms.is_below(odom, frame):  # a map
            self.follow(frame)
            return Anchor(frame)
        # A sensor's frame is placed by way of the odometry, which need not be in TF.
        target = base if on_board else odom
        timeout = self._safety.config.parameters["moving.timeout"]
        if not 0.0 <= now - seconds(header.stamp) < timeout:
            header = Header(frame_id=frame)  # no stamp: the newest transform
        pose = self._transforms.find(header, target, timeout).pose
        return Anchor(target, pose) if pose else None
