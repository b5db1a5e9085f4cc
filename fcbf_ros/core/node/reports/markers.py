"""What the filter sees and plans, drawn for RViz on `~/markers`."""

import numpy as np
from geometry_msgs.msg import Point
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.safety_filter import SafetyFilter

LIFETIME = 1.0  # s
LINE_WIDTH = 0.02  # m
DOT_SIZE = 0.04  # m; smaller obstacles, such as laser returns, are drawn as dots
COURSE = 1.0  # s of a mover's way that are drawn
TEXT_HEIGHT = 0.15  # m
TEXT_ELEVATION = 0.5  # m
RING_ANGLES = np.linspace(0.0, 2.0 * np.pi, 13)
RING_EDGES = np.column_stack([np.cos(RING_ANGLES), np.sin(RING_ANGLES)]).repeat(2, axis=0)[1:-1]

GREEN, AMBER, RED, BLUE = (0.1, 0.7, 0.2), (1.0, 0.7, 0.0), (0.9, 0.1, 0.1), (0.2, 0.4, 1.0)
STATE_COLOURS = {"idle": GREEN, "passing": GREEN, "filtering": AMBER, "braking": AMBER}


class SceneMarkers:
    """The body in its state's colour, obstacles, movers with their courses, and the stop path."""

    def __init__(self, node: Node, safety: SafetyFilter) -> None:
        self._safety = safety
        self._publisher = node.create_publisher(MarkerArray, "~/markers", 1)

    @property
    def watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def publish(self, state: str) -> None:
        """Draw the scene, if anyone is looking."""
        if not self.watched or not (scene := self._safety.scene()):
            return
        colour = STATE_COLOURS.get(state, RED)
        small = scene.obstacles[:, 2] < DOT_SIZE
        centres, velocities = scene.movers[:, :2], scene.movers[:, 3:]
        courses = np.hstack((centres, centres + COURSE * velocities)).reshape(-1, 2)
        movers = np.vstack((_rings(scene.movers), courses))
        outline = np.vstack([scene.outline, scene.outline[:1]])
        markers = [
            _shape("body", Marker.LINE_STRIP, outline, LINE_WIDTH, colour),
            _shape("stop_path", Marker.LINE_STRIP, scene.stop_path, LINE_WIDTH, BLUE),
            _shape("points", Marker.POINTS, scene.obstacles[small, :2], DOT_SIZE, RED),
            _shape("circles", Marker.LINE_LIST, _rings(scene.obstacles[~small]), LINE_WIDTH, RED),
            _shape("movers", Marker.LINE_LIST, movers, LINE_WIDTH, AMBER),
            _label(state, scene.pose.x, scene.pose.y, colour),
        ]
        for marker in markers:
            marker.header.frame_id = scene.frame  # no stamp: RViz takes the latest transform
        self._publisher.publish(MarkerArray(markers=markers))


def _rings(circles: FloatArray) -> FloatArray:
    """The ends of the lines that draw circles, from rows that begin x, y, radius."""
    ends: FloatArray = circles[:, None, :2] + circles[:, None, 2:3] * RING_EDGES
    return ends.reshape(-1, 2)


def _marker(name: str, marker_type: int, colour: tuple[float, ...]) -> Marker:
    red, green, blue = colour
    return Marker(
        ns=name,
        type=marker_type,
        color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
        lifetime=Duration(seconds=LIFETIME).to_msg(),
    )


def _shape(
    name: str, marker_type: int, points: FloatArray, size: float, colour: tuple[float, ...]
) -> Marker:
    marker = _marker(name, marker_type, colour)
    marker.scale.x = size
    marker.scale.y = size if marker_type == Marker.POINTS else 0.0
    marker.points = [Point(x=float(x), y=float(y)) for x, y in points]
    if len(points) < (1 if marker_type == Marker.POINTS else 2):
        marker.action = Marker.DELETE  # RViz reports an empty shape as an error
    return marker


def _label(text: str, x: float, y: float, colour: tuple[float, ...]) -> Marker:
    marker = _marker("state", Marker.TEXT_VIEW_FACING, colour)
    marker.text = text
    marker.scale.z = TEXT_HEIGHT
    marker.pose.position = Point(x=float(x), y=float(y), z=TEXT_ELEVATION)
    return marker
