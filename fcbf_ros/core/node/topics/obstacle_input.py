"""The `obstacles` topic: markers, as circles on the floor."""

import math
from collections.abc import Sequence

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from fcbf_ros.core.config.parameters import MAX_OBSTACLES
from fcbf_ros.core.geometry import FloatArray, rotation
from fcbf_ros.core.node.plumbing.callbacks import Guard, clock_seconds, seconds
from fcbf_ros.core.node.plumbing.listener import Listener
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.topics.obstacle_frames import Anchor, ObstacleFrames
from fcbf_ros.core.safety_filter import SafetyFilter

TOPIC = "obstacles"
DEPTH = 100  # a message may add or delete a single marker, so none is to be dropped
SHAPES = (Marker.CYLINDER, Marker.SPHERE, Marker.SPHERE_LIST)
ANNOTATIONS = (Marker.TEXT_VIEW_FACING, Marker.ARROW)


class ObstacleInput:
    """Passes markers to the core, from publishers of any reliability and durability."""

    def __init__(
        self, node: PollingNode, safety: SafetyFilter, frames: ObstacleFrames, guard: Guard
    ) -> None:
        self._node, self._safety, self._frames = node, safety, frames
        self._unplaced: dict[tuple[str, int], tuple[Marker, float]] = {}  # with their arrivals
        self._ignored: set[tuple[str, int]] = set()  # markers of other shapes
        self.name: str = node.resolve_topic_name(TOPIC)
        self.listener = Listener(node, TOPIC, [MarkerArray], guard(self.name, self._receive), DEPTH)

    @property
    def warnings(self) -> list[str]:
        text = "has markers that are NOT avoided: only cylinders, spheres and sphere lists are"
        return [f"{self.name} {text}"] if self._ignored else []

    def retry(self) -> None:
        """Place the markers that came before their transforms did."""
        frames = {marker.header.frame_id for marker, _ in self._unplaced.values()}
        now = clock_seconds(self._node)
        known = {frame for frame in frames if self._frames.anchor(Header(frame_id=frame), now)}
        for key, (marker, arrival) in list(self._unplaced.items()):
            if 0.0 < seconds(marker.lifetime) < now - arrival:
                del self._unplaced[key]
            elif marker.header.frame_id in known:
                del self._unplaced[key]
                self._put(marker, now)

    def _receive(self, message: MarkerArray) -> None:
        now = clock_seconds(self._node)
        for marker in message.markers:
            self._unplaced.pop(key := (marker.ns, marker.id), None)
            self._ignored.discard(key)
            if marker.action == Marker.DELETEALL:
                self._safety.clear_markers()
                self._unplaced, self._ignored = {}, set()
            elif marker.action == Marker.DELETE:
                self._safety.delete_marker(key)
            elif marker.type in SHAPES:
                self._put(marker, now)
            elif marker.type not in ANNOTATIONS and len(self._ignored) < MAX_OBSTACLES:
                self._ignored.add(key)

    def _put(self, marker: Marker, arrival: float) -> None:
        """A marker that cannot be placed goes to the core as it is, which makes that a fault."""
        key, header = (marker.ns, marker.id), marker.header
        if (anchor := self._frames.anchor(header, arrival)) is None:
            self._unplaced[key] = marker, arrival
            anchor = Anchor(header.frame_id)
        stamp, lifetime = seconds(header.stamp) or arrival, seconds(marker.lifetime)
        circles = marker_circles(marker, anchor.pose)
        self._safety.update_marker(stamp, key, circles, anchor.frame, lifetime)


def marker_circles(marker: Marker, frame: Sequence[float] = ()) -> FloatArray:
    """Circles (N x 3: x, y, r) that cover the marker as seen from above.

    With a `frame` (x, y, z, roll, pitch, yaw), that is where the marker's own frame is.
    """
    position, scale = marker.pose.position, marker.scale
    axes, centre = _axes(marker), np.array([position.x, position.y, position.z])
    if frame:
        turn = rotation(*frame[3:])
        axes, centre = axes @ turn.T, turn @ centre + frame[:3]
    diameter = float(np.abs([scale.x, scale.y]).max())  # NumPy's max keeps a NaN
    height = abs(scale.z) * math.hypot(*axes[2, :2])  # what a tilt lays across the floor
    if marker.type == Marker.CYLINDER:
        diameter += height
    elif height > 0.0:
        diameter = max(diameter, abs(scale.z))

    offsets = [(0.0, 0.0, 0.0)]
    if marker.type == Marker.SPHERE_LIST:
        offsets = [(point.x, point.y, point.z) for point in marker.points]
    centres = np.reshape(offsets, (-1, 3)) @ axes[:, :2] + centre[:2]
    return np.column_stack([centres, np.full(len(centres), diameter / 2)])


def _axes(marker: Marker) -> FloatArray:
    """The marker's three axes, one a row. As in RViz, a quaternion of zeros is upright."""
    q = marker.pose.orientation
    x, y, z, w = q.x, q.y, q.z, q.w
    s = 2.0 / ((x * x + y * y + z * z + w * w) or 1.0)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y + z * w), s * (x * z - y * w)],
            [s * (x * y - z * w), 1 - s * (x * x + z * z), s * (y * z + x * w)],
            [s * (x * z + y * w), s * (y * z - x * w), 1 - s * (x * x + y * y)],
        ]
    )
