"""How stock Nav2 is rewired so that the filter comes last. Nothing here needs ROS or Nav2.

A remapping that is set round an included launch file goes before that file's own, and the first
that matches wins. So `cmd_vel` is taken from every node, whichever release has added it, after the
few exceptions that keep Nav2's own chain in order.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fcbf_ros.nav2 import Chain, Setup, read_nav2
from fcbf_ros.presets import read_layers, read_topics

NOMINAL, BASE, TO_SMOOTHER, UNUSED = "cmd_vel_nominal", "cmd_vel", "cmd_vel_nav", "cmd_vel_unused"

Remapping = tuple[str, str]  # from, with an optional `node:` before it, and to


class Nav2Plan(NamedTuple):
    parameters: dict[str, Any]  # the filter's
    topics: dict[str, str]  # the filter's, by launch argument
    remappings: list[Remapping]  # all of those for Nav2's nodes, in this order
    remarks: list[str]  # warnings for the log
    unconverted: list[str]  # Nav2's settings that the filter did not take over


class Surroundings(NamedTuple):
    """What the including launch file, if there is one, has set for every node."""

    namespace: str = ""  # the robot's in full, with whatever that file has pushed
    remappings: Sequence[Remapping] = ()

    def absolute(self, topic: str) -> str:
        namespace = f"/{self.namespace.strip('/')}".rstrip("/")
        return topic if topic.startswith("/") else f"{namespace}/{topic}"

    def remapped(self, topic: str, default: str) -> str:
        """Where the first rule that matches `topic` sends it, or else `default`."""
        name = self.absolute(topic)
        return next((new for old, new in self.remappings if self.absolute(old) == name), default)


def plan_nav2(
    given: Mapping[str, str], has_monitor: bool, around: Surroundings | None = None
) -> Nav2Plan:
    """Plan the filter's parameters and topics, and the remappings of Nav2's nodes.

    Args:
        given: The launch's arguments.
        has_monitor: Whether Nav2's launch file starts the collision monitor. Humble's does not.
        around: What an including launch file has set.

    Raises:
        ValueError: It names the file or the argument.
    """
    around = around or Surroundings(given["namespace"])
    setup = read_nav2(Path(given["params_file"]).expanduser(), given["namespace"], given)
    chain, keep = setup.chain, given["nav2_chain"] == "keep"
    if has_monitor and chain.monitor_out == "":
        raise ValueError(
            f"{given['params_file']}: collision_monitor.cmd_vel_out_topic must be a plain name, "
            "or the monitor could drive past the filter"
        )
    converts = not (given["robot"] or given["fcbf_params_file"])
    parameters = _converted_parameters(setup, given) if converts else _own_parameters(given)
    if given["managed"] != "auto":
        parameters["managed"] = given["managed"].lower() == "true"

    notes = setup.notes if converts else ()
    remarks = [note.text for note in notes if note.kind != "left"]
    if chain.zones and not (has_monitor and keep):
        remarks.append(_idle_zones_warning(chain, has_monitor))
    unconverted = [note.text for note in notes if note.kind == "left"]

    topics = _filter_topics(chain, has_monitor, given)
    nominal, base = (around.remapped(name, topics[name]) for name in (NOMINAL, BASE))
    remappings = [
        *_command_remappings(chain, has_monitor, keep, nominal),
        *dict.fromkeys([(topics[BASE], nominal), (base, nominal)]),
        *_costmap_remappings(chain, around),
        # The including file's rules come last, and none may lead one of Nav2's nodes to the base.
        *(
            (old, nominal if around.absolute(new) == around.absolute(base) else new)
            for old, new in around.remappings
        ),
    ]
    return Nav2Plan(parameters, topics, remappings, remarks, unconverted)


def _converted_parameters(setup: Setup, given: Mapping[str, str]) -> dict[str, Any]:
    if "robot.radius" in setup.guessed:
        raise ValueError(
            f"{given['params_file']} does not state the robot's size: give a costmap a footprint "
            "or a robot_radius, or launch with robot:= or fcbf_params_file:="
        )
    return setup.parameters


def _own_parameters(given: Mapping[str, str]) -> dict[str, Any]:
    file = Path(given["fcbf_params_file"]).expanduser() if given["fcbf_params_file"] else None
    return dict(read_layers(given["robot"], file, given["namespace"]).config.parameters)


def _idle_zones_warning(chain: Chain, has_monitor: bool) -> str:
    cause = "nav2_chain:=skip bypasses the monitor. Launch with nav2_chain:=keep to enforce them."
    if not has_monitor:
        cause = (
            "this release of Nav2 does not start the monitor. To enforce them, start Nav2 and the "
            f"monitor yourself with cmd_vel_out_topic: {NOMINAL}, and the filter with "
            "unicycle.launch.py sim:=none."
        )
    return f"The collision monitor's zones {', '.join(chain.zones)} are NOT enforced: {cause}"


def _filter_topics(chain: Chain, has_monitor: bool, given: Mapping[str, str]) -> dict[str, str]:
    """Launch arguments outrank a preset's topics, which outrank those in Nav2's file."""
    base = chain.monitor_out if has_monitor and chain.monitor_out != NOMINAL else None
    topics = {
        "cmd_vel_nominal": NOMINAL,
        "cmd_vel": base or BASE,
        "odom": chain.odom_topic,
        "speed_limit": chain.speed_limit_topic or "speed_limit",
        "dock": "dock_pose",
    }
    topics |= read_topics(given["robot"]) if given["robot"] else {}
    return topics | {name: given[name] for name in topics if given.get(name)}


def _command_remappings(
    chain: Chain, has_monitor: bool, keep: bool, nominal: str
) -> list[Remapping]:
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


def _costmap_remappings(chain: Chain, around: Surroundings) -> list[Remapping]:
    """Before Kilted, a costmap resolves a relative topic in its own namespace, where nothing is.

    From Kilted on it resolves it in the robot's, so these rules match nothing.
    """
    remappings = []
    for costmap, topic in chain.costmap_topics:
        nested = around.absolute(f"{costmap}/{topic}")
        wanted = around.remapped(nested, default=around.remapped(topic, default=topic))
        remappings.append((nested, around.absolute(wanted)))
    return remappings
