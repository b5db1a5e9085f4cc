"""Gazebo's processes: the server, its window, and the relay of the package's own bridge."""

import json
import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fcbf_ros.gazebo.installation import RELAY, Gazebo, has_display
from fcbf_ros.gazebo.topics import BridgedTopic

EXIT_TIMEOUT = 3.0  # s for which a process may clean up before it is killed
LOG_LINES = 3  # of a process that has failed, which are quoted
NO_BRIDGE = (
    "Gazebo has no Python bindings here, and ros_gz_bridge is not installed: "
    "sudo apt install python3-gz-transport13 python3-gz-msgs10 (for Harmonic), or install "
    "micromamba, and `fcbf demo --sim gazebo` will fetch them"
)


def private_transport(name: str) -> dict[str, str]:
    """The variables that keep a Gazebo on loopback, and apart from every other."""
    return {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"{name}_{os.getpid()}"}


class GazeboProcesses:
    """Each process logs to a file beside the world's, since a healthy Gazebo prints warnings."""

    def __init__(self, gazebo: Gazebo, world: Path, gui: bool) -> None:
        self._gazebo, self._folder = gazebo, world.parent
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        headless = [] if has_display() else ["--headless-rendering"]
        self._start("server", [gazebo.program, "sim", "-s", "-r", *headless, str(world)])
        if gui:
            self._start("window", [gazebo.program, "sim", "-g"])

    def start_relay(self, python: str, topics: Sequence[BridgedTopic]) -> subprocess.Popen[bytes]:
        config = json.dumps([topic._asdict() for topic in topics])
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return self._start("relay", [python, "-I", str(RELAY), config], **pipes)

    def ended(self) -> bool:
        """Whether the user has ended Gazebo. Raises ChildProcessError if it has failed."""
        for name, process in self._processes.items():
            if (code := process.poll()) is None:
                continue
            if code in (0, -signal.SIGINT, -signal.SIGTERM, -signal.SIGHUP):
                return True
            lines = (self._folder / f"gz_{name}.log").read_text(errors="replace").splitlines()
            quoted = " ".join([line for line in lines if not line.startswith("#")][-LOG_LINES:])
            raise ChildProcessError(f"Gazebo's {name} exited with code {code}: {quoted}")
        return False

    def close(self) -> None:
        for process in self._processes.values():
            process.terminate()
        for process in self._processes.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(EXIT_TIMEOUT)
            process.kill()

    def _start(self, name: str, command: list[str], **pipes: Any) -> subprocess.Popen[bytes]:
        with (self._folder / f"gz_{name}.log").open("wb") as log:
            streams: dict[str, Any] = {
                "stdin": subprocess.DEVNULL,
                "stdout": log,
                "stderr": log,
            } | pipes
            self._processes[name] = subprocess.Popen(
                command, env=self._gazebo.environment, **streams
            )
        return self._processes[name]
