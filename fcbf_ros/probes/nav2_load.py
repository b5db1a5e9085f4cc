"""What the real Nav2 chain costs, wired as on a robot and fed as `load_probe` feeds the filter."""

import time
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.node import Node

from fcbf_ros.bench.baselines import Command
from fcbf_ros.bench.suite import Figures
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.node.plumbing.polling import take_all
from fcbf_ros.probes.load_probe import (
    INPUT_PERIOD,
    INPUTS_PER_SCAN,
    PLANT,
    SPEED,
    cpu_time,
    peak_memory,
)
from fcbf_ros.probes.nav2_chain import DEPTH, Chain, serve, twist_message, twist_of
from fcbf_ros.probes.private_domain import START_TIMEOUT, Processes
from fcbf_ros.sim.drivers import PathFollower
from fcbf_ros.sim.episode import run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

LASER = Laser(rate=1.0 / (INPUT_PERIOD * INPUTS_PER_SCAN))
STALL_TIME = 1.0  # s; a monitor that holds the robot does less work, so the drive starts again


class RealTime(Chain):
    def __init__(self, node: Node, processes: Processes, config: FilterConfig) -> None:
        super().__init__(node, processes, config)
        self._radius = config.radius
        self._output = node.create_subscription(TwistStamped, "cmd_vel", print, DEPTH)
        self._now = node.get_clock().now()
        self.commands = [(0.0, 0.0)]

    def drive(self, world: World, seconds: float) -> None:
        """For that long, from the start again whenever a drive ends."""
        end = time.time() + seconds
        while (left := end - time.time()) > 0.0:
            run_episode(
                self,
                world,
                PathFollower(world.route, SPEED),
                radius=self._radius,
                rate=1.0 / INPUT_PERIOD,
                laser=LASER,
                plant=PLANT,
                timeout=left,
                stall_time=STALL_TIME,
            )

    def _stamp(self, time: float) -> Any:
        return self._now.to_msg()

    def _twist(self, now: float) -> Command:
        self._to_smoother.publish(twist_message(self._nominal))
        time.sleep(-time.time() % INPUT_PERIOD)
        self._processes.check()
        self._now = self._node.get_clock().now()
        self.commands += [twist_of(message) for message, _ in take_all(self._output)]
        return self.commands[-1]


def measure(
    node: Node, processes: Processes, config: FilterConfig, world: World, seconds: float
) -> dict[str, Figures]:
    """Each node's cost over `seconds`, once the chain moves the robot. Raises OSError."""
    chain = RealTime(node, processes, config)
    deadline = time.time() + START_TIMEOUT
    while not any(chain.commands[-1]):
        if time.time() > deadline:
            raise TimeoutError("Nav2's smoother and monitor never moved the robot")
        chain.drive(world, STALL_TIME)

    begin, sent = time.time(), len(chain.commands)
    cpu_before = {name: cpu_time(pid) for name, pid in chain.pids.items()}
    chain.drive(world, seconds)
    elapsed = time.time() - begin
    return {
        name: {
            "cpu_percent": 100.0 * (cpu_time(pid) - cpu_before[name]) / elapsed,
            "memory_mb": peak_memory(pid) / 1e6,
            "achieved_hz": (len(chain.commands) - sent) / elapsed,  # out of the whole chain
        }
        for name, pid in chain.pids.items()
    }


if __name__ == "__main__":
    serve(measure)
