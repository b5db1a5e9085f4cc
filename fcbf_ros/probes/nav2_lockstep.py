"""Drives worlds through the real Nav2 chain one tick at a time, so that load changes no outcome.

The monitor follows /clock and answers each command. The smoother ticks on the wall clock whatever
/clock says, so a drive takes its real time, and the probe relays one smoothed command a tick.
"""

import math
import time
from collections import deque
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from fcbf_ros.bench.baselines import Command
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import ORIGIN, FloatArray
from fcbf_ros.probes.nav2_chain import DEPTH, Chain, serve, twist_message, twist_of
from fcbf_ros.probes.private_domain import START_TIMEOUT, Processes
from fcbf_ros.sim import barn
from fcbf_ros.sim.world import World

STILL, TURNING = (0.0, 0.0), (0.0, 0.1)
ROUNDING = 1e-12
PATIENCE = 0.1  # s; between looks at whether the nodes are alive


class Lockstep(Chain):
    def __init__(self, node: Node, processes: Processes, config: FilterConfig) -> None:
        super().__init__(node, processes, config, use_sim_time=True, cmd_vel_in_topic="relayed")
        self._config = config
        self._clock = node.create_publisher(Clock, "clock", 1)
        self._to_monitor = node.create_publisher(TwistStamped, "relayed", 1)
        self._from_smoother = _inbox(node, "cmd_vel_smoothed")
        self._from_monitor = _inbox(node, "cmd_vel")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._labels = map(str, count())
        self._epoch = 1.0  # /clock at the drive's time 0
        self._smoothed = STILL  # at the drive's last tick
        self._heard = STILL  # the smoother's last output, which is all its state
        self._connect()

    def drive(self, world: World) -> FloatArray:
        """The monitor's command at each tick of the BARN run, from rest."""
        self._epoch += 2.0 * barn.TIMEOUT  # past all that the monitor has been sent
        self._smoothed = STILL
        return barn.drive(self, world, self._config).published

    def _stamp(self, time: float) -> Any:
        return Time(nanoseconds=1000 * round(1e6 * (self._epoch + time))).to_msg()

    def _twist(self, now: float) -> Command:
        self._clock.publish(Clock(clock=self._stamp(now)))
        before, after = self._smooth(self._nominal)
        while math.dist(before, self._smoothed) > ROUNDING:  # it ticked while the probe was late
            self._wind_back()
            before, after = self._smooth(self._nominal)
        self._smoothed = after
        label = self._send(self._to_monitor, after)
        while (answer := self._next(self._from_monitor)).header.frame_id != label:
            pass
        return twist_of(answer)

    def _smooth(self, twist: Command) -> tuple[Command, Command]:
        """The smoother's output before and after its first tick towards `twist`."""
        label = self._send(self._to_smoother, twist)
        while True:
            message = self._next(self._from_smoother)
            before, self._heard = self._heard, twist_of(message)
            if message.header.frame_id == label:
                return before, self._heard

    def _wind_back(self) -> None:
        """Bring the smoother to where the drive's last tick left it. It waits there."""
        while math.dist(self._heard, self._smoothed) > ROUNDING:
            self._smooth(self._smoothed)

    def _connect(self) -> None:
        """Until both nodes answer. The monitor lets a turn through once it has scans and TF."""
        deadline = time.monotonic() + START_TIMEOUT
        nothing = barn.LASER.scan(0.0, World(np.empty((0, 3))), ORIGIN)
        while not (
            self._from_smoother
            and self._clock.get_subscription_count()
            and TURNING in map(twist_of, self._from_monitor)
        ):
            self._epoch += PATIENCE
            self.update_odometry(0.0, *ORIGIN, *STILL)
            self.update_scan(*nothing)
            self._clock.publish(Clock(clock=self._stamp(0.0)))
            self._send(self._to_smoother, STILL)
            self._send(self._to_monitor, TURNING)
            again = time.monotonic() + PATIENCE
            while time.monotonic() < again:
                self._spin(deadline)

    def _send(self, publisher: Any, twist: Command) -> str:
        label = next(self._labels)
        publisher.publish(twist_message(twist, label))
        return label

    def _next(self, inbox: deque[TwistStamped]) -> TwistStamped:
        deadline = time.monotonic() + START_TIMEOUT
        while not inbox:
            self._spin(deadline)
        return inbox.popleft()

    def _spin(self, deadline: float) -> None:
        self._processes.check()
        if time.monotonic() > deadline:
            raise TimeoutError("Nav2's smoother or monitor does not answer")
        self._executor.spin_once(PATIENCE)


def _inbox(node: Node, topic: str) -> deque[TwistStamped]:
    inbox: deque[TwistStamped] = deque()
    node.create_subscription(TwistStamped, topic, lambda message: inbox.append(message), DEPTH)
    return inbox


def drive_all(
    node: Node, processes: Processes, config: FilterConfig, worlds: Sequence[World]
) -> list[FloatArray]:
    chain = Lockstep(node, processes, config)
    return [chain.drive(world) for world in worlds]


if __name__ == "__main__":
    serve(drive_all)
