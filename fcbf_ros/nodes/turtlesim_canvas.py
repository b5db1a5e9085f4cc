"""Drawing on turtlesim's canvas, with a second turtle that lives as long as that takes."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any

from rclpy.node import Node

from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.node.plumbing.ticker import steady_timer

PEN = "fcbf_pen"
INK = {"r": 255, "g": 170, "b": 40, "width": 3}
POLL_PERIOD = 0.008  # s; turtlesim answers once in 16 ms
PATIENCE = 1.0  # s; the first answer of a new service can be lost, and is then asked for again

Call = tuple[str, Any, dict[str, Any]]
"""A service's name and type, and the fields of the request."""


class Canvas:
    """Makes one service call at a time, without blocking the node."""

    def __init__(self, node: Node, lines: Sequence[FloatArray]) -> None:
        self._node = node
        self._lines = lines
        self._calls: deque[Call] = deque()
        self._clients: dict[tuple[str, Any], Any] = {}
        self._answer: Any = None
        self._asked_at = 0.0
        self._timer = steady_timer(node, POLL_PERIOD, self._advance)

    def draw(self, services: ModuleType) -> None:
        """Start from the beginning. `services` is the running turtlesim's `srv` module."""
        self._calls, self._answer = deque(self._strokes(services)), None
        self._timer.reset()

    def _strokes(self, services: ModuleType) -> Iterator[Call]:
        yield "spawn", services.Spawn, {"name": PEN}
        for line in self._lines:
            moves = [
                (f"{PEN}/teleport_absolute", services.TeleportAbsolute, {"x": x, "y": y})
                for x, y in line.tolist()
            ]
            yield f"{PEN}/set_pen", services.SetPen, {"off": 1}
            yield moves[0]
            yield f"{PEN}/set_pen", services.SetPen, INK
            yield from moves[1:]
        yield "kill", services.Kill, {"name": PEN}

    def _advance(self) -> None:
        if self._answer is not None:
            if self._answer.done():
                self._calls.popleft()
                if not self._calls:
                    self._node.get_logger().info("The obstacles are drawn")
            elif time.monotonic() - self._asked_at < PATIENCE:
                return
            self._answer = None
        if not self._calls:
            self._timer.cancel()
            return
        name, kind, fields = self._calls[0]
        if (name, kind) not in self._clients:
            self._clients[name, kind] = self._node.create_client(kind, name)
        if (client := self._clients[name, kind]).service_is_ready():
            self._answer = client.call_async(kind.Request(**fields))
            self._asked_at = time.monotonic()
