"""What every input of the filter needs: time in seconds, and a callback that cannot raise."""

import traceback
from collections.abc import Callable
from functools import wraps
from typing import Any

from rclpy.node import Node

from fcbf_ros.core import errors


def seconds(stamp: Any) -> float:
    """A Time or Duration message in seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def clock_seconds(node: Node) -> float:
    """The time on the node's ROS clock."""
    return float(node.get_clock().now().nanoseconds / 1e9)


class Guard:
    """Wraps callbacks so that an exception becomes a fault, and the node lives on."""

    def __init__(self, node: Node, report_fault: Callable[[str], None]) -> None:
        self._logger = node.get_logger()
        self._report_fault = report_fault

    def __call__(self, name: str, callback: Callable[..., None]) -> Callable[..., None]:
        """`callback`, guarded; `name` says in the fault's reason what was being handled."""

        @wraps(callback)  # rclpy chooses what to pass from the callback's signature
        def guarded(*arguments: Any) -> None:
            try:
                callback(*arguments)
            except Exception as error:
                self._report_fault(f"{name}: {errors.record(error)}")
                self._logger.debug(traceback.format_exc())

        return guarded
