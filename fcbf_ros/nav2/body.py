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
from fcbf_ros.presets import preset_names, read_preset

DEFAULT_RADIUS = 0.1  # m; Nav2's, for a costmap that states no size
DEFAULT_PADDING = 0.01  # m
DEFAULT_BASE_FRAME = "base_link"
EXAMPLE_RADIUS = 0.22  # m; in the file that Nav2 ships, and so in many copies of it
OUTLINE_PLANNERS = ("Hybrid", "Lattice")  # the others keep only the inscribed circle clear
SAME = 0.001  # m; lengths that differ by less count as equal


class Size(NamedTuple):
    """What one costmap says, as a parameter of the filter."""

    parameter: str
    value: Any
    origin: str
    body: Body
    costmap: Section


def take_body(nav2: Nav2File, findings: Findings) -> None:
    """Take the body and its frame from the local costmap, or else from the global one."""
    sizes = [size for name in COSTMAPS if (size := _size(nav2.node(name)))]
    _take_base_frame(nav2, sizes[0].costmap if sizes else nav2.node(COSTMAPS[0]), findings)
    if not sizes:
        radius = parameter_table()["robot.radius"].default
        findings.guess("robot.radius", radius, "the file states no size; measure it")
        findings.warn(f"No costmap states the robot's size. The body must fit within {radius:g} m.")
        return
    first, last = sizes[0], sizes[-1]
    findings.take(first.parameter, first.value, first.origin, "it must enclose the whole body")
    findings.cover(*(size.origin for size in sizes if size.value == first.value))
    if first.parameter == "robot.radius":
        findings.warn(_radius_warning(first))
    if max(last.body.radius - first.body.radius, last.body.half_beam - first.body.half_beam) > SAME:
        findings.warn(
            f"{last.origin} is larger than {first.origin}, which was taken. Check that the "
            "smaller one encloses the body."
        )


def _take_base_frame(nav2: Nav2File, costmap: Section, findings: Findings) -> None:
    """The body is given in the base frame of the costmap that states it."""
    frame = costmap.frame("robot_base_frame")
    if not frame:
        findings.leave(
            f"Nav2's default base frame, {DEFAULT_BASE_FRAME}: the filter uses the odometry's "
            "child frame. If the body is given in another, set robot.base_frame."
        )
        return
    findings.take("robot.base_frame", frame, costmap.origin("robot_base_frame"))
    for node in map(nav2.node, nav2.node_names()):
        keys = ("robot_base_frame", "base_frame_id", "base_frame")
        findings.cover(*(node.origin(key) for key in keys if node.states(key, frame)))


def _radius_warning(size: Size) -> str:
    """Vendors shrink the radius so that Nav2 plans through doors, but the filter relies on it."""
    presets = {name: FilterConfig.from_parameters(read_preset(name)) for name in preset_names()}
    radii = ", ".join(f"{name} {config.body.radius:.3f} m" for name, config in presets.items())
    example = ", as in Nav2's example" if size.value == EXAMPLE_RADIUS else ""
    return (
        f"{size.origin} is {size.value:g} m{example}. Nav2 radii are often smaller than the body, "
        "even in a vendor's own file, and whatever sticks out can be hit. Measure from the base "
        "frame's origin to the furthest corner. If your robot has a preset, launch with "
        f"robot:=NAME instead; their bodies reach: {radii}."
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
        value = config.parameters[parameter]
        return Size(parameter, value, costmap.origin(key), config.body, costmap)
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
