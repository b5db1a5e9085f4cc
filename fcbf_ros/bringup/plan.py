"""A launch's request and plan, and the layering of the filter's parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fcbf_ros import FilterConfig
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.core.config.parameters import DEFAULT_SOURCE
from fcbf_ros.presets import read_layers

PACKAGE = "fcbf_ros"
LEAST_DRIVER_SPEED = 0.5  # m/s; leaves room to raise a low speed limit while driving


@dataclass(frozen=True)
class Request:
    """The launch arguments that shape a plan. `config` is the package's folder of that name."""

    config: Path
    robot: str = ""
    params_file: str = ""
    namespace: str = ""
    world: str = ""
    profile: str = ""
    gui: str = "auto"


@dataclass(frozen=True)
class Program:
    """A node to start."""

    executable: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    package: str = PACKAGE
    remappings: Mapping[str, str] = field(default_factory=dict)
    """From the node's own name for a topic to the launch argument that names it."""


@dataclass(frozen=True)
class Plan:
    """The filter's parameters and what runs beside it. The launch ends with any of `programs`."""

    config: FilterConfig
    programs: Sequence[Program] = ()
    driver: Program | None = None
    includes: tuple[()] = ()
    """Always empty. Copies of older launch files read it."""
    needs_sim_time: bool = False
    apt_package: str = ""
    """What to install if a package is missing, without the `ros-DISTRO-` prefix."""
    topics: Mapping[str, str] = field(default_factory=dict)
    """Defaults of the launch arguments that name topics, where not their own names."""
    environment: Mapping[str, str] = field(default_factory=dict)
    """Variables that every node gets."""


def layered_config(request: Request, defaults: Path | None = None) -> FilterConfig:
    """A simulator's `defaults` or the robot's preset, with the user's file on top.

    The file is read here: ROS's own parser is stricter, and skips it under another namespace.
    """
    file = Path(request.params_file).expanduser() if request.params_file else None
    beneath = read_parameter_file(defaults) if defaults else {}
    return read_layers(request.robot, file, request.namespace, beneath).config


def task_of(request: Request) -> dict[str, Any]:
    """The parameter that names the request's world file, if it has one. Raises ValueError."""
    if not request.world:
        return {}
    if not (world := Path(request.world).expanduser()).is_file():
        raise ValueError(f"world: {world}: no such file")
    return {"world": str(world)}


def wired(config: FilterConfig, laser_pose: Sequence[float] | None) -> FilterConfig:
    """`config` for a simulator whose only sensor, if any, is a laser on `scan`."""
    changes: dict[str, Any] = {"cmd_in.type": "auto", "cmd_out.type": "auto"}
    changes["robot.base_frame"] = ""  # a simulator does not have the real robot's frames
    simulated = [] if laser_pose is None else [DEFAULT_SOURCE]
    names = config.parameters["sources"]
    changes |= {f"{name}.enabled": False for name in names if name not in simulated}
    if laser_pose is not None:
        laser: dict[str, Any] = {"type": "scan", "topic": DEFAULT_SOURCE, "pose": laser_pose}
        laser |= {"mask": [], "blind": [], "range_min": 0.0, "range_max": 0.0}
        changes |= {f"{DEFAULT_SOURCE}.{name}": value for name, value in laser.items()}
        if names and DEFAULT_SOURCE not in names:
            changes["sources"] = [*names, DEFAULT_SOURCE]
    return config.updated(changes)


def driver(config: FilterConfig, task: Mapping[str, Any]) -> Program:
    """The driver, at full throttle."""
    speed = max(config.limits.max_speed, LEAST_DRIVER_SPEED)
    return Program("fcbf_driver", {**task, "max_speed": speed})
