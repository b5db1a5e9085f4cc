"""Nodes started as processes on a private DDS domain, and a node that records what they say."""

import os
import random
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from fcbf_ros.core.files import ROS_SECTION
from fcbf_ros.nodes.inputs import seconds
from fcbf_ros.nodes.sim_messages import pose_of
from fcbf_ros.sim.recording import Recording

DOMAIN_IDS = range(1, 102)  # above these, DDS ports collide with Linux's ephemeral ones
DEPTH = 100
POLL_PERIOD = 0.05  # s
START_TIMEOUT = 60.0  # s
EXIT_TIMEOUT = 10.0  # s


class Session:
    """Starts nodes in the listener's namespace, and fills `recording` while it waits."""

    def __init__(self, listener: Node, folder: Path) -> None:
        self.recording = Recording()
        self._listener = listener
        self._folder = folder
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(listener)
        listener.create_subscription(Odometry, "odom", self._on_odometry, DEPTH)
        listener.create_subscription(DiagnosticStatus, "fcbf_filter/status", self._on_filter, DEPTH)
        listener.create_subscription(DiagnosticStatus, "fcbf_sim/status", self._on_sim, DEPTH)
        self._record_commands("cmd_vel_nominal", self.recording.nominal)
        self._record_commands("cmd_vel", self.recording.published)

    @property
    def now(self) -> float:
        """The ROS clock, s."""
        return self._listener.get_clock().now().nanoseconds / 1e9

    def start(self, name: str, parameters: Mapping[str, Any]) -> None:
        """Start the "filter", the "sim" or the "driver"."""
        plain = {k: list(v) if isinstance(v, tuple) else v for k, v in parameters.items()}
        file = self._folder / f"{name}.yaml"
        file.write_text(yaml.safe_dump({"/**": {ROS_SECTION: plain}}))
        command = [sys.executable, "-m", f"fcbf_ros.nodes.{name}_node", "--ros-args"]
        command += ["--params-file", str(file), "-r", f"__ns:={self._listener.get_namespace()}"]
        with (self._folder / f"{name}.log").open("wb") as log:
            self._processes[name] = subprocess.Popen(command, stdout=log, stderr=log)

    def listen(self) -> None:
        """Record for a moment. Raises ChildProcessError if a node has exited."""
        end = time.monotonic() + POLL_PERIOD
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)
        for name, process in self._processes.items():
            if process.poll() is not None:
                log = (self._folder / f"{name}.log").read_text(errors="replace").strip()
                last_line = log.rpartition("\n")[2] or f"code {process.returncode}"
                raise ChildProcessError(f"the {name} node exited: {last_line}")

    def wait_for(self, condition: Callable[[], object], what: str) -> None:
        """Record until the condition holds. Raises TimeoutError."""
        deadline = time.monotonic() + START_TIMEOUT
        while not condition():
            if time.monotonic() > deadline:
                status = self.recording.status or "nothing; does a firewall block loopback UDP?"
                raise TimeoutError(f"gave up waiting for {what}. The filter says {status}")
            self.listen()

    def close(self) -> None:
        """Stop every node."""
        for process in self._processes.values():
            process.send_signal(signal.SIGINT)
        for process in self._processes.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(EXIT_TIMEOUT)
            process.kill()
        self._executor.shutdown()

    def _record_commands(self, topic: str, rows: list[tuple[float, float, float]]) -> None:
        def record(command: Twist) -> None:
            rows.append((self.now, command.linear.x, command.angular.z))

        self._listener.create_subscription(Twist, topic, record, DEPTH)

    def _on_odometry(self, message: Odometry) -> None:
        self.recording.poses.append((seconds(message.header.stamp), pose_of(message)))

    def _on_filter(self, status: DiagnosticStatus) -> None:
        self.recording.status = status.message
        self.recording.states.append((self.now, status.message.partition(":")[0]))

    def _on_sim(self, status: DiagnosticStatus) -> None:
        values = {pair.key: pair.value for pair in status.values}
        self.recording.least_clearance = float(values["least_clearance"])
        self.recording.judged_at = self.now


@contextmanager
def private_session() -> Iterator[Session]:
    """A session that no robot can hear: on loopback, in a domain and a namespace of its own."""
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(prefix="fcbf_demo_"))
        _isolate(folder)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        listener = Node("fcbf_demo", namespace=f"/fcbf_demo_{os.getpid()}")
        stack.callback(listener.destroy_node)
        session = Session(listener, Path(folder))
        stack.callback(session.close)
        yield session


def _isolate(log_folder: str) -> None:
    taken = os.environ.get("ROS_DOMAIN_ID")
    os.environ["ROS_DOMAIN_ID"] = random.choice([str(n) for n in DOMAIN_IDS if str(n) != taken])
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_LOG_DIR"] = log_folder
    if os.environ.get("ROS_DISTRO") == "humble":  # it has no discovery range
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
