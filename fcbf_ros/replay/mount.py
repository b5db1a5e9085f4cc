"""The laser's mount on the base, from the transforms in a bag."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from fcbf_ros.core.geometry import FloatArray, wrap

MOVED = 0.02  # m or rad by which two transforms must differ to count as different


class FrameTree:
    """Each frame's first transform to its parent. Leading slashes are ignored, as in tf2."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, FloatArray]] = {}  # parent; x, y, z and quaternion
        self._moving: set[str] = set()

    def add(self, message: Any) -> None:
        """Take a TFMessage."""
        for link in message.transforms:
            child = link.child_frame_id.lstrip("/")
            if child in self._moving:
                continue
            t, q = link.transform.translation, link.transform.rotation
            values = np.array([t.x, t.y, t.z, q.x, q.y, q.z, q.w])
            if np.isfinite(values).all() and values[3:].any():
                parent = link.header.frame_id.lstrip("/")
                first_parent, first = self._links.setdefault(child, (parent, values))
                flipped = values * (1, 1, 1, -1, -1, -1, -1)  # the same rotation
                change = min(np.abs(values - first).max(), np.abs(flipped - first).max())
                if parent == first_parent and change > MOVED:
                    self._moving.add(child)

    def __or__(self, other: "FrameTree") -> "FrameTree":
        """Both trees in one; `other` wins where they share a frame."""
        merged = FrameTree()
        merged._links, merged._moving = self._links | other._links, self._moving | other._moving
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
            parent, values = self._links[frame]
            if parent in poses:
                break
            link = np.eye(4)
            link[:3, :3], link[:3, 3] = Rotation.from_quat(values[3:]).as_matrix(), values[:3]
            poses[parent], frame = link @ poses[frame], parent
        return poses


def differ(mount: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """Whether two mounts differ in more than their height."""
    gaps = np.subtract(mount, other)
    return any(abs(gap) > MOVED for gap in (*gaps[:2], *map(wrap, gaps[3:])))


def _to_angles(pose: FloatArray) -> tuple[float, ...]:
    roll, yaw = math.atan2(pose[2, 1], pose[2, 2]), math.atan2(pose[1, 0], pose[0, 0])
    pitch = math.atan2(-pose[2, 0], math.hypot(pose[0, 0], pose[1, 0]))
    return tuple(round(float(value), 4) + 0.0 for value in (*pose[:3, 3], roll, pitch, yaw))
