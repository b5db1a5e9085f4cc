"""The last check on a simulation's commands, which no real base may obey."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Twist
from rclpy.node import Node

from fcbf_ros.core.node.guard.simulation_guard import GuardedPublisher, SimulationGuard
from fcbf_ros.core.node.plumbing.ticker import steady_timer

DEPTH = 10
STOP_PERIOD = 0.1  # s
ZEROS = 1.0  # s of steady time after the last moving command


class CommandGate:
    """A base that appears between the check and the sending gets that command, so zeros follow.

    A simulation that has not been driving sends not even those: they would stop a real robot.
    """

    def __init__(self, guard: SimulationGuard, topic: str) -> None:
        self._guard, self._topic = guard, topic
        self._moved_at = -math.inf

    @property
    def open(self) -> bool:
        return self._guard.open

    def send(
        self, publisher: Any, publish: Callable[[float, float], None], speed: float, turn: float
    ) -> None:
        """`publish` sends a speed and a turn rate through `publisher`."""
        listeners = publisher.get_subscription_count()
        if self._guard.allows(self._topic, publisher):
            publish(speed, turn)
            if not (speed or turn):
                return
            self._moved_at = time.monotonic()
            if publisher.get_subscription_count() <= listeners:
                return
        if time.monotonic() - self._moved_at < ZEROS:
            publish(0.0, 0.0)


class GuardedCommands(GuardedPublisher):
    """Twists on `cmd_vel_nominal`, for a simulation's driver."""

    def __init__(self, node: Node, guard: SimulationGuard) -> None:
        super().__init__(node, guard, Twist, "cmd_vel_nominal", DEPTH)
        self._gate = CommandGate(guard, self._topic)
        # A driver answers odometry, and a held simulator sends none.
        steady_timer(node, STOP_PERIOD, self._stop_if_held)

    def send(self, command: Twist) -> None:
        def publish(speed: float, turn: float) -> None:
            unchanged = (speed, turn) == (command.linear.x, command.angular.z)
            self._publisher.publish(command if unchanged else Twist())

        self.advertise()
        if self._publisher is not None:
            self._gate.send(self._publisher, publish, command.linear.x, command.angular.z)

    def _stop_if_held(self) -> None:
        if self._guard.objection:
            self.send(Twist())
