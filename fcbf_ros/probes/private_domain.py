"""Nodes started as processes on a DDS domain that no robot can hear."""

import os
import random
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from fcbf_ros.bringup.files import write_parameters
from fcbf_ros.core.node.plumbing.environment import ADMIT, RESTARTED, SIMULATED, STATE_DIR

DOMAIN_IDS = range(1, 102)  # above these, DDS ports collide with Linux's ephemeral ones
START_TIMEOUT = 60.0  # s
EXIT_TIMEOUT = 10.0  # s
SHARED_TOPICS = ("/tf", "/tf_static", "/clock", "/diagnostics")
MODULES = {
    "filter": "fcbf_ros.core.node.filter_node",
    "sim": "fcbf_ros.nodes.sim_node",
    "gazebo": "fcbf_ros.nodes.gazebo_node",
    "driver": "fcbf_ros.nodes.driver_node",
}


class Processes:
    """The package's nodes, in one namespace. Their parameters and logs go into `folder`."""

    def __init__(self, namespace: str, folder: Path) -> None:
        self._namespace, self.folder = namespace, folder
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, parameters: Mapping[str, Any], *remappings: str) -> int:
        """Start one of MODULES, and return its process id."""
        return self.run(name, [sys.executable, "-m", MODULES[name]], parameters, *remappings)

    def run(
        self, name: str, program: Sequence[str], parameters: Mapping[str, Any], *remappings: str
    ) -> int:
        """The same for any ROS program."""
        write_parameters(file := self.folder / f"{name}.yaml", parameters)
        command = [*program, "--ros-args"]
        command += ["--params-file", str(file), "-r", f"__ns:={self._namespace}"]
        for topic in SHARED_TOPICS:  # should a robot on this machine have drawn the same domain
            command += ["-r", f"{topic}:={self._namespace}{topic}"]
        for rule in remappings:
            command += ["-r", rule]
        with (self.folder / f"{name}.log").open("wb") as log:
            self._processes[name] = subprocess.Popen(command, stdout=log, stderr=log)
        return self._processes[name].pid

    def check(self) -> None:
        """Raises ChildProcessError if a node has exited."""
        for name, process in self._processes.items():
            if process.poll() is not None:
                log = (self.folder / f"{name}.log").read_text(errors="replace").strip()
                last_line = log.rpartition("\n")[2] or f"code {process.returncode}"
                raise ChildProcessError(f"the {name} node exited: {last_line}")

    def close(self) -> None:
        """Stop every node."""
        for process in self._processes.values():
            process.send_signal(signal.SIGINT)
        for process in self._processes.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(EXIT_TIMEOUT)
            process.kill()


@contextmanager
def private_domain(name: str) -> Iterator[tuple[Node, Processes]]:
    """A node and its processes: on loopback, in a domain and a namespace of their own."""
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(prefix=f"{name}_"))
        _isolate(folder)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        node = Node(name, namespace=f"/{name}_{os.getpid()}")
        stack.callback(node.destroy_node)
        processes = Processes(node.get_namespace(), Path(folder))
        stack.callback(processes.close)
        yield node, processes


def _isolate(folder: str) -> None:
    taken = os.environ.get("ROS_DOMAIN_ID")
    os.environ["ROS_DOMAIN_ID"] = random.choice([str(n) for n in DOMAIN_IDS if str(n) != taken])
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_LOG_DIR"] = os.environ[STATE_DIR] = folder
    os.environ[SIMULATED], os.environ[ADMIT] = "0", "*"  # they share no topic, so need no guard
    if os.environ.get("ROS_DISTRO") == "humble":  # it has no discovery range
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", RESTARTED):
        os.environ.pop(name, None)
