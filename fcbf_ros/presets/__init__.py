"""Ready-made parameters for common robots. Each file holds the filter's and the simulator's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.files import flatten, read_parameter_file, read_yaml, without_ros_keys
from fcbf_ros.core.config.parameters import ParameterError

FOLDER = Path(__file__).parent
# A user's value is meant to count, and these would overrule it: a footprint the radius, and
# braking figures a statement of what the base can do.
ALSO_REPLACES = {
    "robot.radius": ("robot.footprint",),
    "limits.max_accel": ("limits.max_decel", "limits.emergency_decel"),
    "limits.max_decel": ("limits.emergency_decel",),
}


def preset_names() -> list[str]:
    """The robots that have a preset."""
    return sorted(file.stem for file in FOLDER.glob("*.yaml"))


def read_preset(name: str) -> dict[str, Any]:
    """The filter's parameters for a robot, by dotted name. Raises ValueError."""
    return _section(name, "fcbf_filter")


def read_topics(name: str) -> dict[str, str]:
    """The stock robot's topics where they differ, by launch argument. Raises ValueError."""
    return _section(name, "topics")


class Layers(NamedTuple):
    """A user's `own` parameters, those `beneath` that they leave in force, and the two checked."""

    beneath: dict[str, Any]
    own: dict[str, Any]
    config: FilterConfig


def read_layers(
    robot: str | None,
    file: str | Path | None,
    namespace: str = "",
    defaults: Mapping[str, Any] | None = None,
) -> Layers:
    """`defaults`, then the robot's preset, then the file. Raises ValueError, naming the file."""
    own = read_parameter_file(file, f"{namespace}/fcbf_filter") if file else {}
    own = without_ros_keys(own)
    lower = {**(defaults or {}), **(read_preset(robot) if robot else {})}
    replaced = replaced_by(own)
    beneath = {name: value for name, value in lower.items() if name not in replaced}
    try:
        return Layers(beneath, own, FilterConfig.from_parameters(beneath | own))
    except ParameterError as error:
        raise ValueError(f"{file}: {error}") from error


def replaced_by(own: Mapping[str, Any]) -> set[str]:
    """The parameters of a lower layer that a user's `own` put out of force."""
    return {*own, *(name for key in own for name in ALSO_REPLACES.get(key, ()))}


def read_simulated_robot(name: str) -> dict[str, Any]:
    """The `fcbf_sim` parameters that model the same robot and its laser. Raises ValueError."""
    preset = read_preset(name)
    config = FilterConfig.from_parameters(preset)
    laser = {"laser.pose": preset["scan.pose"]} | simulated_timing(config)
    return simulated_body(config) | laser | _section(name, "fcbf_sim")


def simulated_timing(config: FilterConfig) -> dict[str, Any]:
    """The `fcbf_sim` parameters for a laser that stamps and sweeps as the filter is told."""
    told = {key: config.parameters.get(f"scan.{key}", "auto") for key in ("stamp_at", "sweep")}
    return {f"laser.{key}": value for key, value in told.items() if value != "auto"}


def simulated_body(config: FilterConfig) -> dict[str, Any]:
    """The `fcbf_sim` parameters for the body that the filter protects."""
    return {"radius": config.radius, "footprint": config.parameters["robot.footprint"]}


def _section(name: str, node: str) -> dict[str, Any]:
    if name not in preset_names():
        raise ValueError(f"no preset for '{name}'; there are {', '.join(preset_names())}")
    return flatten(read_yaml(FOLDER / f"{name}.yaml").get(node, {}))
