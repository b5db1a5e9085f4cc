"""Telling people what the filter does: `~/status`, `/diagnostics` and the log."""

import math
import time
from collections.abc import Callable, Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from fcbf_ros.core.output import Output, Reason, Tracked

DEPTH = 10
RELAPSE = 2.0  # s of steady time within which a fault that comes back is still the same one
START = 10.0  # s of steady time, in which these causes are no error, until the robot moves
TRANSIENT = (".missing", ".stale", ".mount", ".frame", "clock", "overrun")
LEVELS = {
    "fault": DiagnosticStatus.ERROR,
    "blocked": DiagnosticStatus.WARN,
    "stopped": DiagnosticStatus.WARN,
    "bypassed": DiagnosticStatus.WARN,
}


class StatusReporter:
    """Holds the last tick's outcome. Publishes a change at once, and repeats it on request."""

    def __init__(self, node: Node, tracks: Callable[[], Iterable[Tracked]]) -> None:
        self._tracks = tracks
        self.muted = False  # the log goes on
        self._node = node
        self._logger = node.get_logger()
        self._status = node.create_publisher(DiagnosticStatus, "~/status", DEPTH)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", DEPTH)
        self._output: Output | None = None
        self._step_time = 0.0
        self._longest_step = 0.0
        self._latency = math.nan
        self._warnings: list[str] = []
        self._core_warnings: dict[str, str] = {}  # by cause
        self._warned: set[str] = set()
        self._logged = ("", "")  # the state and cause of the trouble last logged
        self._faulted_at = -math.inf
        self._start_ends, self._awaited = time.monotonic() + START, ""  # and the cause last logged

    def record(
        self, output: Output, step_time: float, warnings: Iterable[Reason], latency: float | None
    ) -> None:
        """Take a tick's output, its computing time (s), its warnings and the latency (s)."""
        known, self._core_warnings = self._core_warnings, dict(warnings)
        previous, self._output = self._output, output
        self._step_time = step_time
        self._latency = math.nan if latency is None else latency
        self._longest_step = max(self._longest_step, step_time)
        if (
            previous is None
            or (previous.state, previous.cause) != (output.state, output.cause)
            or known.keys() != self._core_warnings.keys()
        ):
            self.publish_status()
        self._log(output)
        for cause, text in self._core_warnings.items():
            if cause not in self._warned:  # once for all: a stick's drift comes and goes
                self._warned.add(cause)
                self._logger.warning(text)

    def set_warnings(self, warnings: list[str]) -> None:
        """Take the present problems with the wiring, and log those that come and go."""
        for warning in warnings:
            if warning not in self._warnings:
                self._logger.warning(warning)
        for warning in self._warnings:
            if warning not in warnings:
                self._logger.info(f"mended: {warning}")
        self._warnings = warnings

    def publish_status(self) -> None:
        if not self.muted:
            self._status.publish(self._message())

    def publish_diagnostics(self) -> None:
        array = DiagnosticArray(status=[self._message()])
        array.header.stamp = self._node.get_clock().now().to_msg()
        if not self.muted:
            self._diagnostics.publish(array)

    def _message(self) -> DiagnosticStatus:
        state, reason, cause = "fault", "waiting for the ROS clock to tick", "starting"
        clearance, speed, turn_rate = math.nan, 0.0, 0.0
        if output := self._output:
            state, reason, cause = output.state.value, output.reason, output.cause
            clearance, speed, turn_rate = output.clearance, output.linear, output.angular
        warnings = [*self._core_warnings.values(), *self._warnings]
        values = {
            "state": state,
            "reason": reason,
            "cause": cause,
            "clearance": f"{clearance:.4f}",
            "speed": f"{speed:.4f}",
            "turn_rate": f"{turn_rate:.4f}",
            "step_time": f"{self._step_time:.6f}",
            "max_step_time": f"{self._longest_step:.6f}",
            "warnings": "; ".join(warnings),
            "latency": f"{self._latency:.3f}",
            "tracks": " ".join(str(track.number) for track in self._tracks()),
        }
        return DiagnosticStatus(
            level=LEVELS.get(state, DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK),
            name=self._node.get_fully_qualified_name().lstrip("/"),
            message=_summary(state, reason, *warnings),
            hardware_id="none",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _log(self, output: Output) -> None:
        """One line when trouble starts or changes its cause, and one when it is over."""
        state = output.state.value
        line = _summary(state, output.reason)
        if state == "fault":
            self._faulted_at = time.monotonic()
        retrying = self._logged == ("fault", "following") and output.cause == "progress"
        if retrying and time.monotonic() - self._faulted_at < RELAPSE:
            return  # between its tries a stalled robot gets nowhere, which is the same trouble
        if self._is_starting(output):
            if output.cause != self._awaited:
                self._awaited = output.cause
                self._logger.info(f"waiting to start: {output.reason}")
        elif state in LEVELS:
            if (state, output.cause) != self._logged:
                self._logged = (state, output.cause)
                if state == "fault":
                    self._logger.error(line)
                else:
                    self._logger.warning(line)
        elif self._logged[0] == "blocked" and state in ("filtering", "braking"):
            return  # edging along an obstacle is still the same trouble
        elif self._logged[0] == "fault" and time.monotonic() - self._faulted_at < RELAPSE:
            return  # a stalled robot tries again, and a loose cable comes and goes
        elif self._logged[0]:
            self._logger.info(f"{line} (was {self._logged[0]})")
            self._logged, self._awaited = ("", ""), ""
        elif self._awaited:
            self._logger.info(f"ready; {line}")
            self._awaited = ""

    def _is_starting(self, output: Output) -> bool:
        """While nodes load and find each other, inputs and ticks are missing or late."""
        if output.cause == "clock" and not self._node.get_clock().now().nanoseconds:
            self._start_ends = time.monotonic() + START  # the simulator is still loading
        if output.linear or output.angular:
            self._start_ends = -math.inf
        transient = output.state == "fault" and output.cause.endswith(TRANSIENT)
        return transient and time.monotonic() < self._start_ends


def _summary(state: str, *remarks: str) -> str:
    text = "; ".join(filter(None, remarks))
    return f"{state}: {text}" if text else state
