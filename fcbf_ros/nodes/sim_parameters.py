"""The parameters of the simulators and the driver. All are read once, at the start."""

import math
from collections.abc import Iterable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from fcbf_ros.core.config.parameters import Parameter
from fcbf_ros.sim.drivers import HEADING_GAIN, LOOK_AHEAD

# fmt: off
_TASK = (
    Parameter("world", "string", "", "World YAML, BARN world or ROS map; empty is the demo world."),
    Parameter("start", "floats", (), "[x, y] or [x, y, yaw]; replaces the world's."),
    Parameter("goal", "floats", (), "[x, y]; replaces the world's."),
)
SIM_PARAMETERS = (
    *_TASK,
    Parameter("radius", "float", 0.25, "Radius of the body (m).", 0.01, 10.0),
    Parameter("footprint", "polygon", (), "Outline of the body (m); its hull replaces radius."),
    Parameter("rate", "float", 50.0, "Odometry messages per second.", 1.0, 1000.0),
    Parameter("delay", "float", 0.04, "From a command until the wheels respond (s).", 0.0, 10.0),
    Parameter("lag", "float", 0.04, "Time constant of that response (s).", 0.0, 10.0),
    Parameter("grip.accel", "float", math.inf,
              "Acceleration above which the wheels slip (m/s^2).", 0.01, math.inf),
    Parameter("grip.turn_accel", "float", math.inf,
              "Angular acceleration above which the wheels slip (rad/s^2).", 0.01, math.inf),
    Parameter("noise.pose", "float", 0.0, "Deviation of the reported pose (m, rad).", 0.0, 1.0),
    Parameter("noise.speed", "float", 0.0, "Deviation of reported speeds (m/s, rad/s).", 0.0, 1.0),
    Parameter("walkers.wait", "bool", False, "Whether walkers wait for the first command to move."),
)
DRIVER_PARAMETERS = (
    *_TASK,
    Parameter("max_speed", "float", 0.5, "Speed when facing the aim (m/s).", 0.01, 100.0),
    Parameter("heading_gain", "float", HEADING_GAIN, "Turn rate per radian off (1/s).", 0.0, 100.0),
    Parameter("look_ahead", "float", LOOK_AHEAD, "How far along a path to aim (m).", 0.05, 100.0),
    Parameter("start_time", "float", 0.0, "Least odometry stamp at which to drive (s).", 0.0, 1e10),
    Parameter("odometry_from_start", "bool", False,
              "Whether the odometry reads zero at the world's start, not at its origin."),
)
TURTLESIM_PARAMETERS = (
    Parameter("circles", "floats", (), "Circles to draw, [x, y, r, ...] (m)."),
    Parameter("fence", "polygon", (), "Polygon to draw, [x, y, ...] (m)."),
)
# fmt: on


def read_parameters(node: Node, table: Iterable[Parameter]) -> dict[str, Any]:
    """Declare each parameter and return the checked values. Raises ParameterError."""
    values = {}
    for row in table:
        descriptor = ParameterDescriptor(
            description=row.description,
            additional_constraints=row.range_text,
            read_only=True,
            dynamic_typing=True,  # so that 1 is taken for 1.0
        )
        default = list(row.default) if isinstance(row.default, tuple) else row.default
        value = node.declare_parameter(row.name, default, descriptor).value
        values[row.name] = value if value == row.default else row.parse(value)
    return values
