"""`fcbf_gazebo`: runs Gazebo, and publishes its topics behind the simulation's guard.

With `bridge: own`, the node is the ROS half of the package's own bridge. The Gazebo half is a
subprocess, the relay. With `bridge: ros_gz`, ros_gz_bridge publishes under `_gazebo/`, where no
real robot listens, and this node republishes those messages under their usual names. Either way
the guard withholds odometry, scans and TF as soon as it finds a node that may be a real robot's.
"""

import atexit
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from geometry_msgs.msg import Twist
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter
from rclpy.qos import QoSProfile, ReliabilityPolicy

from fcbf_ros.core.config.parameters import Parameter
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.node.guard.simulation_guard import GuardedPublisher, SimulationGuard
from fcbf_ros.core.node.plumbing.runner import finish, run
from fcbf_ros.core.node.plumbing.ticker import steady_timer
from fcbf_ros.core.node.topics.transforms import STATIC_QOS
from fcbf_ros.gazebo.installation import require_gazebo
from fcbf_ros.gazebo.server import NO_BRIDGE, GazeboProcesses
from fcbf_ros.gazebo.topics import BridgedTopic, bridged_topics
from fcbf_ros.nodes.gazebo_messages import BUILDERS, message_class
from fcbf_ros.nodes.sim_messages import BASE_FRAME, LASER_FRAME, transform_message
from fcbf_ros.nodes.sim_parameters import read_parameters

DEPTH = 10
ANY_QOS = QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)  # suits any publisher
RELAY_PERIOD = 0.005  # s between reads of the relay's output
WATCH_PERIOD = 0.25  # s between looks at Gazebo's processes
PARAMETERS = (
    Parameter("sdf", "string", "", "The world, with the robot in it, as an SDF file."),
    Parameter("gui", "bool", False, "Whether to open Gazebo's window."),
    Parameter("bridge", "string", "own", "Which bridge is used.", choices=("own", "ros_gz")),
    Parameter("laser.pose", "floats", (), "[x, y, yaw] of the laser on the base, for /tf_static."),
)


class GazeboNode(Node):
    def __init__(self) -> None:
        # It is the source of /clock, so it must not wait for it.
        super().__init__(
            "fcbf_gazebo", parameter_overrides=[RosParameter("use_sim_time", value=False)]
        )
        values = read_parameters(self, PARAMETERS)
        if not Path(values["sdf"]).is_file():
            raise ValueError(f"sdf: '{values['sdf']}' is no file")
        gazebo = require_gazebo()
        uses_relay = values["bridge"] == "own"
        relay_python = gazebo.python() if uses_relay else None
        if uses_relay and relay_python is None:
            raise ValueError(NO_BRIDGE)

        self._guard = SimulationGuard(self)
        topics = [topic for topic in bridged_topics() if message_class(topic.ros_type_name)]
        self._publish = {t.gz_topic_name: self._publisher(t) for t in topics if t.from_gazebo}
        self._publish_mount(values["laser.pose"])
        self._processes = GazeboProcesses(gazebo, Path(values["sdf"]), values["gui"])
        atexit.register(self._processes.close)  # in case the rest of this constructor raises
        if relay_python:
            self._bridge_through_relay(relay_python, topics)
        else:
            self._pass_on_hidden_topics(topics)
        steady_timer(self, WATCH_PERIOD, self._watch)
        self.get_logger().info(
            f"Starting Gazebo {gazebo.version}. For its own tools, set "
            f"GZ_PARTITION={gazebo.environment.get('GZ_PARTITION', '')}"
        )

    def destroy_node(self) -> None:
        self._processes.close()
        super().destroy_node()

    def _publisher(self, topic: BridgedTopic) -> Callable[[Any], object]:
        kind, name = message_class(topic.ros_type_name), topic.ros_topic_name
        if name in ("odom", "scan", "/tf"):  # a real robot's filter would act on these
            return GuardedPublisher(self, self._guard, kind, name, DEPTH).publish
        return self.create_publisher(kind, name, DEPTH).publish

    def _publish_mount(self, mount: tuple[float, ...]) -> None:
        """RViz needs this to draw the scan. A laser with no offset uses the base's frame."""
        if not (any(mount) and (kind := message_class("tf2_msgs/msg/TFMessage"))):
            return
        stamp = self.get_clock().now().to_msg()
        message = kind(transforms=[transform_message(Pose(*mount), stamp, BASE_FRAME, LASER_FRAME)])
        publisher = GuardedPublisher(self, self._guard, kind, "/tf_static", STATIC_QOS)

        def try_to_publish() -> None:
            if publisher.publish(message):
                timer.cancel()

        timer = steady_timer(self, WATCH_PERIOD, try_to_publish)

    def _pass_on_hidden_topics(self, topics: list[BridgedTopic]) -> None:
        for topic in (topic for topic in topics if topic.from_gazebo):
            kind, publish = message_class(topic.ros_type_name), self._publish[topic.gz_topic_name]
            self.create_subscription(
                kind, topic.hidden_name, lambda data, to=publish: to(data), ANY_QOS, raw=True
            )

    def _bridge_through_relay(self, python: str, topics: list[BridgedTopic]) -> None:
        relay = self._processes.start_relay(python, topics)
        if relay.stdin is None or relay.stdout is None:
            raise OSError("the relay has no pipes")
        builders = {t.gz_topic_name: BUILDERS[t.ros_type_name] for t in topics if t.from_gazebo}
        os.set_blocking((output := relay.stdout).fileno(), False)
        unfinished = b""

        def publish_lines() -> None:
            nonlocal unfinished
            *lines, unfinished = (unfinished + (output.read() or b"")).split(b"\n")
            for line in lines:
                topic, fields = json.loads(line)
                self._publish[topic](builders[topic](fields))

        steady_timer(self, RELAY_PERIOD, publish_lines)
        for topic in (topic for topic in topics if not topic.from_gazebo):
            send = partial(_send_twist, relay.stdin, topic.gz_topic_name)
            self.create_subscription(Twist, topic.ros_topic_name, send, DEPTH)

    def _watch(self) -> None:
        try:
            if self._processes.ended():
                finish()
        except ChildProcessError as error:
            finish(str(error))


def _send_twist(pipe: IO[bytes], topic: str, twist: Twist) -> None:
    with suppress(OSError):  # the relay has ended, which the node is about to notice
        pipe.write(json.dumps([topic, [twist.linear.x, twist.angular.z]]).encode() + b"\n")
        pipe.flush()


def main() -> None:
    """Entry point of the `fcbf_gazebo` executable."""
    run(GazeboNode)


if __name__ == "__main__":
    main()
