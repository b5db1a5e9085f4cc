"""The filter node on a simulated robot, whose clock and inputs a test controls."""

import math

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_srvs.srv import SetBool

from fcbf_ros import FilterConfig
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.node.filter_node import FilterNode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import Plant, PlantModel
from fcbf_ros.sim.world import World

FILTER = "fcbf_ros.core.node.filter_node"
DEFAULTS = FilterConfig.from_parameters({})
STEP_NS = 20_000_000
STEPS_PER_SCAN = 5
WALL_PERIOD = 0.01  # s; so the clock runs at twice real time
ROOM = World(walls=[[-9, -9, 40, -9], [40, -9, 40, 9], [40, 9, -9, 9], [-9, 9, -9, -9]])


def transform(parent, child, x=0.0, quaternion=(0.0, 0.0, 0.0, 1.0)):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.transform.translation.x = parent, x
    q = message.transform.rotation
    q.x, q.y, q.z, q.w = quaternion
    return message


class Rig:
    """`hosted` puts the filter in the test's process: quicker, but with no log or signals."""

    def __init__(
        self,
        harness,
        parameters=None,
        *,
        hosted=False,
        command_type=Twist,
        output_type=TwistStamped,
        paused=False,
    ):
        self.harness, self.node, self.wait_for = harness, harness.node, harness.wait_for
        self.paused = paused
        self.command = None  # (speed, turn rate), sent each step
        self.scanning = True
        self.change_odometry = lambda message: message
        self.world = ROOM
        self.laser = Laser(beams=180, range_max=50.0)
        self.plant = Plant(PlantModel(), Pose(0.0, 0.0, 0.0))
        self.outputs = []  # (stamp in ns or None, speed, turn rate)
        self.steps = 0
        self.clock_offset_ns = 100 * 10**9
        self.statuses = harness.record(DiagnosticStatus, "fcbf_filter/status")
        self._clock = self.node.create_publisher(Clock, "clock", 10)
        self._odom = self.node.create_publisher(Odometry, "odom", 10)
        self._scan = self.node.create_publisher(LaserScan, "scan", 10)
        self.commander = self.base = None
        if command_type:
            self.connect_commander(command_type)
        if output_type:
            self.connect_base(output_type)
        self.node.create_timer(WALL_PERIOD, self._step)

        parameters = {"use_sim_time": True, "scan.pose": [0, 0, 0], **(parameters or {})}
        if hosted:
            self.filter = harness.host(FilterNode, parameters)
        else:
            self.filter = harness.start(FILTER, parameters)

    def connect_commander(self, message_type, qos=10):
        self.commander = self.node.create_publisher(message_type, "cmd_vel_nominal", qos)

    def connect_base(self, message_type):
        self.base = self.node.create_subscription(message_type, "cmd_vel", self._on_output, 1000)

    @property
    def now_ns(self):
        return self.clock_offset_ns + self.steps * STEP_NS

    @property
    def speed(self):
        return self.outputs[-1][1] if self.outputs else 0.0

    @property
    def status(self):
        return {item.key: item.value for item in self.statuses[-1].values} if self.statuses else {}

    def wait_for_state(self, state, reason=""):
        def reached():
            return self.status.get("state") == state and reason in self.status["reason"]

        try:
            self.wait_for(reached, f"the state {state} {reason}")
        except AssertionError as error:
            raise AssertionError(f"{error}\nlast status: {self.status}") from None

    def drive(self, speed=0.4):
        self.command = (speed, 0.0)
        self.wait_for(lambda: abs(self.speed - speed) < 1e-3, f"a speed of {speed}")

    def wait_for_rest(self):
        self.wait_for(lambda: self.outputs and self.outputs[-1][1:] == (0, 0), "a zero command")

    def run_for(self, duration):
        """Let `duration` seconds of simulated time pass."""
        end = self.plant.time + duration
        self.wait_for(lambda: self.plant.time >= end, "the simulated clock")

    def switch(self, service, on):
        assert self.harness.call(SetBool, f"fcbf_filter/{service}", data=on).success

    def set(self, changes):
        messages = [Parameter(k, value=v).to_parameter_msg() for k, v in changes.items()]
        service = "fcbf_filter/set_parameters_atomically"
        return self.harness.call(SetParametersAtomically, service, parameters=messages).result

    def get(self, name):
        response = self.harness.call(GetParameters, "fcbf_filter/get_parameters", names=[name])
        return parameter_value_to_python(response.values[0])

    def assert_smooth(self):
        """Stamps rise, and the speed keeps to the default acceleration limit between them."""
        stamps, speeds, _ = np.array(self.outputs).T
        intervals = np.diff(stamps) / 1e9
        assert (intervals > 0).all()
        assert (np.abs(np.diff(speeds)) <= DEFAULTS.limits.max_accel * intervals + 1e-6).all()

    def _on_output(self, message):
        stamp = None
        if isinstance(message, TwistStamped):
            stamp, message = Time.from_msg(message.header.stamp).nanoseconds, message.twist
        self.outputs.append((stamp, message.linear.x, message.angular.z))
        self.plant.command(message.linear.x, message.angular.z)

    def _step(self):
        if self.paused:
            return
        self.steps += 1
        self.plant.advance_to(self.steps * STEP_NS / 1e9)
        stamp = Time(nanoseconds=self.now_ns).to_msg()
        self._clock.publish(Clock(clock=stamp))
        self._publish_odometry(stamp)
        if self.scanning and self.steps % STEPS_PER_SCAN == 0:
            self._publish_scan(stamp)
        if self.command and self.commander:
            message = TwistStamped()
            message.header.stamp = stamp
            message.twist.linear.x, message.twist.angular.z = self.command
            self.commander.publish(message.twist if self.commander.msg_type is Twist else message)

    def _publish_odometry(self, stamp):
        message = Odometry(child_frame_id="base_link")
        message.header.stamp, message.header.frame_id = stamp, "odom"
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y, yaw = self.plant.pose
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.angular.z = self.plant.speed, self.plant.turn_rate
        self._odom.publish(self.change_odometry(message))

    def _publish_scan(self, stamp):
        fields = self.laser.scan(self.plant.time, self.world, self.plant.pose)._asdict()
        del fields["stamp"]
        message = LaserScan(**{**fields, "ranges": fields["ranges"].tolist()})
        message.header.stamp = stamp
        self._scan.publish(message)
