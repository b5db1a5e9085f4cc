"""The simulator's parameters for wheel slip."""

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

SIM = "fcbf_ros.nodes.sim_node"


def test_the_odometry_follows_the_command_while_the_body_slips(harness):
    odometry, truth = (harness.record(Odometry, name) for name in ("odom", "fcbf_sim/truth"))
    grip = {"grip.accel": 0.01, "grip.turn_accel": 0.02}
    harness.start(SIM, grip, environment={"FCBF_ADMIT": "*"})
    commands, command = harness.node.create_publisher(Twist, "cmd_vel", 1), Twist()
    command.linear.x = command.angular.z = 1.0
    harness.node.create_timer(0.05, lambda: commands.publish(command))
    harness.wait_for(lambda: odometry and odometry[-1].twist.twist.linear.x > 0.99, "full speed")
    harness.wait_for(lambda: truth and truth[-1].twist.twist.linear.x > 0.0, "the body to move")

    body = truth[-1].twist.twist
    assert body.linear.x < 0.5
    assert body.angular.z == pytest.approx(2.0 * body.linear.x)
