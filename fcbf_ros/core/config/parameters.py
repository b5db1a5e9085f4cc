"""The one table of parameters. Validation, the node's declarations and the docs come from it."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

MAX_OBSTACLES = 10_000
MAX_SOURCES = 256  # each laser takes about 1.5 MB
MAX_ROBOTS = 1_000
DEFAULT_SOURCE = "scan"
MEANINGS = ("auto", "unknown", "free")  # of a beam without a range
TWIST_TYPES = ("auto", "twist", "twist_stamped")
SOURCE_TYPES = {  # by each spelling that is accepted
    "scan": "scan",
    "cloud": "cloud",
    "pointcloud": "cloud",
    "pointcloud2": "cloud",
    "range": "range",
    "grid": "grid",
}


class ParameterError(ValueError):
    """A parameter is unknown or has a value that the filter refuses."""


@dataclass(frozen=True)
class Parameter:
    """One row of the table. An empty tuple is a list that is not set."""

    name: str
    kind: Literal["float", "bool", "string", "floats", "strings", "polygon"]
    default: Any
    description: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    read_only: bool = False

    @property
    def range_text(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind == "float":
            return f"{self.low:g} to {self.high:g}"
        return {
            "bool": "true or false",
            "string": "text",
            "floats": "a list of finite numbers",
            "strings": "a list of names",
            "polygon": "[x, y, ...] or '[[x, y], ...]'",
        }[self.kind]

    def parse(self, value: Any) -> Any:
        """The value in this parameter's own type. Raises ParameterError."""
        try:
            return self._convert(value)
        except (TypeError, ValueError, OverflowError):
            raise ParameterError(
                f"{self.name} must be {self.range_text}, not {value!r:.60}"
            ) from None

    def _convert(self, value: Any) -> Any:
        if self.kind == "float":
            number = _number(value)
            if self.low is not None and self.high is not None and self.low <= number <= self.high:
                return number
        elif self.kind == "bool":
            if isinstance(value, bool):
                return value
        elif self.kind == "string":
            may_be_empty = self.default == ""
            if isinstance(value, str) and (
                value in self.choices if self.choices else value or may_be_empty
            ):
                return value
        elif self.kind == "strings":
            if value is None or isinstance(value, str):
                value = [] if value in (None, "[]") else [value]
            if all(isinstance(item, str) for item in value):
                return tuple(item for item in value if item)  # ROS spells an empty list [""]
        else:
            return _numbers(value)
        raise ValueError


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise TypeError
    if not math.isfinite(number := float(value)):
        raise ValueError
    return number


def _numbers(value: Any) -> tuple[float, ...]:
    """A flat list, a list of equally long rows, or either as text."""
    if isinstance(value, str):
        value = json.loads(re.sub(r"(?<!\d)\.(?=\d)", "0.", value.strip() or "[]"))
    items = [] if value is None else list(value)
    if items and all(isinstance(item, Iterable) and not isinstance(item, str) for item in items):
        if len({len(row) for row in items}) > 1:
            raise ValueError
        items = [item for row in items for item in row]
    return tuple(_number(item) for item in items)


def _float(name: str, default: float, low: float, high: float, description: str) -> Parameter:
    return Parameter(name, "float", default, description, low, high)


def _gain(name: str, role: str) -> Parameter:
    return _float(name, 0.0, 0.0, 1000.0, f"{role} (1/s). 0 derives it from the limits.")


# fmt: off
_GENERAL = (
    Parameter("rate", "float", 50.0, "Ticks per second, on the ROS clock.", 5.0, 1000.0,
              read_only=True),
    Parameter("managed", "bool", False, "Whether to run as a lifecycle node with a bond.",
              read_only=True),
    _float("robot.radius", 0.25, 0.01, 5.0,
           "Radius of the disc about the base origin that encloses the body (m)."),
    Parameter("robot.footprint", "polygon", (),
              "Outline of the body in the base frame (m); replaces robot.radius. A concave one "
              "is replaced by its hull."),
    Parameter("robot.base_frame", "string", "",
              "Frame in which the body and the sensors' poses are given. Its origin is the middle "
              "of the axle. Empty means the odometry's child frame.", read_only=True),
    _float("robot.latency", 0.1, 0.0, 1.0,
           "Longest time from publishing a command until the wheels follow: delay plus lag (s)."),
    _float("robot.speed_tolerance", 0.1, 0.01, 100.0,
           "Measured speed may differ from the commanded by this much, plus 25 %, before the "
           "robot counts as pushed or stalled (m/s)."),
    _float("robot.turn_tolerance", 0.5, 0.01, 100.0, "The same for the turn rate (rad/s)."),
    _float("robot.min_speed", 0.0, 0.0, 10.0, "The base ignores smaller speeds than this (m/s)."),
    _float("robot.min_turn_rate", 0.0, 0.0, 20.0, "The same for the turn rate (rad/s)."),
    _float("robot.min_turn_radius", 0.0, 0.0, 100.0,
           "Tightest arc of a car-like base (m). 0 turns on the spot."),
    _float("margin", 0.05, 0.0, 5.0, "Clearance to keep between the body and obstacles (m)."),
    _float("limits.max_speed", 0.5, 0.01, 10.0, "Largest forward speed (m/s)."),
    _float("limits.max_reverse_speed", 0.5, 0.0, 10.0,
           "Largest reverse speed, as a magnitude (m/s). 0 forbids reversing."),
    _float("limits.max_turn_rate", 2.0, 0.01, 20.0, "Largest turn rate (rad/s)."),
    _float("limits.max_accel", 1.0, 0.05, 100.0,
           "Largest acceleration, and deceleration unless limits.max_decel is set (m/s^2)."),
    _float("limits.max_decel", 0.0, 0.0, 100.0,
           "Largest braking, in either direction of travel (m/s^2). The base must be able to "
           "brake this hard. 0 means limits.max_accel."),
    _float("limits.emergency_decel", 0.0, 0.0, 100.0,
           "Braking allowed, whatever the jerk, when no stop within the limits is clear (m/s^2). "
           "0 means never."),
    _float("limits.max_jerk", 5.0, 0.1, 10000.0, "Largest change of acceleration (m/s^3)."),
    _float("limits.max_turn_accel", 4.0, 0.1, 1000.0, "Largest change of turn rate (rad/s^2)."),
    _float("filter.tau", 0.04, 0.001, 2.0,
           "Time constant of the low-pass filter (s). Larger is smoother and slower."),
    _gain("filter.k1", "First barrier gain; larger brakes later"),
    _gain("filter.k2", "Second barrier gain"),
    _gain("filter.k3", "Third barrier gain, that of the filtered barrier"),
    _gain("filter.alpha", "Gain of the barriers on turn rate and acceleration"),
    _float("filter.steering", 0.5, 0.0, 1.0,
           "0 only brakes and keeps the commanded path; 1 steers round things as early as it can."),
    Parameter("obstacles.circles", "floats", (),
              "Fixed obstacles, [x, y, r, ...] in the odometry frame (m)."),
    Parameter("obstacles.fence", "polygon", (),
              "Polygon to stay inside, in the odometry frame (m)."),
    Parameter("docking.place", "floats", (),
              "Where the robot stands when docked, [x, y] in the odometry frame (m). Near it, "
              "things may be touched."),
    _float("docking.radius", 0.0, 0.0, 5.0,
           "How near (m). 0 means the body's radius, the margin and 0.1 m."),
    _float("docking.speed", 0.05, 0.01, 0.5, "Largest speed at which they are touched (m/s)."),
    _float("moving.max_speed", 2.0, 0.0, 50.0,
           "Under the strict promise, the speed at which a mover may leap any way (m/s). The robot "
           "is at rest before anything this fast can reach it."),
    _float("moving.track_accel", 0.7, 0.0, 100.0,
           "Fastest that the velocity of what a sensor tracks is assumed to change (m/s^2). 0 "
           "gives the strict promise instead."),
    _float("moving.marker_accel", 0.0, 0.0, 100.0, "The same for moving markers (m/s^2)."),
    Parameter("moving.trust_still", "bool", True,
              "Whether a marker that stands still is taken to stay still. Set it to false if "
              "markers are people."),
    _float("moving.jitter", 0.1, 0.0, 10.0,
           "How far noise can put a still marker from its mean place (m). One that strays further "
           "is moving."),
    _float("moving.timeout", 1.0, 0.01, 60.0,
           "Age at which a moving marker is taken to have stopped, and another robot's odometry "
           "is a fault (s)."),
    Parameter("moving.robots", "strings", (), "Odometry topics of other robots to avoid.",
              read_only=True),
    _float("moving.robot_radius", 0.0, 0.0, 10.0,
           "Enclosing radius of those robots (m). 0 means this robot's own."),
    _float("moving.robot_speed", 0.0, 0.0, 50.0,
           "Top speed of those robots (m/s). 0 means this robot's own."),
    _float("moving.robot_accel", 0.0, 0.0, 1000.0,
           "Fastest that those robots gain speed (m/s^2). 0 means this robot's own limit."),
    Parameter("moving.dodge", "bool", False,
              "Whether to drive out of a mover's way when there is no command. The robot is then "
              "no longer sure to be at rest at a contact."),
    _float("unseen.speed", 0.0, 0.0, 10.0,
           "Speed allowed into space that no sensor has seen to be free (m/s). Above 0 the robot "
           "can touch what it has not seen."),
    _float("unseen.memory", 60.0, 0.0, 86400.0,
           "How long space that has left the sensors' view still counts as free (s)."),
    Parameter("sources", "strings", (DEFAULT_SOURCE,), "Names of the range sensors and grids.",
              read_only=True),
    _float("timeouts.command", 0.5, 0.01, 60.0, "Age at which the nominal command lapses (s)."),
    _float("timeouts.odom", 0.5, 0.01, 60.0, "Age at which odometry is a fault (s)."),
    Parameter("cmd_in.type", "string", "auto",
              "Message type of cmd_vel_nominal; auto follows its publishers.",
              choices=TWIST_TYPES, read_only=True),
    Parameter("cmd_out.type", "string", "auto",
              "Message type of cmd_vel; auto follows its subscribers, and is twist without any.",
              choices=TWIST_TYPES, read_only=True),
)

_PER_SOURCE = (
    Parameter("enabled", "bool", True, "Whether this sensor is used and required."),
    Parameter("type", "string", "scan",
              "Message type: LaserScan, PointCloud2, Range or OccupancyGrid.",
              choices=tuple(SOURCE_TYPES), read_only=True),
    Parameter("topic", "string", None, "Topic of this sensor.", read_only=True),
    _float("timeout", 0.6, 0.01, 60.0, "Age at which this sensor's data is a fault (s)."),
    Parameter("pose", "floats", (),
              "Mount on the base, [x, y, yaw] or [x, y, z, roll, pitch, yaw] (m, rad). "
              "Unset, it comes from TF."),
    Parameter("sensor_frame", "string", "",
              "Frame of the sensor that saw a cloud, if the cloud's points are in another frame."),
    Parameter("track", "bool", True, "Whether to find and follow what moves in its view."),
    _float("obstacle_speed", 0.0, 0.0, 50.0,
           "Speed at which anything that this sensor sees may move (m/s); see moving.max_speed. "
           "0 takes it all as still."),
    Parameter("mask", "floats", (),
              "Circles [x, y, r, ...] in the base frame (m). Returns inside them are the robot's "
              "own body and are ignored."),
    Parameter("blind", "floats", (),
              "Sectors that see nothing, [from, to, ...] anticlockwise in the sensor's frame "
              "(rad)."),
    Parameter("zero_is", "string", "auto", "What a range of 0 means.", choices=MEANINGS),
    Parameter("nan_is", "string", "auto", "What a range of NaN means.", choices=MEANINGS),
    Parameter("inf_is", "string", "auto", "What +inf, or a range of range_max or more, means.",
              choices=MEANINGS),
    _float("range_min", 0.0, 0.0, 100.0,
           "Least range that the sensor really measures (m). 0 believes its messages."),
    _float("range_max", 0.0, 0.0, 100.0,
           "The same for the greatest range of a laser or ranger (m)."),
    Parameter("stamp_at", "string", "auto", "Which end of a laser's sweep its stamp marks.",
              choices=("auto", "start", "end")),
    Parameter("sweep", "string", "auto", "Which way in time a laser goes through its array.",
              choices=("auto", "forward", "backward")),
    _float("min_height", 0.05, -10.0, 10.0,
           "A cloud's or tilted laser's points below this height in the base frame are floor (m)."),
    _float("max_height", 2.0, -10.0, 10.0, "Those above this height pass over the robot (m)."),
    _float("max_range", 10.0, 0.1, 100.0, "Distance up to which a cloud is used (m)."),
    _float("field_of_view", 0.0, 0.0, 6.3,
           "For a cloud that holds only obstacles: the angle within which no points means free "
           "up to max_range (rad)."),
    _float("occupied_from", 65.0, 1.0, 100.0, "Least value of a grid's cell that is an obstacle."),
)
# fmt: on

# A stored file may have a sensor called "docking" or "managed", and none of its keys would clash.
_GROUPS = {parameter.name.partition(".")[0] for parameter in _GENERAL} - {"docking", "managed"}


def parameter_table(sources: Iterable[str] = (DEFAULT_SOURCE,)) -> dict[str, Parameter]:
    """Every parameter by name. The default source's are there even when it is not in use."""
    table = {parameter.name: parameter for parameter in _GENERAL}
    for source in (*sources, DEFAULT_SOURCE):
        for parameter in _PER_SOURCE:
            name = f"{source}.{parameter.name}"
            default = source if parameter.name == "topic" else parameter.default
            table[name] = replace(parameter, name=name, default=default)
    return table


def source_names(values: Mapping[str, Any]) -> tuple[str, ...]:
    """The checked value of `sources`, on which the rest of the table depends."""
    parameter = parameter_table()["sources"]
    names: tuple[str, ...] = parameter.parse(values.get("sources", parameter.default))
    if len(names) > MAX_SOURCES:
        raise ParameterError(f"sources has {len(names)} names; at most {MAX_SOURCES}")
    for name in names:
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or name in {
            *_GROUPS,
            "odom",
            "command",
        }:
            raise ParameterError(
                f"sources: '{name}' cannot name a sensor; use letters, digits and underscores, "
                "and no name that a group of parameters has"
            )
        if names.count(name) > 1:
            raise ParameterError(f"sources: '{name}' is listed twice")
    return names
