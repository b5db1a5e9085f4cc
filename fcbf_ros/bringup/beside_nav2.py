"""How stock Nav2 is rewired so that the filter comes last. Nothing here needs ROS or Nav2.

A remapping that is set round an included launch file goes before that file's own, and the first
that matches wins. So `cmd_vel` is taken from every node, whichever release has added it, after the
few exceptions that keep Nav2's own chain in order.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fcbf_ros.nav2 import Chain, read_nav2
from fcbf_ros.presets import read_layers, read_topics

NOMINAL, BASE, TO_SMOOTHER, UNUSED = "cmd_vel_nominal", "cmd_vel", "cmd_vel_nav", "cmd_vel_unused"


class Nav2Plan(NamedTuple):
    parameters: dict[str, Any]  # the filter's
    topics: dict[str, str]  # the filter's, by launch argument
    remappings: list[tuple[str, str]]  # for Nav2's nodes, in this order
    remarks: list[str]  # for the log


def plan_nav2(given: Mapping[str, str], has_monitor: bool) -> Nav2Plan:
    """`given` are the launch's arguments. Raises ValueError, naming the file or the argument."""
    namespace, robot, own_file = given["namespace"], given["robot"], given["fcbf_params_file"]
    setup = read_nav2(Path(given["params_file"]).expanduser(), namespace, given)
    if robot or own_file:
        file = Path(own_file).expanduser() if own_file else None
        parameters, remarks = dict(read_layers(robot, file, namespace).config.parameters), []
    elif "robot.radius" in setup.guessed:
        raise ValueError(
            f"{given['params_file']} does not state the robot's size: give a costmap a footprint "
            "or a robot_radius, or launch with robot:= or fcbf_params_file:="
        )
    else:
        parameters = setup.parameters
        remarks = [note.text for note in setup.notes if note.kind != "left"]
    if given["managed"] != "auto":
        parameters["managed"] = given["managed"].lower() == "true"

    chain = setup.chain
    if has_monitor and chain.monitor_out == "":
        raise ValueError(
            f"{given['params_file']}: collision_monitor.cmd_vel_out_topic must be a plain name, "
            "or the monitor could drive past the filter"
        )
    base = chain.monitor_out if has_monitor and chain.monitor_out != NOMINAL else None
    topics = {
        "cmd_vel_nominal": NOMINAL,
        "cmd_vel": base or BASE,
        "odom": chain.odom_topic,
        "speed_limit": chain.speed_limit_topic or "speed_limit",
        "dock": "dock_pose",
    }
    topics |= read_topics(robot) if robot else {}
    topics |= {name: given[name] for name in topics if given.get(name)}
    rules = _remappings(chain, has_monitor, given["nav2_chain"] == "keep", topics[NOMINAL])
    rules.append((topics[BASE], topics[NOMINAL]))
    return Nav2Plan(parameters, topics, rules, remarks)


def _remappings(chain: Chain, has_monitor: bool, keep: bool, nominal: str) -> list[tuple[str, str]]:
    last = "velocity_smoother:cmd_vel_smoothed"
    if has_monitor:
        last = f"collision_monitor:{chain.monitor_out or BASE}"
    feeders = ("controller_server", "behavior_server") if keep else ()
    return [
        (last, nominal if keep else UNUSED),
        *((f"{node}:{BASE}", TO_SMOOTHER) for node in (*feeders, "velocity_smoother")),
        (f"collision_monitor:{BASE}", BASE),  # where that is its input, it must not hear itself
        (BASE, nominal),
    ]
