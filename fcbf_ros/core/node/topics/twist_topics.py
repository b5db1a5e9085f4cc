"""Velocity topics that carry Twist or TwistStamped, whichever their peers use."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.time import Time

from fcbf_ros.core.node.guard.command_gate import CommandGate
from fcbf_ros.core.node.plumbing.peers import GRAPH_TYPES, is_tool
from fcbf_ros.core.node.plumbing.polling import NEWEST_ONLY, PollingNode, take_all
from fcbf_ros.core.node.topics.cdr import decode_other_fields, decode_twist

MESSAGE_TYPES = {"twist": Twist, "twist_stamped": TwistStamped}
OUTPUT_DEPTH = 10
FLUSH_TIMEOUT = 0.5  # s


class TwistTopic(ABC):
    """One end of a velocity topic. `setting` is auto, twist or twist_stamped."""

    def __init__(self, node: PollingNode, topic: str, setting: str) -> None:
        self._node = node
        self._topic = topic
        self._endpoint: Any = None
        self.name: str = node.resolve_topic_name(topic)
        self.setting = setting
        self.kind = "twist" if setting == "auto" else setting
        self.peers: list[Any] = []  # the endpoints at the other end, when last looked at

    @property
    def message_type(self) -> Any:
        return MESSAGE_TYPES[self.kind]

    @property
    def changing(self) -> bool:
        """Whether the endpoint is closed, on its way to another type."""
        return self._endpoint is None

    def follow_peers(self) -> None:
        """Look at the graph, and change type if the peers ask for it."""
        self.peers = self._peers()
        peers = [peer for peer in self.peers if peer.topic_type in GRAPH_TYPES]
        # Tools take whatever type they find on a topic, so they decide only when they are alone.
        peers = [peer for peer in peers if not is_tool(peer)] or peers
        kinds = {GRAPH_TYPES[peer.topic_type] for peer in peers} or {"twist"}
        if self.setting == "auto" and self.kind not in kinds:
            self.kind = kinds.pop()
            self._node.get_logger().info(f"{self.name} now carries {self.kind}")
            if self._endpoint is not None:
                # Fast DDS allows a process one type on a topic, and the executor holds the old
                # endpoint until this callback returns. The next call opens the new one.
                self._close()
                self._endpoint = None
                return
        if self._endpoint is None:
            self._endpoint = self._open()

    @abstractmethod
    def _peers(self) -> list[Any]:
        """The endpoints at the topic's other end. rclpy remaps the name it is asked about."""

    @abstractmethod
    def _open(self) -> Any:
        """Create the endpoint, of type `kind`."""

    @abstractmethod
    def _close(self) -> None:
        """Destroy the endpoint."""


class TwistInput(TwistTopic):
    """Calls `on_command` as `update_command`. Without a stamp, that is the time of reading."""

    def __init__(
        self,
        node: PollingNode,
        topic: str,
        setting: str,
        on_command: Callable[..., None],
    ) -> None:
        super().__init__(node, topic, setting)
        self._on_command = on_command
        self.follow_peers()

    def read(self, now: float) -> None:
        """Pass on the newest command, if one has come since the last call."""
        if self._endpoint is None:
            return
        for data, _ in take_all(self._endpoint):
            stamped = self.kind == "twist_stamped"
            stamp, speed, turn_rate = decode_twist(data, stamped)
            ignored = decode_other_fields(data, stamped)
            self._on_command(stamp or now, speed, turn_rate, ignored=ignored)

    def _peers(self) -> list[Any]:
        return list(self._node.get_publishers_info_by_topic(self._topic))

    def _open(self) -> Any:
        return self._node.create_polled(self.message_type, self._topic, NEWEST_ONLY)

    def _close(self) -> None:
        self._node.destroy_subscription(self._endpoint)


class TwistOutput(TwistTopic):
    """Publishes commands, reliably. `frame` goes into the header of stamped ones."""

    def __init__(
        self, node: PollingNode, topic: str, setting: str, gate: CommandGate | None = None
    ) -> None:
        super().__init__(node, topic, setting)
        self._gate = gate
        self.frame = ""
        self._message = TwistStamped()  # reused: building one costs more than sending it
        self.follow_peers()

    def publish(self, now: Time, speed: float, turn_rate: float) -> None:
        """Send one command, in m/s and rad/s."""
        if self._endpoint is None:
            return
        if self._gate:
            self._gate.send(self._endpoint, partial(self._send, now), speed, turn_rate)
        else:
            self._send(now, speed, turn_rate)

    def base_listens(self) -> bool:
        """Whether a command would reach a subscriber that is no viewer or recorder."""
        peers = [peer for peer in self.peers if GRAPH_TYPES.get(peer.topic_type) == self.kind]
        if (
            self._endpoint is None
            or all(map(is_tool, peers))
            or (self._gate and not self._gate.open)
        ):
            return False
        return bool(self._endpoint.get_subscription_count() > sum(map(is_tool, peers)))

    def _send(self, now: Time, speed: float, turn_rate: float) -> None:
        header, twist = self._message.header, self._message.twist
        twist.linear.x, twist.angular.z = float(speed), float(turn_rate)
        if self.kind == "twist":
            self._endpoint.publish(twist)
        else:
            header.stamp.sec, header.stamp.nanosec = now.seconds_nanoseconds()
            header.frame_id = self.frame
            self._endpoint.publish(self._message)

    def flush(self) -> None:
        """Wait, briefly, until the subscribers have the last command."""
        if self._endpoint is not None:
            self._endpoint.wait_for_all_acked(Duration(seconds=FLUSH_TIMEOUT))

    def publishers(self) -> list[Any]:
        """Every publisher that the graph has on this topic, this one included."""
        return list(self._node.get_publishers_info_by_topic(self._topic))

    def _peers(self) -> list[Any]:
        return list(self._node.get_subscriptions_info_by_topic(self._topic))

    def _open(self) -> Any:
        return self._node.create_publisher(self.message_type, self._topic, OUTPUT_DEPTH)

    def _close(self) -> None:
        self._node.destroy_publisher(self._endpoint)
