"""Start the safety filter, alone or with a simulator. `fcbf_ros.bringup` plans each one."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from fcbf_ros.bringup import SIMULATORS, make_plan
from fcbf_ros.bringup.plan import PACKAGE, Program, Request
from fcbf_ros.core.config.files import ROS_SECTION
from fcbf_ros.presets import preset_names

BOOLEANS = ["true", "false", "True", "False"]
TOPICS = {
    "cmd_vel_nominal": "Velocity commands to filter.",
    "cmd_vel": "Filtered commands, to the base.",
    "odom": "Odometry.",
    "scan": "Laser scans.",
    "obstacles": "Obstacles as markers.",
    "/tf": "Transforms; in the namespace unless given as /tf.",
    "/tf_static": "Static transforms; in the namespace unless given as /tf_static.",
}
# The filter brakes before it exits, so launch must not lose patience after its usual 5 s.
FILTER_EXIT_TIMEOUT = "30"


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments; the nodes follow once their values are known."""

    def declare(name: str, default: str, text: str, choices: list[str] | None = None) -> Action:
        return DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)

    arguments = [
        declare("sim", "builtin", "Simulator; none is for a real robot.", list(SIMULATORS)),
        declare("robot", "", f"Preset under params_file: {', '.join(preset_names())}."),
        declare("params_file", "", "The filter's parameters (YAML)."),
        declare("driver", "true", "Drive the simulated robot; false leaves it to you.", BOOLEANS),
        declare("namespace", "", "Namespace of every node."),
        declare("use_sim_time", "false", "Use /clock; always so with Gazebo.", BOOLEANS),
        declare("rviz", "false", "Start RViz.", BOOLEANS),
        declare("world", "", "World file of the built-in simulator; empty is the demo world."),
        *(declare(name.lstrip("/"), name.lstrip("/"), text) for name, text in TOPICS.items()),
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    flags = {name for name in ("driver", "use_sim_time", "rviz") if given[name].lower() == "true"}
    folder = _share(PACKAGE) / "config"
    names = ("robot", "params_file", "namespace", "world")
    plan = make_plan(given["sim"], Request(folder, **{name: given[name] for name in names}))
    for part in (*plan.includes, *plan.programs):
        _share(part.package, plan.apt_package)
    if "rviz" in flags:
        _share("rviz2")

    clock = {"use_sim_time": plan.needs_sim_time or "use_sim_time" in flags}
    topics = {name: name.lstrip("/") for name in TOPICS}
    files = tempfile.TemporaryDirectory(prefix="fcbf_")

    def node(program: Program, **options: Any) -> Node:
        path = Path(files.name) / f"{program.executable}.yaml"
        _write_parameters(path, {**program.parameters, **clock})
        remappings = {**topics, **program.remappings}
        return Node(
            package=program.package,
            executable=program.executable,
            namespace=given["namespace"] or None,
            parameters=[path],
            remappings=[(name, given[to]) for name, to in remappings.items() if given[to] != name],
            output="screen",
            **options,
        )

    safety = Program("fcbf_filter", plan.config.parameters)
    actions: list[Action] = [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: files.cleanup())),
        node(safety, on_exit=_end_launch, sigkill_timeout=FILTER_EXIT_TIMEOUT),
        *(node(program, on_exit=_end_launch) for program in plan.programs),
    ]
    for include in plan.includes:
        file = _share(include.package) / "launch" / include.file
        source = PythonLaunchDescriptionSource(str(file))
        actions.append(IncludeLaunchDescription(source, launch_arguments=include.arguments.items()))
    if plan.driver and "driver" in flags:
        actions.append(node(plan.driver))
    if "rviz" in flags:
        layout = ["-d", str(folder / "fcbf.rviz")]
        actions.append(node(Program("rviz2", package="rviz2"), arguments=layout))
    return actions


def _share(package: str, apt_package: str = "") -> Path:
    """A package's shared folder; without the package, one line on what to install."""
    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        name = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{apt_package or package}"
        raise ValueError(f"{package} is not installed: sudo apt install {name}") from None


def _write_parameters(path: Path, values: Mapping[str, Any]) -> None:
    """Unlike launch's own dictionaries, a file can hold empty lists."""
    # Each list as an object of its own, as ROS cannot read YAML's aliases.
    plain = {k: list(v) if isinstance(v, tuple | list) else v for k, v in values.items()}
    text = yaml.safe_dump({"/**": {ROS_SECTION: plain}}, allow_unicode=True)
    path.write_text(text, encoding="utf-8")


def _end_launch(_event: object, context: LaunchContext) -> Action | None:
    return None if context.is_shutdown else Shutdown(reason="a node that is needed has exited")
