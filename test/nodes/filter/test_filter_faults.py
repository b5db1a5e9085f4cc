"""Faults as a user of the running node meets them: on the wire, in the status and in the log."""

import signal

from diagnostic_msgs.msg import DiagnosticStatus
from filter_rig import Rig
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.time import Time

from fcbf_ros.sim.plant import PlantModel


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


def test_a_sideways_command_is_a_warning_and_one_line(harness):
    rig = Rig(harness)
    for sideways in (0.3, 0.2):
        command, text = Twist(linear=Vector3(x=0.1, y=sideways)), f"linear.y {sideways}"
        rig.wait_for(
            lambda command=command, text=text: (
                rig.commander.publish(command)
                or (text in rig.status.get("warnings", "") and rig.status["state"] == "passing")
            ),
            "the warning",
        )
    assert rig.statuses[-1].level == DiagnosticStatus.WARN and text in rig.statuses[-1].message
    assert rig.filter.log.count("linear.y") == 1
    rig.drive()
    rig.wait_for(lambda: not rig.status["warnings"], "the warning to lapse")


def test_after_a_stall_of_its_process_the_node_does_not_send_the_old_speed(harness):
    rig = Rig(harness, {"limits.max_speed": 1.0})
    rig.plant.model = PlantModel(command_timeout=0.25)
    rig.drive(1.0)
    rig.filter.send(signal.SIGSTOP)
    try:
        rig.command = (0.0, 0.0)
        rig.run_for(2.0)
        assert rig.plant.speed == 0.0
        rig.outputs.clear()
    finally:
        rig.filter.send(signal.SIGCONT)

    rig.wait_for(lambda: len(rig.outputs) >= 10, "commands after the stall")
    assert {output[1:] for output in rig.outputs} == {(0.0, 0.0)}
