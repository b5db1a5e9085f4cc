"""A checked set of parameters, and the gains that follow from the robot's limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, NoReturn

import numpy as np

from fcbf_ros.core.config.files import flatten, unknown_key_message, without_ros_keys
from fcbf_ros.core.config.parameters import (
    MAX_OBSTACLES,
    MAX_ROBOTS,
    SOURCE_TYPES,
    ParameterError,
    parameter_table,
    source_names,
)
from fcbf_ros.core.geometry import FloatArray, polygon_area, to_points
from fcbf_ros.core.geometry.body import Body, Disc, Polygon

STIFFEST = 8.0  # 1/s; a larger derived gain would pass on sensor noise
BRAKING_SHARE = 0.9  # of limits.max_decel that the derived gains plan with
LEAST_MARGIN = 0.01  # m kept even when `margin` is 0; it covers the sampling of the stop path
LEAST_DECEL = 0.05  # m/s^2, as for limits.max_accel
BEYOND_A_STOP = 2.0  # m beyond the stopping distance within which obstacles are kept
WIDEST_ANGLE = 6.3  # rad; a full turn, as people round it
ROUNDED_UP = 0.01  # m by which a radius may exceed the footprint's and still mean the same body


class Limits(NamedTuple):
    """What a published command may do. All are magnitudes, in SI units."""

    max_speed: float
    max_reverse_speed: float
    max_turn_rate: float
    max_accel: float
    max_jerk: float
    max_turn_accel: float
    max_decel: float
    emergency_decel: float = 0.0
    min_speed: float = 0.0
    min_turn_rate: float = 0.0
    min_turn_radius: float = 0.0

    @property
    def top_speed(self) -> float:
        return max(self.max_speed, self.max_reverse_speed)

    @property
    def max_curvature(self) -> float:
        """A car-like base is also held to arcs on which the turn rate can fall with the speed."""
        if not self.min_turn_radius:
            return math.inf
        hardest = max(self.max_accel, self.max_decel)
        return min(1.0 / self.min_turn_radius, self.max_turn_accel / hardest)


class Gains(NamedTuple):
    """The paper's class-K slopes (1/s) and filter time constant (s)."""

    k1: float
    k2: float
    k3: float
    alpha: float
    tau: float


@dataclass(frozen=True, eq=False)
class SourceConfig:
    """One range sensor, or a grid."""

    name: str
    enabled: bool
    type: str
    topic: str
    timeout: float
    pose: tuple[float, ...]  # x, y, z, roll, pitch, yaw; empty when not given
    mask: FloatArray  # N x 3
    band: tuple[float, float]  # the heights in the base frame between which points are obstacles
    max_range: float
    field_of_view: float
    blind: FloatArray  # N x 2: from, to
    zero_is: str
    nan_is: str
    inf_is: str
    range_min: float  # 0 leaves the message's
    range_max: float
    stamp_at: str
    sweep: str
    track: bool
    sensor_frame: str = ""


def _sources_are_required() -> NoReturn:
    """Python wants a default after `dock`, but an empty one would turn off every sensor."""
    raise TypeError("FilterConfig needs `sources`")


@dataclass(frozen=True, eq=False)
class FilterConfig:
    """Build one with `from_parameters`. `parameters` holds every value under its ROS name."""

    parameters: Mapping[str, Any]
    rate: float
    body: Body
    latency: float
    margin: float
    steering: float
    limits: Limits
    gains: Gains  # at top speed
    circles: FloatArray  # N x 3
    fence: FloatArray  # N x 2
    dock: complex | None = None
    sources: Mapping[str, SourceConfig] = field(default_factory=_sources_are_required)  # sensors
    grids: Mapping[str, SourceConfig] = field(default_factory=dict)

    @property
    def period(self) -> float:
        return 1.0 / self.rate

    @property
    def least_gap(self) -> float:
        """The margin as it acts."""
        return max(self.margin, LEAST_MARGIN)

    @property
    def radius(self) -> float:
        """Of the disc about the base origin that encloses the body."""
        return self.body.radius

    @property
    def horizon(self) -> float:
        """The m from the robot within which obstacles can matter."""
        limits = self.limits
        stopping = limits.top_speed * (limits.top_speed / limits.max_decel + self.latency)
        return stopping + 2.0 * self.radius + self.margin + BEYOND_A_STOP

    @property
    def notes(self) -> list[str]:
        """What was accepted, but not as given."""
        given = to_points(_rows(self.parameters, "robot.footprint", "x, y"))
        notes, radius = [], self.parameters["robot.radius"]
        if len(given) and polygon_area(self.body.corners) > abs(polygon_area(given)) + 1e-9:
            notes.append("robot.footprint is concave; its convex hull is protected instead")
        if (
            radius > self.radius + ROUNDED_UP
            and radius != parameter_table()["robot.radius"].default
        ):
            notes.append("robot.radius is larger than robot.footprint, but has no effect beside it")
        if self.parameters["limits.emergency_decel"] and not self.limits.emergency_decel:
            notes.append("limits.emergency_decel is under the usual braking, so it has no effect")
        return notes

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any] | None = None) -> "FilterConfig":
        """Check `parameters` (dotted names or nested mappings) and fill in the defaults.

        Raises ParameterError, naming the parameter and what it accepts.
        """
        given = without_ros_keys(flatten(parameters or {}))
        names = source_names(given)
        table = parameter_table(names)
        for key in given:
            if key not in table:
                raise ParameterError(unknown_key_message(key, table))
        values = {name: row.parse(given.get(name, row.default)) for name, row in table.items()}
        if (robots := len(values["moving.robots"])) > MAX_ROBOTS:
            raise ParameterError(f"moving.robots has {robots} topics; at most {MAX_ROBOTS}")

        limits, sources = _limits(values), [_source(values, name) for name in names]
        return cls(
            parameters=MappingProxyType(values),
            rate=values["rate"],
            body=make_body(values, "robot.radius", "robot.footprint"),
            latency=values["robot.latency"],
            margin=values["margin"],
            steering=values["filter.steering"],
            limits=limits,
            gains=_gains(values, limits, limits.top_speed),
            circles=_circles(values, "obstacles.circles"),
            fence=_polygon(values, "obstacles.fence"),
            dock=_place(values, "docking.place"),
            sources={source.name: source for source in sources if source.type != "grid"},
            grids={source.name: source for source in sources if source.type == "grid"},
        )

    def gains_at(self, speed: float) -> Gains:
        """Derived gains rise as the robot slows, so that a fast robot can still pass close."""
        return _gains(self.parameters, self.limits, speed)

    def updated(self, changes: Mapping[str, Any]) -> "FilterConfig":
        """A copy with some parameters changed. Raises ParameterError."""
        return self.from_parameters({**self.parameters, **flatten(changes)})

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_parameters, (dict(self.parameters),)


def make_body(values: Mapping[str, Any], radius: str, footprint: str) -> Body:
    """From the parameters of those two names. Raises ParameterError."""
    corners = _polygon(values, footprint)
    return Polygon(corners) if len(corners) else Disc(values[radius])


def _limits(values: Mapping[str, Any]) -> Limits:
    groups = {name: "robot" if name.startswith("min_") else "limits" for name in Limits._fields}
    limits = Limits(*(values[f"{group}.{name}"] for name, group in groups.items()))
    limits = limits._replace(max_decel=limits.max_decel or limits.max_accel)
    if 0.0 < limits.max_decel < LEAST_DECEL:
        raise ParameterError(f"limits.max_decel must be 0, or {LEAST_DECEL:g} or more")
    for least, most in (("min_speed", "max_speed"), ("min_turn_rate", "max_turn_rate")):
        if getattr(limits, least) >= getattr(limits, most):
            raise ParameterError(f"robot.{least} must be under limits.{most}")
    # An emergency must not brake less hard than usual.
    return limits._replace(
        emergency_decel=limits.emergency_decel * (limits.emergency_decel >= limits.max_decel)
    )


def _gains(values: Mapping[str, Any], limits: Limits, speed: float) -> Gains:
    """Gains left at 0 make the HOCBF's headway v (1 / k1 + 1 / k2) that of a stop from `speed`.

    That is the time to build up the braking, and half the time to lose the speed. No gain may
    exceed the tick rate: a step would overshoot.
    """
    rate, decel = values["rate"], limits.max_decel
    onset = max(decel / limits.max_jerk, 1.0 / STIFFEST, 2.0 / rate)
    k = 2.0 / (onset + abs(speed) / (2.0 * BRAKING_SHARE * decel))
    alpha = 4.0 * max(
        limits.max_jerk / limits.max_accel, limits.max_turn_accel / limits.max_turn_rate
    )
    return Gains(
        min(values["filter.k1"] or k, rate),
        min(values["filter.k2"] or k, rate),
        min(values["filter.k3"] or min(2.0 * k, STIFFEST, 0.5 * rate), rate),
        min(values["filter.alpha"] or alpha, rate),
        values["filter.tau"],
    )


def _rows(values: Mapping[str, Any], name: str, columns: str) -> FloatArray:
    numbers, width = values[name], len(columns.split(","))
    if len(numbers) % width:
        raise ParameterError(f"{name} must be groups of {columns}; it has {len(numbers)} numbers")
    if len(numbers) > width * MAX_OBSTACLES:
        raise ParameterError(f"{name} has {len(numbers) // width} entries; at most {MAX_OBSTACLES}")
    return np.array(numbers, dtype=np.float64).reshape(-1, width)


def _circles(values: Mapping[str, Any], name: str) -> FloatArray:
    circles = _rows(values, name, "x, y, r")
    if (circles[:, 2] < 0).any():
        raise ParameterError(f"{name} has a negative radius")
    return circles


def _place(values: Mapping[str, Any], name: str) -> complex | None:
    if len(values[name]) not in (0, 2):
        raise ParameterError(f"{name} must be [x, y] or empty; it has {len(values[name])} numbers")
    return complex(*values[name]) if values[name] else None


def _polygon(values: Mapping[str, Any], name: str) -> FloatArray:
    corners = _rows(values, name, "x, y")
    if not len(corners):
        return corners
    distinct: FloatArray = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    if abs(polygon_area(to_points(distinct))) < 1e-6:
        raise ParameterError(f"{name} needs three or more corners, in order round an area")
    return distinct


def _source(values: Mapping[str, Any], name: str) -> SourceConfig:
    pose = values[f"{name}.pose"]
    if len(pose) == 3:
        pose = (pose[0], pose[1], 0.0, 0.0, 0.0, pose[2])
    elif len(pose) not in (0, 6):
        raise ParameterError(
            f"{name}.pose must be [x, y, yaw] or [x, y, z, roll, pitch, yaw]; "
            f"it has {len(pose)} numbers"
        )
    low, high = values[f"{name}.min_height"], values[f"{name}.max_height"]
    if low >= high:
        raise ParameterError(f"{name}.min_height ({low:g}) must be under max_height ({high:g})")
    least, most = values[f"{name}.range_min"], values[f"{name}.range_max"]
    if 0.0 < most <= least:
        raise ParameterError(f"{name}.range_min ({least:g}) must be under range_max ({most:g})")
    blind = _rows(values, f"{name}.blind", "from, to")
    if (np.abs(blind) > WIDEST_ANGLE).any():
        raise ParameterError(f"{name}.blind is in radians, from -6.28 to 6.28")
    timing, meanings = ("timeout", "stamp_at", "sweep"), ("zero_is", "nan_is", "inf_is")
    reach = ("max_range", "field_of_view", "range_min", "range_max")
    plain = ("enabled", "topic", "track", "sensor_frame", *timing, *meanings, *reach)
    return SourceConfig(
        name=name,
        type=SOURCE_TYPES[values[f"{name}.type"]],
        pose=pose,
        mask=_circles(values, f"{name}.mask"),
        band=(low, high),
        blind=blind,
        **{key: values[f"{name}.{key}"] for key in plain},
    )
