"""`fcbf_sim`: the built-in simulator as a robot with `cmd_vel`, `odom` and `scan`."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from rosgraph_msgs.msg import Clock as ClockMessage
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import MarkerArray

from fcbf_ros.core.config import make_body
from fcbf_ros.core.geometry import ORIGIN, Pose
from fcbf_ros.core.node.guard.simulation_guard import GuardedPublisher, SimulationGuard
from fcbf_ros.core.node.plumbing.runner import run
from fcbf_ros.core.node.plumbing.ticker import steady_timer
from fcbf_ros.nodes import sim_messages as messages
from fcbf_ros.nodes.sim_messages import BASE_FRAME, LASER_FRAME, ODOM_FRAME
from fcbf_ros.nodes.sim_parameters import SIM_PARAMETERS, read_parameters
from fcbf_ros.nodes.sim_sensors import read_sensors
from fcbf_ros.sim.episode import least_clearance
from fcbf_ros.sim.laser import Scanner
from fcbf_ros.sim.plant import Plant, PlantModel
from fcbf_ros.sim.umpire import Umpire
from fcbf_ros.sim.world_files import load_world

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # the ROS wheels have no TF
    TFMessage = None

DEPTH = 10
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
CLOCK_STEP = 0.005  # s between /clock messages
STATUS_PERIOD = 0.1  # s
DRAW_PERIOD = 0.1  # s
MAX_CATCH_UP = 5.0  # s; a longer gap in the clock is a jump, and the robot sits it out


class SimNode(Node):
    """Runs on the ROS clock. With `use_sim_time` it is the source of `/clock`."""

    def __init__(self) -> None:
        super().__init__("fcbf_sim")
        values = read_parameters(self, SIM_PARAMETERS)
        self._world = load_world(values["world"], values["start"], values["goal"])
        self._body = make_body(values, "radius", "footprint")
        self._laser, drift = read_sensors(self)
        self._laser_frame = BASE_FRAME if self._laser.mount == ORIGIN else LASER_FRAME
        model = PlantModel(
            delay=values["delay"],
            lag=values["lag"],
            pose_noise=values["noise.pose"],
            speed_noise=values["noise.speed"],
            drift=drift,
            grip_accel=values["grip.accel"],
            grip_turn_accel=values["grip.turn_accel"],
        )
        self._plant = Plant(model, self._world.start)
        self._scanner = Scanner(self._laser)
        self._rng = np.random.default_rng(0)
        self._now = self.get_clock().now()
        self._clearance = self._least_clearance = math.inf
        self._umpire = Umpire(self._world.walkers, self._body.radius, self._body.polygon)
        self._walkers_wait: bool = values["walkers.wait"]
        self._walkers_time = 0.0

        guarded = partial(GuardedPublisher, self, SimulationGuard(self))
        self._odometry = guarded(Odometry, "odom", DEPTH)
        self._scans = guarded(LaserScan, "scan", DEPTH)
        self._status = self.create_publisher(DiagnosticStatus, "~/status", DEPTH)
        self._truth = self.create_publisher(Odometry, "~/truth", DEPTH)
        self._tf = guarded(TFMessage, "/tf", DEPTH) if TFMessage else None
        self._static_tf = guarded(TFMessage, "/tf_static", LATCHED)
        self._unsent_mount: Any = None
        if TFMessage and self._laser_frame == LASER_FRAME:
            stamp = self._now.to_msg()
            mount = messages.transform_message(self._laser.mount, stamp, BASE_FRAME, LASER_FRAME)
            self._unsent_mount = TFMessage(transforms=[mount])
        self._markers = self.create_publisher(MarkerArray, "~/world", LATCHED)
        self._still_markers = messages.world_markers(self._world).markers
        self._draw()
        if self._world.walkers:
            self.create_timer(DRAW_PERIOD, self._redraw)

        self.create_subscription(Twist, "cmd_vel", self._on_command, DEPTH)
        self.create_timer(1.0 / values["rate"], self._publish_odometry)
        self.create_timer(1.0 / self._laser.rate, self._publish_scan)
        self.create_timer(STATUS_PERIOD, self._publish_status)
        if self.get_parameter("use_sim_time").value:
            self._drive_clock()

    @property
    def _epoch(self) -> float:
        """The plant's time when the walkers' was 0."""
        return self._plant.time - self._walkers_time

    def _drive_clock(self) -> None:
        publisher = self.create_publisher(ClockMessage, "/clock", DEPTH)
        time = self._now

        def tick() -> None:
            nonlocal time
            time += Duration(seconds=CLOCK_STEP)
            publisher.publish(ClockMessage(clock=time.to_msg()))

        steady_timer(self, CLOCK_STEP, tick)

    def _catch_up(self) -> None:
        """Move the robot on to the present, and judge its clearance on the way."""
        before, self._now = self._now, self.get_clock().now()
        elapsed = (self._now.nanoseconds - before.nanoseconds) / 1e9
        poses = [self._plant.pose]
        if elapsed <= MAX_CATCH_UP:
            poses += self._plant.advance_to(self._plant.time + elapsed)
            self._walkers_time += 0.0 if self._walkers_wait else max(elapsed, 0.0)
        self._scanner.follow(self._plant.time, self._plant.pose)
        self._clearance = least_clearance(self._world, poses, self._body.radius, self._body.polygon)
        if self._clearance <= 0.0 < self._least_clearance:
            self.get_logger().error(f"Contact at ({poses[-1].x:.2f}, {poses[-1].y:.2f})")
        self._least_clearance = min(self._least_clearance, self._clearance)
        if self._world.walkers:
            self._judge_walkers()

    def _judge_walkers(self) -> None:
        umpire, (x, y, _) = self._umpire, self._plant.pose
        moving, at_rest = umpire.moving_contacts, umpire.contacts_at_rest
        umpire.watch(self._walkers_time, self._plant.pose, self._plant.speed, self._plant.turn_rate)
        if umpire.moving_contacts > moving:
            self.get_logger().error(f"Contact with a walker while moving, at ({x:.2f}, {y:.2f})")
        if umpire.contacts_at_rest > at_rest:
            self.get_logger().info(f"A walker walked into the robot at rest, at ({x:.2f}, {y:.2f})")

    def _draw(self) -> None:
        """Each message has the whole world, as a viewer that joins late gets only the last."""
        walkers = messages.walker_markers(self._world.walkers, self._walkers_time)
        self._markers.publish(MarkerArray(markers=[*self._still_markers, *walkers]))

    def _redraw(self) -> None:
        if self._markers.get_subscription_count():
            self._catch_up()
            self._draw()

    def _on_command(self, command: Twist) -> None:
        self._catch_up()
        if math.isfinite(command.linear.x) and math.isfinite(command.angular.z):
            self._plant.command(command.linear.x, command.angular.z)
            self._walkers_wait &= not (command.linear.x or command.angular.z)
        else:
            self.get_logger().warning("cmd_vel is not finite; stopping", throttle_duration_sec=1.0)
            self._plant.command(0.0, 0.0)

    def _publish_odometry(self) -> None:
        self._catch_up()
        reading, stamp = self._plant.odometry(self._rng), self._now.to_msg()
        self._odometry.publish(messages.odometry_message(reading, stamp))
        if self._truth.get_subscription_count():
            self._truth.publish(messages.truth_message(self._plant, stamp))
        if self._tf:
            pose = Pose(reading.x, reading.y, reading.yaw)
            transform = messages.transform_message(pose, stamp, ODOM_FRAME, BASE_FRAME)
            self._tf.publish(TFMessage(transforms=[transform]))
        if self._unsent_mount and self._static_tf.publish(self._unsent_mount):
            self._unsent_mount = None

    def _publish_scan(self) -> None:
        self._catch_up()
        if not math.isclose(self._world.epoch, self._epoch, abs_tol=1e-6):
            self._world = replace(self._world, epoch=self._epoch)
        scan = self._scanner.scan(self._world, self._rng)
        stamped = self._now.nanoseconds - round(1e9 * (self._plant.time - scan.stamp))
        if stamped >= 0:  # simulated time starts at 0
            stamp, period = Time(nanoseconds=stamped).to_msg(), 1.0 / self._laser.rate
            self._scans.publish(messages.scan_message(scan, stamp, self._laser_frame, period))

    def _publish_status(self) -> None:
        self._catch_up()
        umpire = self._umpire
        contact = self._least_clearance <= 0.0 or umpire.moving_contacts > 0
        values = {
            "clearance": f"{self._clearance:.4f}",
            "least_clearance": f"{self._least_clearance:.4f}",
            "walker_gap": f"{umpire.gap:.4f}",
            "least_walker_gap": f"{umpire.least_gap:.4f}",
            "moving_contacts": str(umpire.moving_contacts),
            "contacts_at_rest": str(umpire.contacts_at_rest),
            "walkers_began": f"{self._now.nanoseconds / 1e9 - self._walkers_time:.4f}",
        }
        self._status.publish(
            DiagnosticStatus(
                level=DiagnosticStatus.ERROR if contact else DiagnosticStatus.OK,
                name=self.get_name(),
                message="contact" if contact else "clear",
                values=[KeyValue(key=key, value=value) for key, value in values.items()],
            )
        )


def main() -> None:
    """Entry point of the `fcbf_sim` executable."""
    run(SimNode)


if __name__ == "__main__":
    main()
