"""Keeps a simulation from moving a real base or feeding a real robot's filter.

A message reaches only the subscribers that its publisher has discovered. So the guard looks at
them before each message. However late discovery comes, only the message that is then on its way
can get through.
"""

import os
import time
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from fcbf_ros.core.node.guard.strangers import Stranger, Strangers
from fcbf_ros.core.node.plumbing import environment
from fcbf_ros.core.node.plumbing.runner import refuse
from fcbf_ros.core.node.plumbing.ticker import steady_timer

# In seconds of steady time.
LOOK_PERIOD = 0.25
LISTENING = 2.0  # before the first message, so that a robot that is up sees nothing of ours
MOMENT = 0.75  # for which a nameless listener holds only its own topic
PATIENCE = 1.5  # with a stranger, which may be one of ours whose badge is still on its way
NAMELESS_PATIENCE = 8.0

REFUSAL = """{deeds}.
A simulation must not share topics with what may be a real robot. Type one of these instead:
  to filter that robot:      ros2 launch fcbf_ros unicycle.launch.py sim:=none
  to simulate apart from it: ROS_DOMAIN_ID={domain} before the same command
  if it is no real robot's:  admit:={names} after the launch command,
                             or FCBF_ADMIT={names} before any other"""


class SimulationGuard:
    """Holds a node's messages while a stranger is about, and ends the node if that lasts.

    Make it before the node's other endpoints. An `undecided` node, a filter started by hand, is
    held only while a simulator feeds it, and is never ended.
    """

    def __init__(self, node: Node, undecided: bool = False) -> None:
        self._node = node
        self._strangers = Strangers(node, undecided)
        off = "*" in environment.admitted()
        self._undecided = undecided and not off
        self._active = not (undecided or off)
        self._listens_until = time.monotonic() + LISTENING
        self._listened = not self._active
        self._found: list[Stranger] = []
        self._since: dict[bool, float] = {}  # of the named strangers, and of the nameless
        self._refused = False
        self._vetted: dict[str, set[bytes]] = {}
        if not off:
            steady_timer(node, LOOK_PERIOD, self._watch)

    @property
    def open(self) -> bool:
        """Whether the listening is over, and no stranger is about."""
        return self._listened and not self._found

    @property
    def objection(self) -> str:
        """Why all is held. The moment that it takes to learn a viewer's name is passed over."""
        waited = max(self._waited().values(), default=0.0)
        if self._found and (self._undecided or waited > MOMENT):
            return f"the simulation is held: {self._found[0]}"
        return ""

    def allows(self, topic: str, publisher: Any) -> bool:
        """Whether `publisher` may send now. `topic` is the node's own name for its topic."""
        if self._undecided and not self._active:
            self._active = self._strangers.fed_by_simulator()
        if not self._active:
            return True
        matched: int = publisher.get_subscription_count()
        listeners = self._node.get_subscriptions_info_by_topic(topic)
        sources = self._node.get_publishers_info_by_topic("odom")  # which a command may answer
        endpoints = {bytes(peer.endpoint_gid) for peer in (*listeners, *sources)}
        if self._found or endpoints != self._vetted.get(topic):
            self._look()
            self._vetted[topic] = set() if self._found else endpoints
        if self.objection or any(s.name or s.listens_on in (topic, "") for s in self._found):
            return False
        return self._listened and matched <= len(listeners)

    def _look(self) -> None:
        if self._refused:
            return
        self._listened |= time.monotonic() >= self._listens_until
        self._found = self._strangers.find() if self._active else []
        kinds = {bool(stranger.name) for stranger in self._found}
        self._since = {named: self._since.get(named, time.monotonic()) for named in kinds}

    def _waited(self) -> dict[bool, float]:
        return {named: time.monotonic() - since for named, since in self._since.items()}

    def _watch(self) -> None:
        if self._undecided:
            self._active = self._strangers.fed_by_simulator()
        self._look()
        waited = self._waited()
        lasting = waited.get(True, 0.0) > PATIENCE or waited.get(False, 0.0) > NAMELESS_PATIENCE
        if lasting and not (self._undecided or self._refused):
            self._refused = True
            refuse(_refusal(self._found))


def _refusal(strangers: list[Stranger]) -> str:
    first = {stranger.name: stranger for stranger in reversed(strangers)}
    deeds = "; ".join(sorted(map(str, first.values())))
    names = ",".join(sorted({stranger.handle for stranger in strangers}))
    domain = 18 if os.environ.get("ROS_DOMAIN_ID") == "17" else 17
    return REFUSAL.format(deeds=deeds, domain=domain, names=names)


class GuardedPublisher:
    """A publisher that is not in the graph until the guard first lets it send."""

    def __init__(
        self, node: Node, guard: SimulationGuard, kind: Any, topic: str, qos: QoSProfile | int
    ) -> None:
        self._create = partial(node.create_publisher, kind, topic, qos)
        self._guard, self._topic = guard, topic
        self._publisher: Any = None

    def advertise(self) -> None:
        if self._publisher is None and self._guard.open:
            self._publisher = self._create()

    def publish(self, message: Any) -> bool:
        """Return whether it was sent."""
        self.advertise()
        allowed = self._publisher is not None and self._guard.allows(self._topic, self._publisher)
        if allowed:
            self._publisher.publish(message)
        return allowed
