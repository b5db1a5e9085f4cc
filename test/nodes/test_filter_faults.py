"""Faults as a user of the running node meets them: on the wire, in the status and in the log."""

from filter_rig import Rig
from geometry_msgs.msg import TwistStamped
from rclpy.time import Time


def errors_since(rig, log_before):
    return [line for line in rig.filter.log[len(log_before) :].splitlines() if "[ERROR]" in line]


def test_each_fault_is_one_line_that_names_it(harness, monkeypatch):
    rig = Rig(harness, command_type=TwistStamped)
    publish_odometry, advance = rig._publish_odometry, rig.plant.advance_to

    def on_another_clock(_):
        publish_odometry(Time(nanoseconds=rig.now_ns + 37 * 10**9).to_msg())

    def stalled(time):
        pose = rig.plant.pose
        advance(time)
        rig.plant.pose, rig.plant.speed = pose, 0.0

    for target, name, value, words in (
        (rig, "_publish_odometry", on_another_clock, (f"{harness.namespace}/odom", "s ahead")),
        (rig, "command", (float("nan"), 0.0), (f"{harness.namespace}/cmd_vel_nominal", "NaN")),
        (rig.plant, "advance_to", stalled, ("stalled",)),
    ):
        rig.drive()
        log_before = rig.filter.log
        with monkeypatch.context() as patch:
            patch.setattr(target, name, value)
            rig.wait_for_state("fault", words[-1])
            rig.wait_for_rest()
            rig.run_for(3.0)  # long enough for a stalled robot to be tried again
        rig.drive()
        # A loaded machine adds late ticks and stale inputs of its own.
        (line,) = [line for line in errors_since(rig, log_before) if words[-1] in line]
        assert all(word in line for word in words)
    rig.wait_for(lambda: "(was fault)" in rig.filter.log[len(log_before) :], "the all-clear")
    rig.assert_smooth()
