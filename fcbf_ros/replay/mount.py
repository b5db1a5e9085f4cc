"""The laser's mount on the base, from the transforms in a bag."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from fcbf_ros.core.geometry import FloatArray, wrap
from fcbf_ros.replay.limits import MAX_TF_FRAMES, check_count

MOVED = 0.02  # m or rad by which two transforms must differ to count as different
ROUNDING = 0.001  # m or rad within which a repeated static transform is the same one


class _Link(NamedTuple):
    parent: str
    values: FloatArray  # x, y, z and the quaternion

    def distance(self, other: "_Link") -> float:
        """The largest difference in any value."""
        negated = other.values * (1, 1, 1, -1, -1, -1, -1)  # the same rotation
        return float(min(np.abs(self.values - v).max() for v in (other.values, negated)))

    def matrix(self) -> FloatArray:
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_quat(self.values[3:]).as_matrix()
        matrix[:3, 3] = self.values[:3]
        return matrix

    def __str__(self) -> str:
        return f"{list(_to_angles(self.matrix()))} on {self.parent}"


class FrameTree:
    """The fixed transforms between frames. Leading slashes are ignored, as in tf2.

    On /tf_static the last transform of a frame replaces earlier ones, as in tf2. On /tf a frame is
    fixed only if its transform never changes.
    """

    def __init__(self, static: bool = False) -> None:
        self._static = static
        self._links: dict[str, _Link] = {}  # by child frame
        self._replaced: dict[str, _Link] = {}
        self._moving: set[str] = set()

    def add(self, message: Any) -> None:
        """Take a TFMessage."""
        for transform in message.transforms:
            child = transform.child_frame_id.lstrip("/")
            if child in self._moving:
                continue
            t, q = transform.transform.translation, transform.transform.rotation
            values = np.array([t.x, t.y, t.z, q.x, q.y, q.z, q.w])
            if np.isfinite(values).all() and values[3:].any():
                self._add_link(child, _Link(transform.header.frame_id.lstrip("/"), values))
        check_count(len(self._links), MAX_TF_FRAMES, "TF frames")

    def _add_link(self, child: str, link: _Link) -> None:
        known = self._links.setdefault(child, link)
        if self._static:
            self._links[child] = link
            if link.parent != known.parent or link.distance(known) > ROUNDING:
                self._replaced[child] = known
        elif link.parent == known.parent and link.distance(known) > MOVED:
            self._moving.add(child)

    def conflicts(self, frames: Iterable[str]) -> list[str]:
        """A note for each replaced static transform that one of `frames` depends on."""
        used = {ancestor for frame in frames for ancestor in self._ancestors(frame)}
        return [
            f"/tf_static gives conflicting transforms for {child}. The last is used, as in tf2: "
            f"{self._links[child]}. An earlier one was {earlier}. Publish only one of them."
            for child, earlier in self._replaced.items()
            if child in used
        ]

    def __or__(self, other: "FrameTree") -> "FrameTree":
        """Both trees in one; `other` wins where they share a frame."""
        merged = FrameTree()
        merged._links, merged._moving = self._links | other._links, self._moving | other._moving
        merged._replaced = {k: v for k, v in self._replaced.items() if k not in other._links}
        return merged

    def mount(self, bases: Iterable[str], sensor: str) -> tuple[float, ...] | None:
        """x, y, z, roll, pitch, yaw of `sensor` on the first base that it is fixed to, if any."""
        from_sensor = self._ancestors(sensor)
        for from_base in map(self._ancestors, filter(None, bases)):
            for frame, pose in from_sensor.items():
                if frame in from_base:
                    return _to_angles(np.linalg.inv(from_base[frame]) @ pose)
        return None

    def _ancestors(self, frame: str) -> dict[str, FloatArray]:
        """The 4 x 4 pose of `frame` in itself and in each frame that it is fixed below."""
        frame = frame.lstrip("/")
        poses = {frame: np.eye(4)}
        while frame in self._links and frame not in self._moving:
            link = self._links[frame]
            if link.parent in poses:
                break
            poses[link.parent], frame = link.matrix() @ poses[frame], link.parent
        return poses


def differ(mount: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """Whether two mounts differ in more than their height."""
    gaps = np.subtract(mount, other)
    return any(abs(gap) > MOVED for gap in (*gaps[:2], *map(wrap, gaps[3:])))


def _to_angles(pose: FloatArray) -> tuple[float, ...]:
    roll, yaw = math.atan2(pose[2, 1], pose[2, 2]), math.atan2(pose[1, 0], pose[0, 0])
    pitch = math.atan2(-pose[2, 0], math.hypot(pose[0, 0], pose[1, 0]))
    return tuple(round(float(value), 4) + 0.0 for value in (*pose[:3, 3], roll, pitch, yaw))
