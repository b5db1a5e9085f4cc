"""Taking a survey. The node publishes no command, and calls no service that changes anything."""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import LaserScan

from fcbf_ros.core.node.plumbing.peers import is_tool, node_name, type_name
from fcbf_ros.core.node.topics.cdr import decode_stamp
from fcbf_ros.doctor.survey import CLOCK, End, Filter, Heard, Survey

STAMPED = {type_name(each): each for each in (Odometry, LaserScan)}
LOOKS = 0.2  # s between looks at the graph
ANSWER = 5.0  # s more that a filter gets to send its status, or to tell a parameter
BOOKKEEPING = ("/rosout", "/parameter_events")


def take_survey(seconds: float, namespace: str) -> Survey:
    """Of the topics and filters in `namespace`, and of the topics that those filters use."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        return Listening(f"/{namespace.strip('/')}".rstrip("/") + "/").survey(seconds)
    finally:
        rclpy.try_shutdown()


class Listening:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._node = Node(f"fcbf_doctor_{os.getpid()}", start_parameter_services=False)
        self._arrivals: dict[str, list[tuple[float, float]]] = {}  # each with its stamp
        self._statuses: dict[str, dict[str, str]] = {}

    def survey(self, seconds: float) -> Survey:
        node, end = self._node, time.monotonic() + seconds
        while time.monotonic() < end:
            self._subscribe()
            self._spin(LOOKS)
        self._spin(ANSWER, lambda: all(self._statuses.values()))
        finders = node.get_publishers_info_by_topic, node.get_subscriptions_info_by_topic
        publishers, subscriptions = map(self._ends, finders)
        heard = {topic: _heard(times) for topic, times in self._arrivals.items() if times}
        filters = {name: self._filter(name) for name in list(self._statuses)}
        domain, namespace = node.context.get_domain_id(), self._prefix.strip("/")
        return Survey(domain, publishers, subscriptions, heard, filters, namespace)

    def _subscribe(self) -> None:
        node, qos = self._node, qos_profile_sensor_data
        for topic, (kind, *_) in node.get_topic_names_and_types():
            if kind in STAMPED and topic not in self._arrivals:
                self._arrivals[topic] = []
                on_data = partial(self._on_data, topic)
                node.create_subscription(STAMPED[kind], topic, on_data, qos, raw=True)
        services = dict(node.get_service_names_and_types())
        for service in services:
            name = service.removesuffix("/bypass")
            ours = name != service and f"{name}/emergency_stop" in services
            if ours and name.startswith(self._prefix) and name not in self._statuses:
                self._statuses[name] = {}
                on_status = partial(self._on_status, name)
                node.create_subscription(DiagnosticStatus, f"{name}/status", on_status, qos)

    def _on_data(self, topic: str, data: bytes) -> None:
        self._arrivals[topic].append((time.time(), decode_stamp(data)))

    def _on_status(self, name: str, message: DiagnosticStatus) -> None:
        self._statuses[name] = {item.key: item.value for item in message.values}

    def _ends(self, peers_of: Callable[[str], list[Any]]) -> list[End]:
        return [
            End(topic, peer.topic_type, node_name(peer))
            for topic, _ in self._node.get_topic_names_and_types()
            if topic not in BOOKKEEPING
            and (self._statuses or topic.startswith(self._prefix) or topic == CLOCK)
            for peer in peers_of(topic)
            if not is_tool(peer)
        ]

    def _filter(self, name: str) -> Filter:
        """Its status, and its sources as its parameters give them."""
        client: Any = self._node.create_client(GetParameters, f"{name}/get_parameters")

        def read(names: list[str]) -> list[Any]:
            if not (names and client.wait_for_service(ANSWER)):
                return []
            future = client.call_async(GetParameters.Request(names=names))
            self._spin(ANSWER, future.done)
            return list(getattr(future.result(), "values", []))

        sources = [source for value in read(["sources"]) for source in value.string_array_value]
        values = read([f"{source}.{key}" for source in sources for key in ("enabled", "topic")])
        topics = [value.string_value for value in values[1::2]]
        switches = zip(topics, values[::2], strict=True)
        unused = [topic for topic, enabled in switches if not enabled.bool_value]
        return Filter(self._statuses[name], unused, sources if topics else [], topics)

    def _spin(self, seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        end = time.monotonic() + seconds
        while not done() and (left := end - time.monotonic()) > 0.0:
            rclpy.spin_once(self._node, timeout_sec=left)


def _heard(arrivals: list[tuple[float, float]]) -> Heard:
    (first, _), (last, stamp) = arrivals[0], arrivals[-1]
    return Heard((len(arrivals) - 1) / (last - first) if last > first else 0.0, last - stamp)
