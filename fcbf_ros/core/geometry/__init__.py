"""Planar geometry. Inside the filter a point is the complex number x + iy."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
Points = NDArray[Any]  # complex; NumPy's stubs lose the precision of complex arithmetic
BoolArray = NDArray[np.bool_]
Indices = NDArray[np.intp]


class Pose(NamedTuple):
    """A position (m) and heading (rad)."""

    x: float
    y: float
    yaw: float

    @property
    def position(self) -> complex:
        return complex(self.x, self.y)

    def to_world(self, points: Points) -> Points:
        """Points given in this pose's own frame, in the frame the pose is given in."""
        return points * cmath.rect(1.0, self.yaw) + complex(self.x, self.y)

    def to_local(self, points: Points) -> Points:
        """The inverse of `to_world`."""
        return (points - complex(self.x, self.y)) * cmath.rect(1.0, -self.yaw)

    def compose(self, local: "Pose") -> "Pose":
        """A pose given in this pose's own frame, in the frame this pose is given in."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y, yaw = local
        return Pose(self.x + cos * x - sin * y, self.y + sin * x + cos * y, self.yaw + yaw)


ORIGIN = Pose(0.0, 0.0, 0.0)


def wrap(angle: float) -> float:
    """The same angle in [-pi, pi]."""
    return math.remainder(angle, math.tau)


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def chord(yaw: float, distance: float, turn: float) -> complex:
    """The displacement along an arc of `distance` (m) that starts at `yaw` and turns by `turn`."""
    half = 0.5 * turn
    return cmath.rect(distance * math.sin(half) / half if half else distance, yaw + half)


def advance(pose: Pose, distance: float, turn: float) -> Pose:
    """The pose after driving such an arc."""
    x, y, yaw = pose
    moved = chord(yaw, distance, turn)
    return Pose(x + moved.real, y + moved.imag, yaw + turn)


def quaternion_yaw(x: float, y: float, z: float, w: float) -> float:
    """The heading of a quaternion of any length; NaN if it is all zeros, and so has none."""
    if not (x or y or z or w):
        return math.nan
    return math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)


def rotation(roll: float, pitch: float, yaw: float) -> FloatArray:
    """The matrix of ROS's fixed-axis angles."""
    (cr, cp, cy), (sr, sp, sy) = np.cos([roll, pitch, yaw]), np.sin([roll, pitch, yaw])
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def segment_distances(points: Points, end: complex) -> FloatArray:
    """From each point to the segment between the origin and `end`."""
    length, bearing = cmath.polar(end)
    return axis_distances(points * cmath.rect(1.0, -bearing), length)


def axis_distances(points: Points, length: FloatArray | float) -> FloatArray:
    """From each point to the x axis between 0 and `length`."""
    distances: FloatArray = np.abs(points - np.minimum(np.maximum(points.real, 0.0), length))
    return distances


def to_points(rows: FloatArray) -> Points:
    """The first two columns of an array, as points."""
    return np.asarray(rows[:, 0] + 1j * rows[:, 1], dtype=np.complex128)


def to_rows(points: Points) -> FloatArray:
    """Points as an N x 2 array."""
    return np.column_stack((points.real, points.imag))


def polygon_area(corners: Points) -> float:
    """Signed area: positive when the corners run anticlockwise."""
    return 0.5 * float((corners.conj() * np.roll(corners, -1)).imag.sum())
