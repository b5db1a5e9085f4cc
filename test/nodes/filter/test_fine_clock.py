"""A `/clock` with many steps to a tick is polled, and the ticks keep their behaviour."""

import numpy as np
import pytest
import rclpy
from dds_harness import PATIENCE
from filter_rig import Rig
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.task import Future
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from fcbf_ros.core.node.plumbing.clock_poller import ClockPoller
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.plumbing.ticker import Ticker, steady_timer

PERIOD = 0.05  # s between ticks
FINE_STEP = 0.0025  # s of simulated time between messages
SEND_PERIOD = 0.0025  # s of steady time between messages
SPIN_TIME = 0.01  # s


def is_polled(node):
    """Whether the node has a subscription to the clock that its executor does not serve."""
    withheld = set(node.all_subscriptions) - set(node.subscriptions)
    return any(each.msg_type is Clock for each in withheld)


class TickingNode(PollingNode):
    """Ticks on a clock that it also publishes, so that a busy machine delays both alike."""

    def __init__(self, executor, namespace):
        super().__init__(
            "ticking",
            context=executor.context,
            namespace=namespace,
            cli_args=["--ros-args", "-r", "/clock:=clock", "-p", "use_sim_time:=true"],
        )
        self.time, self.step, self.silent = 100.0, FINE_STEP, False
        self.ticks = []  # ROS time, s
        self.readings = []  # the messages that the ROS clock was set from
        (subscription,) = self.subscriptions
        set_clock = subscription.callback
        subscription.callback = lambda message: self.readings.append(message) or set_clock(message)

        ticker = Ticker(self, PERIOD, lambda now: self.ticks.append(now.nanoseconds / 1e9))
        steady_timer(
            self, PERIOD, ClockPoller(self, PERIOD, ticker.time_until_tick).follow_subscription
        )
        self._publisher = self.create_publisher(Clock, "clock", 1)
        steady_timer(self, SEND_PERIOD, self._send)
        executor.add_node(self)

    def _send(self):
        if not self.silent:
            self.time += self.step
            self._publisher.publish(Clock(clock=Time(seconds=self.time).to_msg()))

    def wait_for(self, condition):
        for _ in range(round(PATIENCE / SPIN_TIME)):
            if condition():
                return
            self.executor.spin_until_future_complete(Future(), timeout_sec=SPIN_TIME)
        raise AssertionError(f"timed out at {self.time} s; the last ticks: {self.ticks[-5:]}")

    def next_ticks(self, count):
        start = len(self.ticks)
        self.wait_for(lambda: len(self.ticks) >= start + count)
        return np.array(self.ticks[start : start + count])


@pytest.fixture(params=["events_executor", "plain_executor"])
def node(request, harness):
    """A node that has begun to poll its clock."""
    executor_class = SingleThreadedExecutor
    if request.param == "events_executor":
        executor_class = pytest.importorskip("rclpy.experimental.events_executor").EventsExecutor
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    executor = executor_class(context=context)
    node = TickingNode(executor, harness.namespace)
    try:
        node.wait_for(lambda: is_polled(node) and node.ticks)
        yield node
    finally:
        executor.remove_node(node)
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()


def assert_on_schedule(ticks):
    assert np.median(np.diff(ticks)) == pytest.approx(PERIOD, rel=0.25)


def test_most_steps_are_skipped_and_the_ticks_keep_their_period(node):
    for step in (FINE_STEP, 2 * FINE_STEP):  # real time, then twice as fast
        node.step, began, read = step, node.time, len(node.readings)
        assert_on_schedule(node.next_ticks(8))
        sent = (node.time - began) / step
        assert len(node.readings) - read < 0.6 * sent


def test_a_paused_clock_gets_steady_ticks_and_a_coarse_one_is_not_polled(node):
    node.silent = True
    assert node.next_ticks(3)[-1] == pytest.approx(node.time)
    assert not is_polled(node)

    node.silent, node.step, read, began = False, PERIOD / 4, len(node.readings), node.time
    node.wait_for(lambda: is_polled(node) or node.time > began + 10 * PERIOD)
    assert not is_polled(node)
    assert len(node.readings) - read > 20


def test_a_clock_that_repeats_its_time_counts_as_paused(node):
    node.step = 0.0
    node.wait_for(lambda: not is_polled(node))
    node.step = FINE_STEP
    node.wait_for(lambda: is_polled(node))
    assert_on_schedule(node.next_ticks(4))


def test_ticks_go_on_after_a_reset_and_a_jump_forwards(node):
    for start in (1.0, 5000.0):
        node.time = start
        node.wait_for(lambda start=start: 0.0 < node.ticks[-1] - start < 50.0 and is_polled(node))
        assert_on_schedule(node.next_ticks(4))


def test_use_sim_time_can_be_switched_while_the_clock_is_polled(node):
    node.set_parameters([Parameter("use_sim_time", value=False)])
    node.wait_for(lambda: node.ticks[-1] > 1e9)
    node.set_parameters([Parameter("use_sim_time", value=True)])
    node.wait_for(lambda: node.ticks[-1] < 1e9 and is_polled(node))
    assert_on_schedule(node.next_ticks(4))


def test_the_filter_drives_on_a_polled_clock_and_brakes_when_it_pauses(harness):
    rig = Rig(harness, {"rate": 5}, hosted=True)  # the rig's clock then has ten steps to a tick
    rig.drive(0.2)
    rig.wait_for(lambda: is_polled(rig.filter), "the clock to be polled")
    rig.paused = True
    rig.wait_for_rest()
    assert not is_polled(rig.filter)
