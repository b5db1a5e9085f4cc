"""The robot's size from the costmaps, and the gaps that Nav2 takes but the filter refuses."""

import math
import re
from typing import Any, NamedTuple

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.parameters import ParameterError, parameter_table
from fcbf_ros.core.geometry.body import Body, Disc
from fcbf_ros.nav2.findings import Findings
from fcbf_ros.nav2.nav2_file import COSTMAPS, Nav2File
from fcbf_ros.nav2.section import Section, to_number

DEFAULT_RADIUS = 0.1  # m; Nav2's, for a costmap that states no size
DEFAULT_PADDING = 0.01  # m
EXAMPLE_RADIUS = 0.22  # m; in the file that Nav2 ships, and so in many copies of it
OUTLINE_PLANNERS = ("Hybrid", "Lattice")  # the others keep only the inscribed circle clear
SAME = 0.001  # m


class Size(NamedTuple):
    """What one costmap says, as a parameter of the filter."""

    parameter: str
    value: Any
    origin: str
    body: Body


def take_body(nav2: Nav2File, findings: Findings) -> None:
    """The local costmap comes first, because it is the one that keeps the robot off things."""
    sizes = [size for name in COSTMAPS if (size := _size(nav2.node(name)))]
    if not sizes:
        radius = parameter_table()["robot.radius"].default
        findings.guess("robot.radius", radius, "the file states no size; measure it")
        findings.warn(f"No costmap states the robot's size. The body must fit within {radius:g} m.")
        return
    first, last = sizes[0], sizes[-1]
    findings.take(first.parameter, first.value, f"{first.origin}; it must enclose the whole body")
    if first.value == EXAMPLE_RADIUS:
        findings.warn(
            f"{first.origin} is {EXAMPLE_RADIUS:g} m, as in Nav2's example. Check that the whole "
            "body fits within it."
        )
    if max(last.body.radius - first.body.radius, last.body.half_beam - first.body.half_beam) > SAME:
        findings.warn(
            f"{last.origin} is larger than {first.origin}, which was taken. Check that the "
            "smaller one encloses the body."
        )


def note_gaps(nav2: Nav2File, config: FilterConfig, findings: Findings) -> None:
    needed = config.body.half_beam + config.least_gap
    planner = nav2.node("planner_server")
    plugins = [planner.part(name).text("plugin") for name in planner.parts_with("plugin")]
    by_outline = bool(plugins) and all(name.endswith(OUTLINE_PLANNERS) for name in plugins)
    for costmap in (costmap for name in COSTMAPS if (costmap := nav2.node(name)).present):
        size, stated = _size(costmap), costmap.figure("footprint_padding")
        body = size.body if size else Disc(DEFAULT_RADIUS)
        by_circle = costmap.name == "global_costmap" and not by_outline
        half = max(body.inradius, 0.0) if by_circle else body.half_beam
        kept = half + (stated.value if stated else DEFAULT_PADDING)
        if kept > needed - SAME:
            continue
        cure = f"set its footprint_padding to {math.ceil(100 * (needed - half) - 0.1) / 100:g}"
        if not size or half < config.body.half_beam - SAME:
            cure = f"give it a robot_radius of {math.ceil(100 * needed - 0.1) / 100:g}"
            cure += " and no footprint" if body.polygon is not None else ""
        findings.gap(
            f"By its {costmap.name}, Nav2 plans through gaps from {2 * kept:.2f} m wide, but the "
            f"filter refuses those under {2 * needed:.2f} m. To make them agree, {cure}."
        )


def _size(costmap: Section) -> Size | None:
    """As in Nav2, a footprint outranks the radius. A size that cannot be read is never guessed."""
    for key, parameter in (("footprint", "robot.footprint"), ("robot_radius", "robot.radius")):
        if not costmap.has(key):
            continue
        if (given := costmap.get(key)) is None:
            raise costmap.refusal(key, "filled in")
        if key == "footprint" and not (given := _corners(costmap, str(given))):
            continue
        try:
            config = FilterConfig.from_parameters({parameter: given})
        except ParameterError as error:
            raise ValueError(f"{costmap.origin(key)}: {error}") from error
        return Size(parameter, config.parameters[parameter], costmap.origin(key), config.body)
    return None


def _corners(costmap: Section, text: str) -> list[float | None]:
    """Nav2 takes spaces for commas, and any spelling of a number."""
    text = " ".join(re.sub("[,'\"]", " ", text).split())
    if text in ("", "[]", "[ ]"):
        return []
    rows = [row.split() for row in re.findall(r"\[([^\[\]]*)\]", text)]
    numbers = [to_number(word) for row in rows for word in row]
    nested = re.fullmatch(r"\[( ?\[[^\[\]]*\])+ ?\]", text)
    if not nested or None in numbers or any(len(row) != 2 for row in rows):
        raise costmap.refusal("footprint", '"[[x, y], [x, y], [x, y], ...]"')
    return numbers
