"""Reading the ROS graph for wiring mistakes, which ROS itself passes over in silence."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rclpy.qos import QoSCompatibility, qos_check_compatible

from fcbf_ros.core.node.plumbing.environment import simulated
from fcbf_ros.core.node.plumbing.listener import Listener
from fcbf_ros.core.node.plumbing.peers import GRAPH_TYPES, is_tool, node_name, type_name
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.topics.twist_topics import TwistInput, TwistOutput, TwistTopic
from fcbf_ros.core.safety_filter import SafetyFilter

CONFIRMATIONS = 3  # looks in a row; a node that is starting or leaving is half wired for a moment


class Wiring:
    """`topics` holds the full names of the topics of "odom", each source and each robot."""

    def __init__(
        self,
        node: PollingNode,
        safety: SafetyFilter,
        command_in: TwistInput,
        command_out: TwistOutput,
        topics: Mapping[str, str],
        listeners: Sequence[Listener],
    ) -> None:
        self._node = node
        self._safety = safety
        self._command_in = command_in
        self._command_out = command_out
        self._topics, self._listeners = topics, listeners
        self._clock_topic: str = node.resolve_topic_name("/clock")
        self._sightings: dict[str, int] = {}

    def look(self) -> list[str]:
        """The mistakes that have lasted, each as a sentence that says what to do."""
        found = [
            *self._clock(),
            *self._sensor_types(),
            *(_type_mismatch(e.name, e.type_name, p) for e in self._listeners for p in e.misfits),
            *_twist_types(self._command_in, self._command_in.peers, "cmd_in.type"),
            *self._output(),
        ]
        self._sightings = {text: self._sightings.get(text, 0) + 1 for text in found}
        return [text for text, count in self._sightings.items() if count >= CONFIRMATIONS]

    def _clock(self) -> Iterator[str]:
        topic = self._clock_topic
        published = self._node.count_publishers(topic) > 0
        followed = self._node.get_parameter("use_sim_time").value
        if published and not followed:
            yield f"{topic} is published, but use_sim_time is false: set it in a simulation"
        elif followed and not published and not simulated():  # a simulator may still be starting
            yield f"use_sim_time is true, but nobody publishes {topic}: unset it on a real robot"

    def _sensor_types(self) -> Iterator[str]:
        """Their QoS needs no check: a best-effort, volatile subscription suits any publisher."""
        sources = self._safety.config.sources
        used = {
            topic
            for name, topic in self._topics.items()
            if name not in sources or sources[name].enabled
        }
        for subscription in self._node.all_subscriptions:
            if (topic := subscription.topic_name) in used:
                expected = type_name(subscription.msg_type)
                for peer in self._node.get_publishers_info_by_topic(subscription.topic):
                    if peer.topic_type != expected:
                        yield _type_mismatch(topic, expected, peer)

    def _output(self) -> Iterator[str]:
        output, node = self._command_out, self._node
        bases = [peer for peer in output.peers if not is_tool(peer)]
        yield from _twist_types(output, bases or output.peers, "cmd_out.type")
        if not bases and node.count_publishers(self._topics["odom"]):  # so the robot is up
            yield f"no base listens on {output.name}: remap cmd_vel to the base's topic"

        publishers = output.publishers()
        own_name = node.get_fully_qualified_name()
        ours = next((peer for peer in publishers if node_name(peer) == own_name), None)
        if ours is None:  # between two message types
            return
        for peer in publishers:
            if peer is not ours:
                yield (
                    f"another publisher on {output.name}, {node_name(peer)}, drives past the "
                    f"filter: remap it to {self._command_in.name}"
                )
        for peer in output.peers:
            verdict, reason = qos_check_compatible(ours.qos_profile, peer.qos_profile)
            if verdict == QoSCompatibility.ERROR:
                clash = reason.partition("ERROR: ")[2].partition(";")[0].lower()
                yield f"QoS mismatch on {output.name}: {node_name(peer)} gets nothing ({clash})"


def _twist_types(topic: TwistTopic, peers: list[Any], parameter: str) -> Iterator[str]:
    if topic.changing:
        return
    for peer in peers:
        if GRAPH_TYPES.get(peer.topic_type) != topic.kind:
            text = _type_mismatch(topic.name, type_name(topic.message_type), peer)
            if peer.topic_type not in GRAPH_TYPES:
                yield text
            elif topic.setting == "auto":
                yield f"{text}: give all nodes on the topic one type"
            else:
                yield f"{text}: set {parameter} to auto or {GRAPH_TYPES[peer.topic_type]}"


def _type_mismatch(topic: str, expected: str, peer: Any) -> str:
    return (
        f"type mismatch on {topic}: the filter has {expected}, "
        f"but {node_name(peer)} has {peer.topic_type}"
    )
