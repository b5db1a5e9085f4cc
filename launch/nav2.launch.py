"""Start stock Nav2 navigation, with the safety filter last before the base."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node, PushRosNamespace, SetRemap

from fcbf_ros.bringup.beside_nav2 import plan_nav2
from fcbf_ros.bringup.files import scratch_folder, share, write_parameters
from fcbf_ros.bringup.plan import PACKAGE
from fcbf_ros.presets import preset_names

BOOLEANS = ["true", "false", "True", "False"]
SWITCH = ["auto", *BOOLEANS]


def generate_launch_description() -> LaunchDescription:
    """Other arguments of Nav2's navigation_launch.py and of unicycle.launch.py are passed on."""

    def declare(name: str, default: str, text: str, choices: list[str] | None = None) -> Action:
        return DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)

    arguments = [
        DeclareLaunchArgument("params_file", description="Nav2's parameters (YAML)."),
        declare("fcbf_params_file", "", "The filter's own; empty takes them from Nav2's."),
        declare("robot", "", f"Preset under fcbf_params_file: {', '.join(preset_names())}."),
        declare("namespace", "", "Namespace of every node."),
        declare("use_sim_time", "false", "Use /clock.", BOOLEANS),
        declare("autostart", "true", "Activate the lifecycle nodes.", BOOLEANS),
        declare("managed", "auto", "Make the filter one; auto leaves it to its file.", SWITCH),
        declare("nav2_chain", "keep", "Nav2's smoother and collision monitor.", ["keep", "skip"]),
        declare("cmd_vel", "", "The base's topic; empty is where Nav2's chain ends."),
        declare("odom", "", "Odometry; empty is Nav2's."),
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Action]:
    given = dict(context.launch_configurations)
    stock = share("nav2_bringup", "nav2-bringup") / "launch" / "navigation_launch.py"
    stock_text = stock.read_text(encoding="utf-8")  # releases differ in two ways that matter
    plan = plan_nav2(given, has_monitor="collision_monitor" in stock_text)
    folder, namespace = scratch_folder(), given["namespace"].strip("/")

    write_parameters(own_file := folder / "fcbf.yaml", plan.parameters)
    # Nav2's full bring-up both pushes its namespace and passes it on.
    pushed = given.get("ros_namespace", "").endswith(f"/{namespace}")
    to_push = "" if pushed else namespace
    alone = {"sim": "none", "params_file": str(own_file), "namespace": to_push, **plan.topics}
    actions: list[Action] = [
        *(LogInfo(msg=remark) for remark in plan.remarks),
        GroupAction([_include(share(PACKAGE) / "launch" / "unicycle.launch.py", alone)]),
    ]
    if plan.parameters.get("managed"):
        actions.append(_manager(to_push, given))

    rewiring: list[Action] = [SetRemap(old, new) for old, new in plan.remappings]
    if to_push and "pushrosnamespace" not in stock_text.lower():
        rewiring.append(PushRosNamespace(to_push))
    nav2_file = _with_namespace(Path(given["params_file"]).expanduser(), namespace, folder)
    nav2 = _include(stock, {"params_file": str(nav2_file)})
    return [*actions, GroupAction([*rewiring, nav2])]


def _include(file: Path, arguments: dict[str, str]) -> Action:
    source = PythonLaunchDescriptionSource(str(file))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def _manager(namespace: str, given: dict[str, str]) -> Action:
    """The list of Nav2's own manager is fixed, and pausing navigation should not end teleop."""
    flags = {name: given[name].lower() == "true" for name in ("autostart", "use_sim_time")}
    return Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager_fcbf",
        namespace=namespace or None,
        parameters=[{"node_names": ["fcbf_filter"], **flags}],
        output="screen",
    )


def _with_namespace(file: Path, namespace: str, folder: Path) -> Path:
    """Nav2's full bring-up fills this placeholder in, but its navigation launch does not."""
    text, placeholder = file.read_bytes(), b"<robot_namespace>"
    if placeholder not in text:
        return file
    filled = folder / "nav2.yaml"
    filled.write_bytes(text.replace(placeholder, f"/{namespace}".rstrip("/").encode()))
    return filled
