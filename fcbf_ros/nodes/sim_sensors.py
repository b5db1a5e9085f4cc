"""The simulator's laser and odometry drift: a profile, with the parameters that are set on top."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rclpy.node import Node

from fcbf_ros.core.config.parameters import Parameter
from fcbf_ros.core.geometry import Pose
from fcbf_ros.nodes.sim_parameters import read_parameters
from fcbf_ros.sim.fields import numbers
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.profiles import PROFILES, Profile
from fcbf_ros.sim.rays import ANGLE_SLACK

PROFILE = Parameter(
    "profile", "string", "clean", "Defects of the laser and the odometry.", choices=tuple(PROFILES)
)


def read_sensors(node: Node) -> Profile:
    """Declare the parameters, with the profile's figures as their defaults. Raises ValueError."""
    laser, drift = PROFILES[read_parameters(node, [PROFILE])["profile"]]
    values = read_parameters(node, _laser_parameters(laser))
    sweep_time = laser.sweep_time * laser.rate / values["laser.rate"]  # the same share of a period
    text = "From the first beam to the last (s)."
    values |= read_parameters(
        node, [Parameter("laser.sweep_time", "float", sweep_time, text, 0.0, 10.0)]
    )
    return Profile(_adjusted(laser, values), drift)


def _laser_parameters(laser: Laser) -> tuple[Parameter, ...]:
    # fmt: off
    return (
        Parameter("noise.range", "float", laser.noise, "Deviation of laser ranges (m).", 0.0, 1.0),
        Parameter("laser.beams", "float", laser.beams, "Beams in a scan.", 1, 100_000),
        Parameter("laser.rate", "float", laser.rate, "Scans per second.", 0.1, 200.0),
        Parameter("laser.field_of_view", "float", laser.field_of_view, "Angle covered (rad).",
                  0.01, 6.3),
        Parameter("laser.range_min", "float", laser.range_min, "Least range (m).", 0.0, 10.0),
        Parameter("laser.range_max", "float", laser.range_max, "Greatest range (m).", 0.1, 1000.0),
        Parameter("laser.pose", "floats", (0.0, 0.0, 0.0), "[x, y, yaw] on the base."),
        Parameter("laser.stamp_at", "string", laser.stamp_at, "End of the sweep that is stamped.",
                  choices=("start", "end")),
        Parameter("laser.sweep", "string", laser.sweep, "Order in which the array's beams fire.",
                  choices=("forward", "backward")),
    )
    # fmt: on


def _adjusted(laser: Laser, values: Mapping[str, Any]) -> Laser:
    if values["laser.range_min"] >= values["laser.range_max"]:
        raise ValueError("laser.range_min must be below laser.range_max")
    if values["laser.sweep_time"] > 1.0 / values["laser.rate"]:
        raise ValueError("laser.sweep_time must be at most 1 / laser.rate")
    field_of_view = min(values["laser.field_of_view"], math.tau)
    return replace(
        laser,
        beams=round(values["laser.beams"]),
        rate=values["laser.rate"],
        field_of_view=field_of_view,
        # Part of a turn looks ahead, wherever the profile's full turn begins.
        centre=laser.centre if field_of_view >= math.tau - ANGLE_SLACK else 0.0,
        range_min=values["laser.range_min"],
        range_max=values["laser.range_max"],
        mount=Pose(*numbers(list(values["laser.pose"]), "laser.pose", "x, y, yaw")),
        noise=values["noise.range"],
        sweep_time=values["laser.sweep_time"],
        stamp_at=values["laser.stamp_at"],
        sweep=values["laser.sweep"],
    )
