"""Start the safety filter, alone or with the built-in simulator and its driver."""

import tempfile
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from fcbf_ros import FilterConfig
from fcbf_ros.core.files import ROS_SECTION, read_parameter_file

PACKAGE = "fcbf_ros"
BOOLEANS = ["true", "false", "True", "False"]
TOPICS = {
    "cmd_vel_nominal": "Velocity commands to filter.",
    "cmd_vel": "Filtered commands, to the base.",
    "odom": "Odometry.",
    "scan": "Laser scans.",
    "obstacles": "Obstacles as markers.",
}
BUILTIN_WIRING = {"scan.pose": [0.0, 0.0, 0.0], "cmd_in.type": "auto", "cmd_out.type": "auto"}
# The filter brakes before it exits, so launch must not lose patience after its usual 5 s.
FILTER_EXIT_TIMEOUT = "30"


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments; the nodes follow once their values are known."""
    declare = DeclareLaunchArgument
    arguments = [
        declare(
            "sim",
            default_value="builtin",
            choices=["builtin", "none"],
            description="Simulator to start; none starts the filter alone, for a real robot.",
        ),
        declare("params_file", default_value="", description="The filter's parameters (YAML)."),
        declare("namespace", default_value="", description="Namespace of every node."),
        declare("use_sim_time", default_value="false", choices=BOOLEANS, description="Use /clock."),
        declare("rviz", default_value="false", choices=BOOLEANS, description="Start RViz."),
        declare("world", default_value="", description="World file; empty is the demo world."),
        *(declare(name, default_value=name, description=text) for name, text in TOPICS.items()),
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    builtin = arguments["sim"] == "builtin"
    world = str(Path(arguments["world"]).expanduser()) if arguments["world"] else ""
    if world and not builtin:
        raise ValueError("world: only sim:=builtin has a world")
    if world and not Path(world).is_file():
        raise ValueError(f"world: {world}: no such file")
    config = _config(arguments["params_file"], arguments["namespace"])
    if builtin:
        config = config.updated(BUILTIN_WIRING)
    clock = {"use_sim_time": arguments["use_sim_time"].lower() == "true"}

    def node(executable: str, *parameters: Any, package: str = PACKAGE, **options: Any) -> Node:
        return Node(
            package=package,
            executable=executable,
            namespace=arguments["namespace"] or None,
            parameters=[*parameters, clock],
            remappings=[(name, arguments[name]) for name in TOPICS if arguments[name] != name],
            output="screen",
            **options,
        )

    path = _write_parameters(config)
    actions: list[Action] = [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: path.unlink(missing_ok=True))),
        node("fcbf_filter", path, on_exit=_end_launch, sigkill_timeout=FILTER_EXIT_TIMEOUT),
    ]
    if builtin:
        task = {"world": ParameterValue(world, value_type=str)} if world else {}
        actions.append(node("fcbf_sim", task | {"radius": config.radius}, on_exit=_end_launch))
        actions.append(node("fcbf_driver", task))
    if arguments["rviz"].lower() == "true":
        layout = Path(get_package_share_directory(PACKAGE)) / "config" / "fcbf.rviz"
        actions.append(node("rviz2", package="rviz2", arguments=["-d", str(layout)]))
    return actions


def _config(params_file: str, namespace: str) -> FilterConfig:
    """Read the file here: ROS's own parser is stricter, and skips it under another namespace."""
    if not params_file:
        return FilterConfig.from_parameters({})
    path = Path(params_file).expanduser()
    values = read_parameter_file(path, f"{namespace}/fcbf_filter")
    try:
        return FilterConfig.from_parameters(values)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _write_parameters(config: FilterConfig) -> Path:
    """A temporary parameter file; unlike launch's own dictionaries, it can hold empty lists."""
    with tempfile.NamedTemporaryFile("w", prefix="fcbf_", suffix=".yaml", delete=False) as file:
        yaml.safe_dump({"/**": {ROS_SECTION: _without_aliases(config)}}, file)
    return Path(file.name)


def _without_aliases(config: FilterConfig) -> dict[str, Any]:
    """Each list as an object of its own, as ROS cannot read YAML's aliases."""
    return {k: list(v) if isinstance(v, tuple) else v for k, v in config.parameters.items()}


def _end_launch(_event: object, context: LaunchContext) -> Action | None:
    return None if context.is_shutdown else Shutdown(reason="a node that is needed has exited")
