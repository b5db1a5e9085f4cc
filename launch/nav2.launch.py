"""Start stock Nav2 navigation, with the safety filter last before the base."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import get_logger
from launch_ros.actions import Node, PushRosNamespace, SetRemap

from fcbf_ros.bringup.beside_nav2 import Nav2Plan, Surroundings, plan_nav2
from fcbf_ros.bringup.files import scratch_folder, share, write_parameters
from fcbf_ros.bringup.nav2_params import filled_in
from fcbf_ros.bringup.plan import PACKAGE
from fcbf_ros.bringup.scope import REMAPPINGS, unshare_lists
from fcbf_ros.presets import preset_names

BOOLEANS = ["true", "false", "True", "False"]
SWITCH = ["auto", *BOOLEANS]
# When the bond times out, Nav2's manager asks the filter to deactivate and waits for ever for the
# answer. So this must outlast a restart of the filter, which Nav2's default of 4 s may not.
BOND_TIMEOUT = 10.0  # s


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
        declare("use_keepout_zones", "true", "Fills in KEEPOUT_ZONE_ENABLED.", BOOLEANS),
        declare("use_speed_zones", "true", "Fills in SPEED_ZONE_ENABLED.", BOOLEANS),
    ]
    # In a group, so that no default, remapping or parameter reaches a file that includes this one.
    actions = [
        OpaqueFunction(function=unshare_lists),
        *arguments,
        OpaqueFunction(function=_actions),
    ]
    return LaunchDescription([GroupAction(actions)])


def _actions(context: LaunchContext) -> list[Action]:
    given = dict(context.launch_configurations)
    stock = share("nav2_bringup", "nav2-bringup") / "launch" / "navigation_launch.py"
    stock_text = stock.read_text(encoding="utf-8")  # releases differ in two ways that matter
    folder, namespace = scratch_folder(), given["namespace"].strip("/")
    # Nav2's full bring-up both pushes its namespace and passes it on.
    pushed = given.get("ros_namespace", "")
    to_push = "" if pushed.endswith(f"/{namespace}") else namespace
    around = Surroundings(f"{pushed}/{to_push}", given.get(REMAPPINGS, ()))
    plan = plan_nav2(given, "collision_monitor" in stock_text, around)
    _log_notes(plan)

    actions = [_safety_filter(plan, to_push, folder)]
    if plan.parameters.get("managed"):
        actions.append(_manager(to_push, given))

    # The plan has the including file's remappings too, after those that must outrank them.
    rewiring: list[Action] = [OpaqueFunction(function=_forget_remappings)]
    rewiring += [SetRemap(old, new) for old, new in plan.remappings]
    if to_push and "pushrosnamespace" not in stock_text.lower():
        rewiring.append(PushRosNamespace(to_push))
    nav2_file = filled_in(Path(given["params_file"]).expanduser(), given, folder)
    nav2 = _include(stock, {"params_file": str(nav2_file)})
    return [*actions, GroupAction([*rewiring, nav2])]


def _log_notes(plan: Nav2Plan) -> None:
    logger = get_logger(PACKAGE)
    for text in plan.unconverted:
        logger.info(f"Not carried over to the filter: {text}")
    for text in plan.remarks:
        logger.warning(text)


def _safety_filter(plan: Nav2Plan, namespace: str, folder: Path) -> Action:
    write_parameters(file := folder / "fcbf.yaml", plan.parameters)
    arguments = {"sim": "none", "params_file": str(file), "namespace": namespace, **plan.topics}
    arguments |= {"world": "", "profile": ""}  # an including file may have its own of these names
    return GroupAction([_include(share(PACKAGE) / "launch" / "unicycle.launch.py", arguments)])


def _forget_remappings(context: LaunchContext) -> None:
    context.launch_configurations.pop(REMAPPINGS, None)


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
        parameters=[{"node_names": ["fcbf_filter"], "bond_timeout": BOND_TIMEOUT, **flags}],
        output="screen",
    )
