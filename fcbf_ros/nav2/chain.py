"""What a Nav2 file says of the way from its controllers to the base, and of its docks."""

from typing import NamedTuple

from fcbf_ros.nav2.costmap_topics import CostmapTopic, relative_costmap_topics
from fcbf_ros.nav2.findings import Findings
from fcbf_ros.nav2.nav2_file import COSTMAPS, Nav2File
from fcbf_ros.nav2.section import Section

DEFAULT_ODOM = "odom"
ODOM_USERS = ("controller_server", "velocity_smoother", "bt_navigator", "docking_server")
TWIST_USERS = (
    "controller_server",
    "behavior_server",
    "velocity_smoother",
    "collision_monitor",
    "docking_server",
)


class Dock(NamedTuple):
    name: str
    frame: str
    pose: tuple[float, ...]  # x, y, yaw


class Chain(NamedTuple):
    """None stands for what the file does not state, as Nav2's default depends on its release."""

    odom_topic: str
    odom_origin: str
    stamped: bool | None  # also None if the nodes disagree
    monitor_in: str | None  # the collision monitor's cmd_vel_in_topic
    monitor_out: str | None  # empty if it is stated, but cannot be filled in
    speed_limit_topic: str | None
    docks: tuple[Dock, ...]  # those in the file itself, not in a dock_database
    nodes: tuple[str, ...]  # those of TWIST_USERS that have a section
    zones: tuple[str, ...] = ()  # the collision monitor's enabled ones, as "name (action)"
    costmap_topics: tuple[CostmapTopic, ...] = ()


def take_chain(nav2: Nav2File, findings: Findings) -> Chain:
    monitor = nav2.node("collision_monitor")
    chain = Chain(
        *_odometry(nav2, findings),
        stamped=_take_twist_type(nav2, findings),
        monitor_in=monitor.topic("cmd_vel_in_topic") or None,
        monitor_out=monitor.topic("cmd_vel_out_topic")
        if monitor.has("cmd_vel_out_topic")
        else None,
        speed_limit_topic=nav2.node("controller_server").topic("speed_limit_topic") or None,
        docks=_docks(nav2.node("docking_server"), findings),
        nodes=tuple(name for name in TWIST_USERS if nav2.node(name).present),
        zones=_zones(monitor),
        costmap_topics=relative_costmap_topics(nav2),
    )
    findings.cover(  # the launch file wires these
        monitor.origin("cmd_vel_in_topic"),
        monitor.origin("cmd_vel_out_topic"),
        "controller_server.speed_limit_topic",
        *(f"{name}.odom_topic" for name in ODOM_USERS),
    )
    if chain.zones:
        findings.leave(
            f"collision_monitor's zones, {', '.join(chain.zones)}: the filter works out its own "
            "stopping distance. They hold only while the monitor runs before the filter."
        )
        findings.cover(monitor.origin("polygons"))
    for node, key in (
        (monitor, "source_timeout"),
        (nav2.node("velocity_smoother"), "velocity_timeout"),
    ):
        if node.has(key):
            findings.leave(f"{node.origin(key)}: the filter keeps its own timeouts.")
            findings.cover(node.origin(key))
    if filters := {
        name: None for costmap in COSTMAPS for name in nav2.node(costmap).names("filters")
    }:
        findings.leave(
            f"The costmaps' filters ({', '.join(filters)}): they bind only Nav2. For a keep-out "
            "mask to bind every driver, add it as a source of type grid, with occupied_from: 100."
        )
        findings.cover(*(f"{costmap}.filters" for costmap in COSTMAPS))
    return chain


def _zones(monitor: Section) -> tuple[str, ...]:
    zones = {name: monitor.part(name) for name in monitor.names("polygons")}
    return tuple(
        f"{name} ({zone.text('action_type') or 'no action stated'})"
        for name, zone in zones.items()
        if zone.flag("enabled") is not False
    )


def _odometry(nav2: Nav2File, findings: Findings) -> tuple[str, str]:
    """The topic and its origin. One that someone has changed outranks those left as shipped."""
    stated = {name: topic for name in ODOM_USERS if (topic := nav2.node(name).topic("odom_topic"))}
    changed = [name for name, topic in stated.items() if topic.lstrip("/") != DEFAULT_ODOM]
    if not changed:
        return DEFAULT_ODOM, f"{next(iter(stated))}.odom_topic" if stated else "Nav2's default"
    topic = stated[changed[0]]
    if others := [f"{n} {t}" for n, t in stated.items() if t.lstrip("/") != topic.lstrip("/")]:
        findings.warn(
            f"Odometry is taken from {topic}, as {changed[0]} has it. Other nodes differ: "
            f"{', '.join(others)}."
        )
    return topic, f"{changed[0]}.odom_topic"


def _take_twist_type(nav2: Nav2File, findings: Findings) -> bool | None:
    """Return what the file says, but let the filter follow the type that each topic carries.

    The file cannot settle the types: Humble ignores the key, and the base never reads it.
    """
    flags = {name: nav2.node(name).flag("enable_stamped_cmd_vel") for name in TWIST_USERS}
    stated = {name: flag for name, flag in flags.items() if flag is not None}
    kinds = set(stated.values())
    if len(kinds) > 1:
        plain = ", ".join(name for name, flag in stated.items() if not flag)
        findings.warn(f"enable_stamped_cmd_vel is false for {plain}, but true for other nodes.")
    findings.choose("cmd_in.type", "auto", "follows Nav2, whatever enable_stamped_cmd_vel says")
    findings.choose("cmd_out.type", "auto", "follows the base")
    findings.cover(*(f"{name}.enable_stamped_cmd_vel" for name in stated))
    return kinds.pop() if len(kinds) == 1 else None


def _docks(server: Section, findings: Findings) -> tuple[Dock, ...]:
    docks = []
    for name in server.names("docks"):
        dock = server.part(name)
        if pose := dock.axes("pose"):
            docks.append(Dock(name, dock.text("frame") or "map", tuple(f.value for f in pose)))
            findings.cover_group(dock.origin())
    if docks or server.has("dock_database"):
        findings.leave(
            "docking_server's docks: nav2.launch.py tells the filter of each while docking."
        )
        findings.cover(server.origin("docks"), server.origin("dock_database"))
    return tuple(docks)
