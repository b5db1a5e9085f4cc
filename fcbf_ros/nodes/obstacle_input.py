"""The `obstacles` topic: markers, as circles on the floor."""

import math

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import Marker, MarkerArray

from fcbf_ros import SafetyFilter
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.nodes.inputs import Guard, seconds

TOPIC = "obstacles"
DEPTH = 100  # a message may add or delete a single marker, so none is to be dropped
SHAPES = (Marker.CYLINDER, Marker.SPHERE, Marker.SPHERE_LIST)
ANNOTATIONS = (Marker.TEXT_VIEW_FACING, Marker.ARROW)


class ObstacleInput:
    """Passes markers to the core, from publishers of any reliability and durability."""

    def __init__(self, node: Node, safety: SafetyFilter, guard: Guard) -> None:
        self._node = node
        self._safety = safety
        self.name: str = node.resolve_topic_name(TOPIC)
        self.warnings: list[str] = []
        self._callback = guard(self.name, self._receive)
        self._subscribed: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        self._subscribe(ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)

    def follow_peers(self) -> None:
        """Match each publisher's QoS: no one profile gets latched history and volatile data."""
        for peer in self._node.get_publishers_info_by_topic(TOPIC):
            self._subscribe(peer.qos_profile.reliability, peer.qos_profile.durability)

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        if (reliability, durability) not in self._subscribed:
            qos = QoSProfile(depth=DEPTH, reliability=reliability, durability=durability)
            self._node.create_subscription(MarkerArray, TOPIC, self._callback, qos)
            self._subscribed.add((reliability, durability))

    def _receive(self, message: MarkerArray) -> None:
        now = self._node.get_clock().now().nanoseconds / 1e9
        for marker in message.markers:
            key = (marker.ns, marker.id)
            if marker.action == Marker.DELETEALL:
                self._safety.clear_markers()
                self.warnings = []
            elif marker.action == Marker.DELETE:
                self._safety.delete_marker(key)
            elif marker.type in SHAPES:
                frame, lifetime = marker.header.frame_id, seconds(marker.lifetime)
                self._safety.update_marker(now, key, marker_circles(marker), frame, lifetime)
            elif marker.type not in ANNOTATIONS:
                self.warnings = [
                    f"{self.name} has markers that are NOT avoided: "
                    "only cylinders, spheres and sphere lists are"
                ]


def marker_circles(marker: Marker) -> FloatArray:
    """Circles (N x 3: x, y, r) that cover the marker as seen from above."""
    position, scale = marker.pose.position, marker.scale
    axes = _axes_from_above(marker)
    diameter = float(np.abs([scale.x, scale.y]).max())  # NumPy's max keeps a NaN
    height = abs(scale.z) * math.hypot(*axes[2])  # what a tilt lays across the floor
    if marker.type == Marker.CYLINDER:
        diameter += height
    elif height > 0.0:
        diameter = max(diameter, abs(scale.z))

    offsets = [(0.0, 0.0, 0.0)]
    if marker.type == Marker.SPHERE_LIST:
        offsets = [(point.x, point.y, point.z) for point in marker.points]
    centres = np.reshape(offsets, (-1, 3)) @ axes + (position.x, position.y)
    return np.column_stack([centres, np.full(len(centres), diameter / 2)])


def _axes_from_above(marker: Marker) -> FloatArray:
    """The marker's three axes projected on the floor, 3 x 2. As in RViz, all zeros is upright."""
    q = marker.pose.orientation
    x, y, z, w = q.x, q.y, q.z, q.w
    s = 2.0 / ((x * x + y * y + z * z + w * w) or 1.0)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y + z * w)],
            [s * (x * y - z * w), 1 - s * (x * x + z * z)],
            [s * (x * z + y * w), s * (y * z - x * w)],
        ]
    )
