"""Polls a finely stepped `/clock`, so that most of its messages do not wake the process.

Gazebo publishes `/clock` at 1 kHz, and rclpy wakes the executor for each message, though the tick
needs only the one that makes it due. While the clock advances in fine steps, rclpy's subscription
is taken from the executor, and a steady timer reads it when the next tick is predicted to be due.
As soon as the clock stands or goes back, the executor gets the subscription again.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from rosgraph_msgs.msg import Clock

from fcbf_ros.core.node.plumbing.callbacks import seconds
from fcbf_ros.core.node.plumbing.polling import PollingNode, take_all
from fcbf_ros.core.node.plumbing.ticker import steady_timer

FINE_STEPS_PER_TICK = 8  # with fewer messages than this in a tick's period, polling saves little
MIN_POLLS_PER_PERIOD = 2  # of either clock; bounds how late a tick is if the simulation speeds up
POLL_LATENESS = 0.05  # share of a period; aiming this far past the tick saves a second poll
SHORTEST_WAIT = 1e-4  # s of steady time; a jump forwards makes the predicted wait almost zero


class Reading(NamedTuple):
    """A time from `/clock`, and the steady time at which it was read, both in s."""

    simulated: float
    steady: float


class ClockPoller:
    """Switches rclpy's `/clock` subscription between the executor and polling.

    Args:
        node: Without `use_sim_time` it has no such subscription, and nothing is done.
        period: The tick's period, s.
        time_until_tick: Gives the ROS time that is left until the next tick, s.
    """

    def __init__(
        self, node: PollingNode, period: float, time_until_tick: Callable[[], float]
    ) -> None:
        self._node, self._period, self._time_until_tick = node, period, time_until_tick
        self._longest_wait = period / MIN_POLLS_PER_PERIOD
        self._subscription: Any = None
        self._set_clock: Callable[[Clock], None]  # rclpy's own callback
        self._readings: deque[Reading] = deque(maxlen=FINE_STEPS_PER_TICK + 1)  # strictly rising
        self._polling = False
        self._timer = steady_timer(node, self._longest_wait, self._poll)
        self._timer.cancel()
        self.follow_subscription()

    def follow_subscription(self) -> None:
        """Call this regularly: rclpy destroys or creates it whenever `use_sim_time` changes."""
        found = (each for each in self._node.all_subscriptions if each.msg_type is Clock)
        subscription = next(found, None)
        if subscription is self._subscription:
            return
        self._stop_polling()
        self._subscription = subscription
        if subscription is not None:
            self._set_clock, subscription.callback = subscription.callback, self._on_message

    def _on_message(self, message: Clock) -> None:
        self._advance_clock(message)
        if not self._polling and self._steps_are_fine():
            self._polling = True
            self._node.set_polled(self._subscription, True)
            self._schedule_poll()

    def _poll(self) -> None:
        self.follow_subscription()  # a destroyed subscription cannot be read
        if not self._polling:
            return
        for message, _ in take_all(self._subscription):
            self._advance_clock(message)
        if self._is_advancing():
            self._schedule_poll()
        else:
            self._stop_polling()

    def _advance_clock(self, message: Clock) -> None:
        self._set_clock(message)
        readings, simulated = self._readings, seconds(message.clock)
        if readings and simulated < readings[-1].simulated:
            readings.clear()
        if not readings or simulated > readings[-1].simulated:
            readings.append(Reading(simulated, time.monotonic()))

    def _steps_are_fine(self) -> bool:
        readings = self._readings
        return (
            len(readings) > FINE_STEPS_PER_TICK
            and readings[-1].simulated - readings[0].simulated <= self._period
        )

    def _is_advancing(self) -> bool:
        readings = self._readings
        return len(readings) > 1 and time.monotonic() - readings[-1].steady < self._longest_wait

    def _schedule_poll(self) -> None:
        """Predict when the next tick is due, from the real-time factor of the last readings."""
        first, last = self._readings[0], self._readings[-1]
        steady_per_simulated = (last.steady - first.steady) / (last.simulated - first.simulated)
        until_tick = self._time_until_tick() + POLL_LATENESS * self._period
        wait = min(until_tick, self._longest_wait) * steady_per_simulated
        self._timer.timer_period_ns = round(1e9 * max(SHORTEST_WAIT, min(wait, self._longest_wait)))
        self._timer.reset()

    def _stop_polling(self) -> None:
        self._readings.clear()
        if self._polling:
            self._polling = False
            self._timer.cancel()
            self._node.set_polled(self._subscription, False)
