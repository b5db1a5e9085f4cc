"""Subscriptions that the tick reads, so that their messages do not wake the process.

Waking rclpy's executor costs several times as much as taking a message, and a message that only
the next tick can use gains nothing by it.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def take_all(subscription: Any) -> Iterator[tuple[Any, Any]]:
    """Each waiting message, oldest first, with the middleware's information on it."""
    with subscription.handle:
        for _ in range(subscription.qos_profile.depth):  # so a flood cannot hold up the reader
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            yield taken


def _never_called(message: Any) -> None:
    raise RuntimeError("an executor took a message from a polled subscription")


class PollingNode(Node):
    """Executors serve what `subscriptions` lists, so that leaves the polled ones out."""

    _withheld: frozenset[Any] = frozenset()  # ordinary subscriptions that are polled for now

    def create_polled(
        self, message_type: Any, topic: str, qos: QoSProfile, raw: bool = True
    ) -> Any:
        """A subscription for `take_all`, which gives bytes if it is `raw`."""
        return self.create_subscription(message_type, topic, _never_called, qos, raw=raw)

    def set_polled(self, subscription: Any, polled: bool) -> None:
        """Take an ordinary subscription from the executor, or give it back.

        It stays connected to its publishers. Its callback may still get a message that the
        executor had already noticed.
        """
        others = self._withheld - {subscription}
        self._withheld = others | {subscription} if polled else others
        if self.executor:
            self.executor.wake()  # so that it lists the subscriptions again

    @property
    def subscriptions(self) -> Iterator[Any]:
        return (
            each
            for each in self.all_subscriptions
            if each.callback is not _never_called and each not in self._withheld
        )

    @property
    def all_subscriptions(self) -> Iterator[Any]:
        return super().subscriptions
