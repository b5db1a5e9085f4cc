"""A subscription that suits its publishers, whatever their reliability and durability."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from fcbf_ros.core.node.plumbing.peers import type_name
from fcbf_ros.core.node.plumbing.polling import PollingNode


class Listener:
    """No one profile gets both latched history and volatile data, so each kind has its own.

    Of `types`, the one that is published is taken. Without a `callback`, its `subscriptions` are to
    be polled. Those messages may be large, so nothing is subscribed before a publisher is seen.
    With `raw`, the callback gets each message as bytes.
    """

    def __init__(
        self,
        node: PollingNode,
        topic: str,
        types: Sequence[Any],
        callback: Callable[..., None] | None,
        depth: int = 1,
        raw: bool = False,
    ) -> None:
        self._node, self._topic, self._callback, self._depth = node, topic, callback, depth
        self._raw = raw
        self._types, self._type = {type_name(each): each for each in types}, types[0]
        self._subscriptions: dict[tuple[ReliabilityPolicy, DurabilityPolicy], Any] = {}
        self.name: str = node.resolve_topic_name(topic)
        self.misfits: list[Any] = []  # publishers of another type
        if callback:
            self._subscribe(ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)

    @property
    def type_name(self) -> str:
        return type_name(self._type)

    def follow_peers(self) -> None:
        peers = self._node.get_publishers_info_by_topic(self._topic)
        offered = [self._types[peer.topic_type] for peer in peers if peer.topic_type in self._types]
        if offered and self._type not in offered:
            # Fast DDS allows a process one type on a topic. The next call opens the new one.
            while self._subscriptions:
                self._node.destroy_subscription(self._subscriptions.popitem()[1])
            self._type = offered[0]
            return
        self.misfits = [peer for peer in peers if peer.topic_type != self.type_name]
        for peer in peers:
            if peer not in self.misfits:
                self._subscribe(peer.qos_profile.reliability, peer.qos_profile.durability)

    @property
    def subscriptions(self) -> list[Any]:
        return list(self._subscriptions.values())

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        if (reliability, durability) not in self._subscriptions:
            node, what = self._node, (self._type, self._topic)
            qos = QoSProfile(depth=self._depth, reliability=reliability, durability=durability)
            self._subscriptions[reliability, durability] = (
                node.create_subscription(*what, self._callback, qos, raw=self._raw)
                if self._callback
                else node.create_polled(*what, qos)
            )
