"""The demo's nodes, and a node that records what they say."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from fcbf_ros.core.node.plumbing.callbacks import clock_seconds, seconds
from fcbf_ros.nodes.sim_messages import pose_of
from fcbf_ros.probes.private_domain import START_TIMEOUT, Processes, private_domain
from fcbf_ros.sim.recording import Recording

TRUTH = "fcbf_sim/truth"  # where the robot is, which drifting odometry does not say
DEPTH = 100
POLL_PERIOD = 0.05  # s


class Session:
    """Starts nodes in the listener's namespace, and fills `recording` while it waits."""

    def __init__(self, listener: Node, processes: Processes) -> None:
        self.recording = Recording()
        self.listener = listener
        self._processes = processes
        self.start = processes.start
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(listener)
        listener.create_subscription(Odometry, TRUTH, self._on_truth, DEPTH)
        listener.create_subscription(DiagnosticStatus, "fcbf_filter/status", self._on_filter, DEPTH)
        listener.create_subscription(DiagnosticStatus, "fcbf_sim/status", self._on_sim, DEPTH)
        self._record_commands("cmd_vel_nominal", self.recording.nominal)
        self._record_commands("cmd_vel", self.recording.published)

    @property
    def now(self) -> float:
        """The ROS clock, s."""
        return clock_seconds(self.listener)

    def start_driver(self, parameters: Mapping[str, Any]) -> None:
        """The driver knows where it is, as a planner with a map does. The filter has odometry."""
        self.start("driver", parameters, f"odom:={TRUTH}")

    def listen(self) -> None:
        """Record for a moment. Raises ChildProcessError if a node has exited."""
        end = time.monotonic() + POLL_PERIOD
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)
        self._processes.check()

    def wait_for(self, condition: Callable[[], object], what: str) -> None:
        """Record until the condition holds. Raises TimeoutError."""
        deadline = time.monotonic() + START_TIMEOUT
        while not condition():
            if time.monotonic() > deadline:
                status = self.recording.status or "nothing; does a firewall block loopback UDP?"
                raise TimeoutError(f"gave up waiting for {what}. The filter says {status}")
            self.listen()

    def close(self) -> None:
        self._executor.shutdown()

    def _record_commands(self, topic: str, rows: list[tuple[float, float, float]]) -> None:
        def record(command: Twist) -> None:
            rows.append((self.now, command.linear.x, command.angular.z))

        self.listener.create_subscription(Twist, topic, record, DEPTH)

    def _on_truth(self, message: Odometry) -> None:
        self.recording.poses.append((seconds(message.header.stamp), pose_of(message)))

    def _on_filter(self, status: DiagnosticStatus) -> None:
        self.recording.status = status.message
        tracks = next(pair.value for pair in status.values if pair.key == "tracks")
        self.recording.tracks.update(map(int, tracks.split()))
        self.recording.states.append((self.now, status.message.partition(":")[0]))

    def _on_sim(self, status: DiagnosticStatus) -> None:
        values = {pair.key: pair.value for pair in status.values}
        heard = self.recording
        heard.least_clearance = float(values["least_clearance"])
        heard.least_walker_gap = float(values["least_walker_gap"])
        heard.moving_contacts = int(values["moving_contacts"])
        heard.contacts_at_rest = int(values["contacts_at_rest"])
        heard.epoch = float(values["walkers_began"])
        heard.judged_at = self.now


@contextmanager
def private_session() -> Iterator[Session]:
    """A session that no robot can hear."""
    with private_domain("fcbf_demo") as parts, closing(Session(*parts)) as session:
        yield session
