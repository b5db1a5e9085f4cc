"""Start the safety filter, alone or with a simulator. `fcbf_ros.bringup` plans each one."""

import time
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
from launch.events.process import ProcessExited, ProcessIO
from launch_ros.actions import Node

from fcbf_ros.bringup import SIMULATORS, make_plan
from fcbf_ros.bringup.files import scratch_folder, share, write_parameters
from fcbf_ros.bringup.plan import PACKAGE, Program, Request
from fcbf_ros.bringup.respawn import Respawn
from fcbf_ros.bringup.scope import SavedScope, unshare_lists
from fcbf_ros.core.node.plumbing.environment import (
    ADMIT,
    ALL_CLEAR,
    CRASHED,
    REFUSED,
    RESTARTED,
    SIMULATED,
    STATE_DIR,
)
from fcbf_ros.presets import preset_names
from fcbf_ros.sim.profiles import PROFILES

BOOLEANS = ["true", "false", "True", "False"]
SWITCH = ["auto", *BOOLEANS]
TOPIC_DEFAULT = "Empty is the preset's topic, or else this argument's name."
TOPICS = {
    "cmd_vel_nominal": "Velocity commands to filter.",
    "cmd_vel": "Filtered commands, to the base.",
    "odom": "Odometry.",
    "scan": "Laser scans.",
    "obstacles": "Obstacles as markers.",
    "speed_limit": "Nav2's speed limits.",
    "footprint": "A new outline of the body.",
    "~/dock": "Where to dock; in the filter's own namespace unless given.",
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
        declare("world", "", "World file to simulate; empty is the demo world."),
        declare("gui", "auto", "Open Gazebo's window; auto does if there is a display.", SWITCH),
        declare("profile", "", f"Simulated sensor: {', '.join(PROFILES)}; empty is the preset's."),
        declare(
            "respawn", "auto", "Restart a filter that exits; auto does with sim:=none.", SWITCH
        ),
        declare("admit", "", "Your own nodes that may join a simulation, with commas between."),
        *(
            declare(name.lstrip("~/"), "", f"{text} {TOPIC_DEFAULT}")
            for name, text in TOPICS.items()
        ),
    ]
    # In a group, so that no default, remapping or parameter reaches a file that includes this one.
    actions = [
        OpaqueFunction(function=unshare_lists),
        *arguments,
        OpaqueFunction(function=_actions),
    ]
    return LaunchDescription([GroupAction(actions)])


def _actions(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    flags = {name for name in ("driver", "use_sim_time", "rviz") if given[name].lower() == "true"}
    folder = share(PACKAGE) / "config"
    names = ("robot", "params_file", "namespace", "world", "profile", "gui")
    plan = make_plan(given["sim"], Request(folder, **{name: given[name] for name in names}))
    for part in plan.programs:
        share(part.package, plan.apt_package)
    if "rviz" in flags:
        share("rviz2")

    clock = {"use_sim_time": plan.needs_sim_time or "use_sim_time" in flags}
    own_names = {name: name.lstrip("~/") for name in TOPICS}
    topics = {
        argument: given[argument] or plan.topics.get(argument, name.lstrip("/"))
        for name, argument in own_names.items()
    }
    namespace = given["namespace"] or None
    files = scratch_folder()
    simulated = given["sim"] != "none"
    environment = {SIMULATED: "0"}
    if simulated:  # its emergency stop is no real robot's, and ends with the launch
        environment = {SIMULATED: "1", STATE_DIR: str(files), **plan.environment}
        environment |= {ADMIT: given["admit"]} if given["admit"] else {}

    def node(program: Program, restarted: bool = False, **options: Any) -> Node:
        path = files / f"{program.executable}.yaml"
        if not restarted:
            write_parameters(path, {**program.parameters, **clock})
        remappings = {name: topics[to] for name, to in {**own_names, **program.remappings}.items()}
        return Node(
            package=program.package,
            executable=program.executable,
            namespace=namespace,
            parameters=[path],
            remappings=[(name, to) for name, to in remappings.items() if to != name],
            additional_env=environment | {RESTARTED: str(int(restarted))},
            output="screen",
            **options,
        )

    wanted = not simulated if given["respawn"] == "auto" else given["respawn"].lower() == "true"
    respawn = Respawn(wanted, time.monotonic())

    def safety_filter(restarted: bool) -> Node:
        program = Program("fcbf_filter", plan.config.parameters)
        return node(program, restarted, on_exit=restart, sigkill_timeout=FILTER_EXIT_TIMEOUT)

    def restart(event: ProcessExited, context: LaunchContext) -> list[Action]:
        if context.is_shutdown or event.returncode == REFUSED:
            return _end_launch(event, context)
        if objection := respawn.objection(event.returncode, time.monotonic()):
            return [LogInfo(msg=f"Ending the launch: {objection}"), *_end_launch(event, context)]
        return [LogInfo(msg="Starting the filter again"), _in_scope(safety_filter(True), scope)]

    scope = SavedScope(context)
    ours = [program for program in plan.programs if program.package == PACKAGE]
    others: list[Action] = [
        node(program, on_exit=_end_launch) for program in plan.programs if program not in ours
    ]
    first_filter = safety_filter(restarted=False)
    actions: list[Action] = [
        _once_clear(first_filter, [_in_scope(action, scope) for action in others]),
        first_filter,
        *(node(program, on_exit=_end_with_simulator) for program in ours),
    ]
    if plan.driver and "driver" in flags:
        actions.append(node(plan.driver, on_exit=_end_if_refused))
    if "rviz" in flags:
        layout = ["-d", str(folder / "fcbf.rviz")]
        actions.append(node(Program("rviz2", package="rviz2"), arguments=layout))
    return actions


def _in_scope(action: Action, scope: SavedScope) -> Action:
    """For an action that starts later, when an including file may have changed the scope."""
    return GroupAction([OpaqueFunction(function=scope.restore), action])


def _once_clear(safety_filter: Node, waiting: list[Action]) -> Action:
    """Other packages' simulators have no guard, so they start once the filter's has looked."""

    def on_output(event: ProcessIO) -> list[Action]:
        if ALL_CLEAR.encode() not in event.text:
            return []
        actions, waiting[:] = list(waiting), []
        return actions

    return RegisterEventHandler(OnProcessIO(target_action=safety_filter, on_stdout=on_output))


def _end_launch(event: ProcessExited, context: LaunchContext) -> list[Action]:
    if context.is_shutdown:
        return []
    return _end_if_refused(event, context) or [Shutdown(reason="a node that is needed has exited")]


def _end_with_simulator(event: ProcessExited, context: LaunchContext) -> list[Action]:
    if event.returncode == CRASHED and not context.is_shutdown:
        raise RuntimeError("the simulator has failed; see above for why")
    return _end_launch(event, context)


def _end_if_refused(event: ProcessExited, context: LaunchContext) -> list[Action]:
    if event.returncode == REFUSED and not context.is_shutdown:
        # Only an exception gives the launch an exit code other than 0.
        raise RuntimeError("the simulation may have met a real robot; see above for what to type")
    return []
