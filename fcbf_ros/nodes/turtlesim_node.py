"""`fcbf_turtlesim`: makes turtlesim look like a robot, and draws the obstacles on its canvas."""

from importlib import import_module
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node

from fcbf_ros import FilterConfig
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.node.guard.command_gate import GuardedCommands
from fcbf_ros.core.node.guard.simulation_guard import GuardedPublisher, SimulationGuard
from fcbf_ros.core.node.plumbing.runner import run
from fcbf_ros.core.node.plumbing.ticker import steady_timer
from fcbf_ros.nodes.sim_messages import odometry_message
from fcbf_ros.nodes.sim_parameters import TURTLESIM_PARAMETERS, read_parameters
from fcbf_ros.nodes.turtlesim_canvas import Canvas
from fcbf_ros.sim.plant import Odometry
from fcbf_ros.sim.turtle import SpeedSign, outlines

POSE_TOPIC = "turtle1/pose"
KEYS_TOPIC = "turtle1/cmd_vel"
FILTER_TOPICS = ("cmd_vel_nominal", "cmd_vel")
POSE_TYPES = ("turtlesim/msg/Pose", "turtlesim_msgs/msg/Pose")  # up to Jazzy, and after
DEPTH = 10
LOOK_PERIOD = 0.25  # s


class TurtlesimNode(Node):
    """Publishes the turtle's pose as `odom`, and passes its teleop on to the filter."""

    def __init__(self) -> None:
        super().__init__("fcbf_turtlesim")
        values = read_parameters(self, TURTLESIM_PARAMETERS)
        config = FilterConfig.from_parameters({"obstacles": values})
        self._canvas = Canvas(self, outlines(config.circles, config.fence))
        self._sign = SpeedSign()
        self._turtles: set[bytes] = set()
        self._pose_type = ""
        self._poses: Any = None

        guard = SimulationGuard(self)
        self._commands = GuardedCommands(self, guard)
        self._odometry = GuardedPublisher(self, guard, OdometryMessage, "odom", DEPTH)
        # Were the filter itself wired to the keys' topic, passing it on would close a loop.
        if self.resolve_topic_name(KEYS_TOPIC) not in map(self.resolve_topic_name, FILTER_TOPICS):
            self.create_subscription(Twist, KEYS_TOPIC, self._commands.send, DEPTH)
        steady_timer(self, LOOK_PERIOD, self._look_for_turtle)
        steady_timer(self, LOOK_PERIOD, self._look_for_keys)

    def _look_for_turtle(self) -> None:
        """A publisher not seen before is a new turtle on a blank canvas: a start or a `reset`."""
        for peer in self.get_publishers_info_by_topic(POSE_TOPIC):
            turtle = bytes(peer.endpoint_gid)
            if turtle not in self._turtles and peer.topic_type in POSE_TYPES:
                self._turtles.add(turtle)
                self._adopt(peer.topic_type)

    def _adopt(self, pose_type: str) -> None:
        """Take the types from the running turtlesim: both packages can be installed."""
        package = pose_type.partition("/")[0]
        try:
            messages, services = (import_module(f"{package}.{part}") for part in ("msg", "srv"))
        except ImportError:
            self.get_logger().error(f"{POSE_TOPIC} is a {pose_type}: install or source {package}")
            return
        if pose_type != self._pose_type:
            if self._poses is not None:
                self.destroy_subscription(self._poses)
            # Poses are stamped on arrival, so none may wait in a queue.
            self._poses = self.create_subscription(messages.Pose, POSE_TOPIC, self._on_pose, 1)
            self._pose_type = pose_type
            self.get_logger().info(f"Following {POSE_TOPIC} ({pose_type})")
        self._canvas.draw(services)

    def _on_pose(self, message: Any) -> None:
        now = self.get_clock().now()
        pose = Pose(message.x, message.y, message.theta)
        speed = self._sign.signed(pose, message.linear_velocity)
        reading = Odometry(now.nanoseconds / 1e9, *pose, speed, message.angular_velocity)
        self._odometry.publish(odometry_message(reading, now.to_msg()))

    def _look_for_keys(self) -> None:
        """Publish only beside a teleop: an idle Twist publisher would shut out stamped ones."""
        if self.count_publishers(KEYS_TOPIC):
            self._commands.advertise()


def main() -> None:
    """Entry point of the `fcbf_turtlesim` executable."""
    run(TurtlesimNode)


if __name__ == "__main__":
    main()
