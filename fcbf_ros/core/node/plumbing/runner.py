"""Run one node as a process: start-up errors, the executor, signals and the exit code."""

import gc
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, runtime_checkable

import rclpy
from rclpy.exceptions import NameValidationException, ParameterException
from rclpy.executors import Executor, ExternalShutdownException, SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from fcbf_ros.core.node.plumbing.environment import CRASHED, REFUSED
from fcbf_ros.core.process import discard_failed_output, ignore_exit_signals, on_exit_signal

EXIT_POLL_PERIOD = 0.1  # s
START_ERRORS = (
    ValueError,
    OSError,
    NameValidationException,
    ParameterException,
    rclpy_implementation.RCLError,
    rclpy_implementation.UnknownROSArgsError,
)

_exit_codes: list[int] = []  # with which callbacks have asked to end the process


@runtime_checkable
class WindsDown(Protocol):
    """A node with work to finish between an exit signal and the exit."""

    def wind_down(self) -> bool:
        """Return whether the process may exit; called until it may, while the node spins."""


def run(node_factory: Callable[[], Node]) -> None:
    """Spin a node until an exit signal. If it cannot start, say why and exit with code 1."""
    signalled = False

    def note_signal() -> None:
        nonlocal signalled
        signalled = True

    on_exit_signal(note_signal)
    discard_failed_output()  # after a hang-up, the node must still brake
    try:
        node = _start(node_factory)
        try:
            _spin(node, exit_requested=lambda: signalled or bool(_exit_codes))
        except Exception:
            traceback.print_exc()
            sys.exit(CRASHED)
        finally:
            node.destroy_node()
    finally:
        # Python restores the default handlers as it exits, and a late signal would then kill it.
        ignore_exit_signals()
        rclpy.try_shutdown()
    if any(_exit_codes):
        sys.exit(max(_exit_codes))


def refuse(reason: str) -> None:
    """From a callback: say why, and end the process as a signal would, but with code 3."""
    print(f"{_program()}: stopped: {reason}", file=sys.stderr, flush=True)
    _exit_codes.append(REFUSED)


def finish(failure: str = "") -> None:
    """From a callback: end the process as a signal would. A `failure` is printed, with code 4."""
    if failure and not _exit_codes:
        print(f"{_program()}: {failure}", file=sys.stderr, flush=True)
    _exit_codes.append(CRASHED if failure else 0)


def _start(node_factory: Callable[[], Node]) -> Node:
    try:
        # rclpy's own signal handlers close the context at once, leaving no way to brake.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        return node_factory()
    except START_ERRORS as error:
        sys.exit(f"{_program()}: cannot start: {' '.join(str(error).split())}")


def _program() -> str:
    return Path(sys.argv[0]).stem


def _spin(node: Node, exit_requested: Callable[[], bool]) -> None:
    executor = _make_executor()
    executor.add_node(node)
    gc.freeze()  # else a full collection walks all that was imported, and a tick is late
    try:
        # Always with a timeout: without one, some builds of the events executor never dispatch.
        while not (exit_requested() and (not isinstance(node, WindsDown) or node.wind_down())):
            executor.spin_until_future_complete(Future(), timeout_sec=EXIT_POLL_PERIOD)
    except ExternalShutdownException:
        pass
    finally:
        executor.remove_node(node)
        executor.shutdown()


def _make_executor() -> Executor:
    """Prefer the events executor, which costs far less CPU; Humble has none."""
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()
