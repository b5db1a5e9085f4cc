"""`fcbf_driver`: heads for a goal on `cmd_vel_nominal`, blind to obstacles."""

import math
from dataclasses import replace

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from fcbf_ros.core.geometry import ORIGIN, Pose
from fcbf_ros.core.node.guard.command_gate import GuardedCommands
from fcbf_ros.core.node.guard.simulation_guard import SimulationGuard
from fcbf_ros.core.node.plumbing.callbacks import seconds
from fcbf_ros.core.node.plumbing.runner import run
from fcbf_ros.nodes.sim_messages import ODOM_FRAME, pose_of
from fcbf_ros.nodes.sim_parameters import DRIVER_PARAMETERS, read_parameters
from fcbf_ros.sim.drivers import Driver, GoalSeeker, driver_for
from fcbf_ros.sim.world import World
from fcbf_ros.sim.world_files import load_world

DEPTH = 10


class DriverNode(Node):
    """Answers each odometry message with a command. At the goal it sends one zero and rests."""

    def __init__(self) -> None:
        super().__init__("fcbf_driver")
        values = read_parameters(self, DRIVER_PARAMETERS)
        self._world = load_world(values["world"], values["start"], values["goal"])
        self._manner = (values["max_speed"], values["heading_gain"])
        self._frame, self._start_time = ODOM_FRAME, values["start_time"]
        self._odometry_origin = self._world.start if values["odometry_from_start"] else ORIGIN
        self._driver: Driver | None = None
        if self._world.goal is None:
            self.get_logger().info("Waiting for a goal on goal_pose")
        else:
            self._driver = driver_for(self._world, *self._manner, values["look_ahead"])

        self._commands = GuardedCommands(self, SimulationGuard(self))
        self.create_subscription(Odometry, "odom", self._on_odometry, qos_profile_sensor_data)
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, DEPTH)

    def _on_goal(self, message: PoseStamped) -> None:
        position = message.pose.position
        x, y = goal = self._odometry_origin.compose(Pose(position.x, position.y, 0.0))[:2]
        if (frame := message.header.frame_id) not in ("", self._frame):
            self.get_logger().warning(f"Goal ignored: it is in '{frame}', not in '{self._frame}'")
        elif not (math.isfinite(x) and math.isfinite(y)):
            self.get_logger().warning("Goal ignored: it is not finite")
        else:
            self._world = replace(self._world, goal=goal, goal_tolerance=World.goal_tolerance)
            self._driver = GoalSeeker(goal, *self._manner)
            self.get_logger().info(f"Heading for ({x:.2f}, {y:.2f})")

    def _on_odometry(self, message: Odometry) -> None:
        self._frame = message.header.frame_id
        if self._driver is None or seconds(message.header.stamp) < self._start_time:
            return
        pose, command = self._odometry_origin.compose(pose_of(message)), Twist()
        if self._world.at_goal(pose.x, pose.y):
            self._driver = None
            self.get_logger().info("Goal reached")
        else:
            command.linear.x, command.angular.z = self._driver(seconds(message.header.stamp), pose)
        self._commands.send(command)


def main() -> None:
    """Entry point of the `fcbf_driver` executable."""
    run(DriverNode)


if __name__ == "__main__":
    main()
