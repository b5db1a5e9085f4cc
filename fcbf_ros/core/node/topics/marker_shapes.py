"""The circles that cover markers, as seen from above."""

from collections.abc import Sequence

import numpy as np
from visualization_msgs.msg import Marker

from fcbf_ros.core.geometry import FloatArray, rotation
from fcbf_ros.core.node.topics.cdr import MarkerFields

SHAPES = (Marker.CYLINDER, Marker.SPHERE, Marker.SPHERE_LIST)


@np.errstate(invalid="ignore", over="ignore")  # the core reports what is not finite
def covering_circles(
    markers: Sequence[MarkerFields], frame: Sequence[float] = ()
) -> list[FloatArray]:
    """Project markers of one frame onto the floor.

    Args:
        markers: At least one marker, each of one of the SHAPES.
        frame: Where their frame is (x, y, z, roll, pitch, yaw), if the result is to be in another.

    Returns:
        For each marker, its circles as rows of x, y, radius.
    """
    geometry = np.array([marker.geometry for marker in markers])
    types = np.array([marker.type for marker in markers])
    centres, axes, scales = geometry[:, :3], _axes(geometry[:, 3:7]), np.abs(geometry[:, 7:])
    if frame:
        turn = rotation(*frame[3:])
        centres, axes = centres @ turn.T + frame[:3], axes @ turn.T

    widths = scales[:, :2].max(axis=1)
    overhangs = scales[:, 2] * np.hypot(axes[:, 2, 0], axes[:, 2, 1])  # of a tilted marker's height
    sphere_widths = np.where(overhangs > 0.0, scales.max(axis=1), widths)
    radii = np.where(types == Marker.CYLINDER, widths + overhangs, sphere_widths) / 2.0

    circles = list(np.column_stack((centres[:, :2], radii))[:, None])
    for index in np.flatnonzero(types == Marker.SPHERE_LIST).tolist():
        points = markers[index].points
        circles[index] = circles[index].repeat(len(points), axis=0)
        circles[index][:, :2] += points @ axes[index, :, :2]
    return circles


def _axes(quaternions: FloatArray) -> FloatArray:
    """Each marker's three axes as rows (N x 3 x 3). As in RViz, a zero quaternion is upright."""
    x, y, z, w = quaternions.T
    norms = (quaternions**2).sum(axis=1)
    s = 2.0 / np.where(norms == 0.0, 1.0, norms)
    axes = [
        [1 - s * (y * y + z * z), s * (x * y + z * w), s * (x * z - y * w)],
        [s * (x * y - z * w), 1 - s * (x * x + z * z), s * (y * z + x * w)],
        [s * (x * z + y * w), s * (y * z - x * w), 1 - s * (x * x + y * y)],
    ]
    return np.array(axes).transpose(2, 0, 1)
