"""Ready-made parameters for common robots. Each file holds the filter's and the simulator's."""

from pathlib import Path
from typing import Any

from fcbf_ros.core.files import flatten, read_yaml

FOLDER = Path(__file__).parent


def preset_names() -> list[str]:
    """The robots that have a preset."""
    return sorted(file.stem for file in FOLDER.glob("*.yaml"))


def read_preset(name: str) -> dict[str, Any]:
    """The filter's parameters for a robot, by dotted name. Raises ValueError."""
    return _section(name, "fcbf_filter")


def read_simulated_robot(name: str) -> dict[str, Any]:
    """The `fcbf_sim` parameters that model the same robot and its laser. Raises ValueError."""
    preset = read_preset(name)
    body = {"radius": preset["robot.radius"], "laser.pose": preset["scan.pose"]}
    return body | _section(name, "fcbf_sim")


def _section(name: str, node: str) -> dict[str, Any]:
    if name not in preset_names():
        raise ValueError(f"no preset for '{name}'; there are {', '.join(preset_names())}")
    return flatten(read_yaml(FOLDER / f"{name}.yaml")[node])
