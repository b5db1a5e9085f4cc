"""Gazebo's end of the package's own bridge: a script that passes topics over a pipe.

Gazebo's Python bindings seldom suit the interpreter that has rclpy, so this runs in one of its own
and imports nothing of the package. Its argument is the bridge's configuration as JSON. Each line
that it prints or reads is the JSON list [Gazebo's topic, the message's fields].
"""

import json
import os
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from threading import Lock
from typing import Any

# The versions of gz-transport and gz-msgs, newest first. From Jetty on, names have no number.
VERSIONS = (("", ""), ("14", "11"), ("13", "10"))
CLOCK_RATE = 200  # Hz of wall time; Gazebo publishes its clock at every physics step


def load_bindings() -> tuple[Any, str]:
    """The module gz.transport, and the name of the package of messages. Raises ImportError."""
    for transport, messages in VERSIONS:
        try:
            import_module(f"gz.msgs{messages}.twist_pb2")
            return import_module(f"gz.transport{transport}"), f"gz.msgs{messages}"
        except ImportError:
            continue
    raise ImportError("Gazebo's Python bindings are not installed")


def _stamp(time: Any) -> list[int]:
    return [time.sec, time.nsec]


def _header(message: Any) -> dict[str, Any]:
    frames = {entry.key: entry.value[0] for entry in message.header.data if entry.value}
    return {
        "stamp": _stamp(message.header.stamp),
        "frame": frames.get("frame_id", ""),
        "child_frame": frames.get("child_frame_id", ""),
    }


def _pose(pose: Any) -> dict[str, list[float]]:
    position, turn = pose.position, pose.orientation
    return {"position": _vector(position), "orientation": [*_vector(turn), turn.w]}


def _vector(vector: Any) -> list[float]:
    return [vector.x, vector.y, vector.z]


def _odometry(message: Any) -> dict[str, Any]:
    twist = {"linear": _vector(message.twist.linear), "angular": _vector(message.twist.angular)}
    return _header(message) | _pose(message.pose) | twist


def _scan(message: Any) -> dict[str, Any]:
    names = ("angle_min", "angle_max", "angle_step", "range_min", "range_max")
    ranges = list(message.ranges[: message.count])
    return _header(message) | {name: getattr(message, name) for name in names} | {"ranges": ranges}


FIELDS: dict[str, Callable[[Any], Any]] = {
    "gz.msgs.Clock": lambda message: _stamp(message.sim),
    "gz.msgs.Odometry": _odometry,
    "gz.msgs.LaserScan": _scan,
    "gz.msgs.Pose_V": lambda message: [_header(pose) | _pose(pose) for pose in message.pose],
}


class Relay:
    def __init__(self, topics: list[dict[str, str]]) -> None:
        # Gazebo's libraries print to standard output, so that is sent to the log from here on.
        self._output = os.fdopen(os.dup(sys.stdout.fileno()), "w")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        self._transport, self._messages = load_bindings()
        self._node, self._output_lock = self._transport.Node(), Lock()
        self._twist = self._message_class("gz.msgs.Twist")
        self._publishers = {}
        for topic in topics:
            name = topic["gz_topic_name"]
            if topic["direction"] == "GZ_TO_ROS":
                self._subscribe(name, topic["gz_type_name"])
            else:
                self._publishers[name] = self._node.advertise(name, self._twist)

    def run(self) -> None:
        """Publish the twists that come on standard input, until that is closed."""
        for line in sys.stdin:
            topic, (speed, turn_rate) = json.loads(line)
            twist = self._twist()
            twist.linear.x, twist.angular.z = speed, turn_rate
            self._publishers[topic].publish(twist)

    def _subscribe(self, topic: str, type_name: str) -> None:
        fields = FIELDS[type_name]

        def pass_on(message: Any) -> None:
            line = json.dumps([topic, fields(message)])
            with self._output_lock:
                print(line, file=self._output, flush=True)

        options = self._transport.SubscribeOptions()
        if type_name == "gz.msgs.Clock":
            options.msgs_per_sec = CLOCK_RATE
        self._node.subscribe(self._message_class(type_name), topic, pass_on, options)

    def _message_class(self, type_name: str) -> Any:
        name = type_name.rpartition(".")[2]
        return getattr(import_module(f"{self._messages}.{name.lower()}_pb2"), name)


def main() -> None:
    if sys.argv[1] == "--check":
        load_bindings()
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it ends with the node, which closes its input
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    Relay(json.loads(sys.argv[1])).run()
    os._exit(0)  # Gazebo's threads would call into an interpreter that is shutting down


if __name__ == "__main__":
    main()
