"""What the ROS graph says of the endpoint at the other end of a topic."""

from typing import Any

GRAPH_TYPES = {
    "geometry_msgs/msg/Twist": "twist",
    "geometry_msgs/msg/TwistStamped": "twist_stamped",
}
TOOL_NODES = (
    "_ros2cli",
    "fcbf_doctor",
    "rosbag2_recorder",
    "rqt_gui",
    "rviz",
    "foxglove_bridge",
    "plotjuggler",
)
NO_NAMES = ("", "_NODE_NAME_UNKNOWN_", "_CREATED_BY_BARE_DDS_APP_")
PROCESS_ID = 12  # bytes


def is_tool(peer: Any) -> bool:
    """Whether it belongs to a viewer, a recorder or the command line."""
    return bool(peer.node_name.startswith(TOOL_NODES))


def is_named(peer: Any) -> bool:
    """An endpoint can be discovered before its node, and a bare DDS program has no node."""
    return peer.node_name not in NO_NAMES


def same_node(peer: Any, other: Any) -> bool:
    """By name or, while one is unknown, by the part of a DDS id that stands for the process."""
    if is_named(peer) and is_named(other):
        return node_name(peer) == node_name(other)
    return bytes(peer.endpoint_gid)[:PROCESS_ID] == bytes(other.endpoint_gid)[:PROCESS_ID]


def type_name(message_type: Any) -> str:
    """A message class as the graph spells it."""
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


def node_name(peer: Any) -> str:
    """With its namespace."""
    return full_name(peer.node_name, peer.node_namespace)


def full_name(name: str, namespace: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"
