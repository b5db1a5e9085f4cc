"""Nav2's velocity smoother and collision monitor on a private domain, fed as by a robot."""

import pickle
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.node import Node
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from fcbf_ros.bench import nav2_setup
from fcbf_ros.bench.baselines import Command, passing
from fcbf_ros.bench.nav2_setup import MONITOR, SMOOTHER
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.core.output import Output
from fcbf_ros.core.process import interrupt_on_exit_signal
from fcbf_ros.nodes import sim_messages as messages
from fcbf_ros.nodes.sim_messages import BASE_FRAME, ODOM_FRAME
from fcbf_ros.probes.private_domain import Processes, private_domain
from fcbf_ros.sim.laser import Scan

DEPTH = 100
FRAMES = {"base_frame_id": BASE_FRAME, "odom_frame_id": ODOM_FRAME}


class Chain(ABC):
    """The two nodes as an episode's `Controller`. A subclass says how time passes."""

    def __init__(
        self, node: Node, processes: Processes, config: FilterConfig, **monitor: object
    ) -> None:
        """Start both nodes. `monitor` goes on top of the monitor's parameters."""
        self._node, self._processes = node, processes
        self._tf = node.create_publisher(TFMessage, "tf", DEPTH)
        self._scans = node.create_publisher(LaserScan, "scan", 1)
        self._to_smoother = node.create_publisher(TwistStamped, "cmd_vel_nav", 1)
        self._nominal = (0.0, 0.0)
        self.pids = {
            SMOOTHER: self._start(
                SMOOTHER, nav2_setup.smoother_parameters(config), "cmd_vel:=cmd_vel_nav"
            ),
            MONITOR: self._start(
                MONITOR, {**nav2_setup.monitor_parameters(config), **FRAMES, **monitor}
            ),
        }

    def update_odometry(
        self, stamp: float, x: float, y: float, yaw: float, speed: float, turn_rate: float
    ) -> None:
        pose = Pose(x, y, yaw)
        transform = messages.transform_message(pose, self._stamp(stamp), ODOM_FRAME, BASE_FRAME)
        self._tf.publish(TFMessage(transforms=[transform]))

    def update_scan(
        self,
        stamp: float,
        ranges: FloatArray,
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
        *_: object,
    ) -> None:
        scan = Scan(stamp, ranges, angle_min, angle_increment, range_min, range_max)
        self._scans.publish(messages.scan_message(scan, self._stamp(stamp), BASE_FRAME, 0.0))

    def update_command(self, stamp: float, speed: float, turn_rate: float) -> None:
        self._nominal = (speed, turn_rate)

    def step(self, now: float) -> Output:
        return passing(self._twist(now))

    def _start(self, name: str, parameters: Mapping[str, object], *remappings: str) -> int:
        program = [str(nav2_setup.executable(name))]
        return self._processes.run(name, program, parameters, *remappings)

    @abstractmethod
    def _stamp(self, time: float) -> Any:
        """The ROS stamp for a time of the episode."""

    @abstractmethod
    def _twist(self, now: float) -> Command:
        """Send the nominal command, and return the monitor's."""


def twist_message(twist: Command, label: str = "") -> TwistStamped:
    """Both nodes copy the frame's name to their output, so it can label a command."""
    message = TwistStamped()
    message.header.frame_id = label
    message.twist.linear.x, message.twist.angular.z = twist
    return message


def twist_of(message: TwistStamped) -> Command:
    return message.twist.linear.x, message.twist.angular.z


def serve(measure: Callable[..., object]) -> None:
    """Be a probe of `run_probes`, whose answer is `measure(node, processes, *request)`."""
    interrupt_on_exit_signal()  # so that Nav2 is stopped too
    file = Path(sys.argv[1])
    with private_domain("fcbf_nav2") as (node, processes):
        answer = measure(node, processes, *pickle.loads(file.read_bytes()))
    file.write_bytes(pickle.dumps(answer))
