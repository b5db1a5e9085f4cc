"""A fixed rate on the ROS clock that outlasts the clock's pauses and jumps."""

import inspect
import time
from collections.abc import Callable
from functools import partial

from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]  # Humble has it only here
from rclpy.node import Node
from rclpy.time import Time
from rclpy.timer import Timer

STALL_TIMEOUT = 0.5  # s of steady time
WATCH_PERIOD = 0.1  # s


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer that runs whatever the ROS clock does."""
    clock = Clock(clock_type=ClockType.STEADY_TIME)
    return node.create_timer(period, _with_signature(callback), clock=clock)


def _with_signature(callback: Callable[[], None]) -> Callable[[], None]:
    """Executors inspect a timer's callback before each call, which is slow unless it is told."""
    wrapper = partial(callback)
    vars(wrapper)["__signature__"] = inspect.Signature()
    return wrapper


class Ticker:
    """Calls `tick(now)` each `period` of ROS time, or of steady time while that stands still."""

    def __init__(self, node: Node, period: float, tick: Callable[[Time], None]) -> None:
        self._clock = node.get_clock()
        self._tick = tick
        self._last_reading = -1  # ns of ROS time
        self._moved_at = time.monotonic()

        self._timer = node.create_timer(period, _with_signature(self._on_timer))
        self._stand_in = steady_timer(node, period, self._on_stand_in)
        self._stand_in.cancel()
        steady_timer(node, WATCH_PERIOD, self._watch)

    def time_until_tick(self) -> float:
        """ROS time until the next tick, s. A tick that is already due does not count."""
        remaining = self._timer.time_until_next_call() or 0
        return float(remaining % self._timer.timer_period_ns / 1e9)

    def _on_timer(self) -> None:
        if (self._timer.time_until_next_call() or 0) > self._timer.timer_period_ns:
            # A burst on /clock makes the events executor fire early, and then skip as many ticks.
            self._timer.reset()
        else:
            self._tick(self._clock.now())

    def _on_stand_in(self) -> None:
        now = self._clock.now()
        if now.nanoseconds == self._last_reading:
            self._tick(now)
        else:
            self._stand_in.cancel()

    def _watch(self) -> None:
        reading = self._clock.now().nanoseconds
        if reading < self._last_reading:
            self._timer.reset()  # else it may wait for the clock to return to where it was
        if reading != self._last_reading:
            self._last_reading, self._moved_at = reading, time.monotonic()
        elif time.monotonic() - self._moved_at >= STALL_TIMEOUT and self._stand_in.is_canceled():
            self._stand_in.reset()
