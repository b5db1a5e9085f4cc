"""turtlesim's geometry: its unsigned speed, and obstacles as lines on its canvas."""

import math

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Pose

CANVAS = 11.088  # m along both axes
CIRCLE_SIDES = 24
LONGEST_STEP = 0.2  # s of travel between two poses; a longer way is a teleport


class SpeedSign:
    """turtlesim reports a positive speed in reverse too. The way it moved tells which it is."""

    def __init__(self) -> None:
        self._last: Pose | None = None
        self._sign = 1.0

    def signed(self, pose: Pose, speed: float) -> float:
        """`speed` (m/s) with its sign. Across a teleport the turtle keeps its last command."""
        if self._last is not None:
            dx, dy = pose.x - self._last.x, pose.y - self._last.y
            if 0.0 < math.hypot(dx, dy) <= speed * LONGEST_STEP:
                self._sign = math.copysign(1.0, dx * math.cos(pose.yaw) + dy * math.sin(pose.yaw))
        self._last = pose
        return self._sign * speed


def outlines(circles: FloatArray, fence: FloatArray) -> list[FloatArray]:
    """Closed polylines (K x 2) on the canvas, for N x 3 circles and an M x 2 fence."""
    angles = np.linspace(0.0, math.tau, CIRCLE_SIDES + 1)
    unit = np.column_stack([np.cos(angles), np.sin(angles)])
    lines = [circle[:2] + circle[2] * unit for circle in circles]
    if len(fence):
        lines.append(np.vstack([fence, fence[0]]))
    return [np.clip(line, 0.0, CANVAS) for line in lines]
