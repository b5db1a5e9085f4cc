"""Plays a robot and its driver to a real `fcbf_filter` process, and logs what that costs.

`python -m fcbf_ros.probes.load_probe FILE` replaces the pickled `Load` in FILE with a `Log`.
"""

import os
import pickle
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Log as LogLine
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan

from fcbf_ros.bench.node import Load, Log
from fcbf_ros.core.node.plumbing.callbacks import seconds
from fcbf_ros.core.node.plumbing.polling import take_all
from fcbf_ros.core.process import interrupt_on_exit_signal
from fcbf_ros.nodes import sim_messages as messages
from fcbf_ros.probes.private_domain import START_TIMEOUT, Processes, private_domain
from fcbf_ros.sim.drivers import PathFollower
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import Plant, PlantModel

INPUT_PERIOD = 0.0199  # s; just off the filter's, so that inputs come at every phase of its tick
INPUTS_PER_SCAN = 5
SPEED = 0.5  # m/s
PLANT = PlantModel(delay=0.02, lag=0.03)
DEPTH = 1000
LATCHED = QoSProfile(depth=DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PARAMETERS = {"scan.pose": [0.0, 0.0, 0.0], "cmd_out.type": "twist_stamped"}


class Probe:
    """It has no executor: DDS stamps each message as it is sent, so reading them can wait."""

    def __init__(self, node: Node, processes: Processes, load: Load) -> None:
        self._node, self._processes, self._load = node, processes, load
        self._world, self._laser = replace(load.world, epoch=time.time()), Laser()
        self._plant = Plant(PLANT, load.world.start, time.time())
        self._driver = PathFollower(load.world.route, SPEED)
        self._odometry = node.create_publisher(Odometry, "odom", 1)
        self._scans = node.create_publisher(LaserScan, "scan", 1)
        self._nominal = node.create_publisher(Twist, "cmd_vel_nominal", 1)
        self._commands = node.create_subscription(TwistStamped, "cmd_vel", print, DEPTH)
        self._status = node.create_subscription(
            DiagnosticStatus, "fcbf_filter/status", print, DEPTH
        )
        self._lines = node.create_subscription(LogLine, "/rosout", print, LATCHED)
        self._steps = 0
        self._log = Log()

    def measure(self) -> Log:
        """Start the filter, wait until it moves the robot, then drive. Raises OSError."""
        started = time.time()
        pid = self._processes.start("filter", PARAMETERS | {"rate": self._load.rate})
        logged: list[float] = []
        while not (logged and self._log.commands):
            if time.time() > started + START_TIMEOUT:
                raise TimeoutError("the filter published no command")
            self._step()
            logged += [seconds(line.stamp) for line, _ in take_all(self._lines) if _is_ready(line)]
        self._log = log = Log(logged[0] - started, self._log.commands[0][1] - started)

        begin, cpu_before = time.time(), cpu_time(pid)
        while time.time() < begin + self._load.seconds:
            self._step()
        log.cpu_share = (cpu_time(pid) - cpu_before) / (time.time() - begin)
        log.memory = peak_memory(pid)
        return log

    def _step(self) -> None:
        time.sleep(-time.time() % INPUT_PERIOD)
        self._processes.check()
        for command, sent in _take_all(self._commands):
            self._log.commands.append((seconds(command.header.stamp), sent))
            self._plant.advance_to(sent)
            self._plant.command(command.twist.linear.x, command.twist.angular.z)
        for status, sent in _take_all(self._status):
            self._log.states.append((sent, status.message.partition(":")[0]))
        self._publish_inputs()

    def _publish_inputs(self) -> None:
        now, plant = self._node.get_clock().now(), self._plant
        plant.advance_to(now.nanoseconds / 1e9)
        self._odometry.publish(messages.odometry_message(plant.odometry(), now.to_msg()))
        self._log.odometry.append(time.time())

        if self._world.at_goal(plant.pose.x, plant.pose.y):  # and back again
            route = self._world.route[::-1]
            self._world = replace(self._world, start=plant.pose, path=route, goal=tuple(route[-1]))
            self._driver = PathFollower(route, SPEED)
        command = Twist()
        command.linear.x, command.angular.z = self._driver(plant.time, plant.pose)
        self._nominal.publish(command)

        self._steps += 1
        if self._steps % INPUTS_PER_SCAN == 0:
            scan = self._laser.scan(plant.time, self._world, plant.pose)
            period = INPUT_PERIOD * INPUTS_PER_SCAN
            self._scans.publish(
                messages.scan_message(scan, now.to_msg(), messages.BASE_FRAME, period)
            )


def _is_ready(line: LogLine) -> bool:
    return bool(line.msg.startswith("Filtering"))


def _take_all(subscription: Any) -> list[tuple[Any, float]]:
    """The waiting messages, each with the time at which it was sent."""
    return [(message, info["source_timestamp"] / 1e9) for message, info in take_all(subscription)]


def cpu_time(pid: int) -> float:
    """User and system time of all the process's threads, s."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_memory(pid: int) -> int:
    """The most that has been resident, bytes."""
    return 1024 * int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0])


def main() -> None:
    interrupt_on_exit_signal()  # so that the filter is stopped too
    file = Path(sys.argv[1])
    with private_domain("fcbf_probe") as (node, processes):
        log = Probe(node, processes, pickle.loads(file.read_bytes())).measure()
    file.write_bytes(pickle.dumps(log))


if __name__ == "__main__":
    main()
