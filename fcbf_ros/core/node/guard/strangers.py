"""Finding the nodes on a simulation's topics that may belong to a real robot.

A name proves nothing: a real robot's filter is called as the simulated one is. So each of our
nodes wears a badge, a publisher on a hidden topic, and a name counts as ours only if it has as
many badges as it has nodes.
"""

from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from rclpy.node import Node, NodeNameNonExistentError
from std_msgs.msg import Empty

from fcbf_ros.core.node.plumbing import environment
from fcbf_ros.core.node.plumbing.peers import (
    GRAPH_TYPES,
    full_name,
    is_named,
    is_tool,
    node_name,
    same_node,
)

SIMULATED_BADGE = "/_fcbf/simulated"
UNDECIDED_BADGE = "/_fcbf/undecided"  # a filter started by hand, which serves either kind of robot
COMMANDS = ("cmd_vel", "cmd_vel_nominal")
SENSORS = ("odom", "scan")
TRANSFORMS = ("/tf", "/tf_static")
OTHER_SIMULATORS = ("turtlesim", "ros_gz_bridge")


class Stranger(NamedTuple):
    name: str  # empty while it is unknown
    listens_on: str  # by our own name for the topic; empty for a publisher
    deed: str
    handle: str  # what would admit it

    def __str__(self) -> str:
        return f"{self.name or 'a node whose name is unknown'} {self.deed}"


class Strangers:
    """Reads the graph for one node, whose remappings it follows."""

    def __init__(self, node: Node, undecided: bool) -> None:
        self._node = node
        self._admitted = [*environment.admitted(), *OTHER_SIMULATORS]
        self._by_hand = not environment.simulated()  # a launch brings a filter of its own
        self._commands = {node.resolve_topic_name(topic) for topic in COMMANDS}
        node.create_publisher(Empty, UNDECIDED_BADGE if undecided else SIMULATED_BADGE, 1)

    def fed_by_simulator(self) -> bool:
        """Whether a simulation publishes this node's odometry or commands."""
        if not self._node.count_publishers(SIMULATED_BADGE):
            return False
        badges = self._node.get_publishers_info_by_topic(SIMULATED_BADGE)
        return any(
            same_node(peer, badge)
            for badge in badges
            for topic in ("odom", "cmd_vel_nominal")
            for peer in self._node.get_publishers_info_by_topic(topic)
        )

    def find(self) -> list[Stranger]:
        """Those that could obey a simulated command, act on a simulated reading, or be a sensor."""
        peers = [each for each in self._peers() if not self._welcome(each[0])]
        simulated = self._badges(SIMULATED_BADGE)
        undecided = self._badges(UNDECIDED_BADGE) if self._by_hand else Counter()
        # After the badges, so that one of ours that has just come cannot vouch for its namesake.
        nodes = Counter(full_name(*node) for node in self._node.get_node_names_and_namespaces())
        found = []
        for peer, topic, listens in peers:
            name = node_name(peer)
            verb = "listens on" if listens else "publishes"
            deed = f"{verb} {self._node.resolve_topic_name(topic)}"
            heard = topic if listens else ""
            if not is_named(peer):
                found.append(Stranger("", heard, deed, peer.node_name or name))
            elif simulated[name] + undecided[name] >= max(nodes[name], 1):
                if undecided[name] and self._reaches_outside(peer, inputs=False):
                    found.append(Stranger(name, heard, f"{deed} and commands another base", name))
            elif (
                topic in COMMANDS
                or not listens
                or nodes[name] > 1  # the graph tells of the topics of only one of them
                or self._reaches_outside(peer, inputs=True)
            ):
                found.append(Stranger(name, heard, deed, name))
        return found

    def _peers(self) -> Iterator[tuple[Any, str, bool]]:
        """Each endpoint, its topic, and whether it listens."""
        for topic in (*COMMANDS, *SENSORS, *TRANSFORMS):
            for peer in self._node.get_subscriptions_info_by_topic(topic):
                if topic not in TRANSFORMS or is_named(peer):
                    yield peer, topic, True
        for topic in SENSORS:
            for peer in self._node.get_publishers_info_by_topic(topic):
                yield peer, topic, False

    def _welcome(self, peer: Any) -> bool:
        names = (peer.node_name, node_name(peer), node_name(peer).lstrip("/"))
        return is_tool(peer) or any(
            fnmatchcase(name, pattern) for pattern in self._admitted for name in names
        )

    def _badges(self, topic: str) -> Counter[str]:
        return Counter(map(node_name, self._node.get_publishers_info_by_topic(topic)))

    def _reaches_outside(self, peer: Any, inputs: bool) -> bool:
        """Whether its node sends velocities past the simulation or, with `inputs`, takes any."""
        node, name = self._node, (peer.node_name, peer.node_namespace)
        try:
            sent = node.get_publisher_names_and_types_by_node(*name)
            taken = node.get_subscriber_names_and_types_by_node(*name) if inputs else []
        except NodeNameNonExistentError:  # it has just left
            return False
        outside = [(topic, types) for topic, types in sent if topic not in self._commands]
        return any(kind in GRAPH_TYPES for _, types in outside + taken for kind in types)
