"""Lists the settings that bear on safety and that the conversion did not carry over.

In the nodes that sense obstacles or command the base, every setting is presumed to bear on safety.
It is listed unless the conversion covered it or it is known to be irrelevant. So the settings of a
third-party plugin, or of a later release of Nav2, are listed too.
"""

import re
from typing import Any

from fcbf_ros.core.config.files import without_ros_keys
from fcbf_ros.nav2.findings import Findings
from fcbf_ros.nav2.nav2_file import COSTMAPS, Nav2File
from fcbf_ros.nav2.section import Section

SAFETY_NODES = (
    *COSTMAPS,
    "controller_server",
    "velocity_smoother",
    "collision_monitor",
    "collision_detector",
    "behavior_server",
    "recoveries_server",
    "docking_server",
)
# Nav2's nodes that localise, plan or sequence, and so never command the base.
OTHER_NAV2_NODES = re.compile(
    r"amcl|slam_toolbox|bt_navigator\w*|map_(server|saver)|(planner|smoother|route)_server"
    r"|waypoint_follower|lifecycle_manager\w*|\w*filter_(mask|info)_server|loopback_simulator"
    r"|robot_state_publisher|\w+_(rclcpp_node|client)"
)
# Patterns for the last part of a setting's name, by the reason that it does not bear on safety.
IRRELEVANT_SETTINGS = {
    "selects plugins, whose own settings are listed": r"plugin|(\w+_)?plugins?|primary_controller"
    r"|observation_sources|critics",
    "display and debugging": r"visualize|publish_\w+|debug_\w+|polygon_pub_topic|state_topic"
    r"|always_send_full_costmap|(service_)?introspection_mode",
    "connects Nav2's own nodes": r"(local_|global_)?(costmap_topic|frame)|(local|global)_footprint"
    r"_topic|map_subscribe_transient_local|bond_heartbeat_period",
    "layout of a costmap": r"width|height|origin_[xyz]|rolling_window",
    "tunes a controller's search": r"v(x|y|theta)_samples|(vx|vy|wz)_std|batch_size|temperature"
    r"|iteration_count|gamma|regenerate_noises|short_circuit_trajectory_evaluation",
    "decides when a goal is reached": r"(xy|yaw)_goal_tolerance|stateful|required_movement_radius"
    r"|movement_time_allowance",
}
# Groups of settings that only shape how a path is followed. Critics of obstacles are not here.
IRRELEVANT_GROUPS = re.compile(
    r"(Goal|GoalAngle|PathAlign|PathAngle|PathFollow|PreferForward|Twirling)Critic"
    r"|(Goal|Path)(Align|Dist)|RotateToGoal|TrajectoryVisualizer"
)
LONGEST_VALUE = 80  # characters shown of one value


def list_unconverted(nav2: Nav2File, findings: Findings) -> None:
    """Add one note for each node, plugin or source. Call this after every other step."""
    for node in map(nav2.node, SAFETY_NODES):
        if node.present:
            for group, settings in _unconverted(node, findings).items():
                findings.leave(f"{group}: {', '.join(settings)}.")
    unknown = [
        name
        for name in nav2.node_names()
        if name not in (*SAFETY_NODES, "fcbf_filter") and not OTHER_NAV2_NODES.fullmatch(name)
    ]
    if unknown:
        findings.leave(f"The sections of nodes that are not Nav2's own: {', '.join(unknown)}.")


def _unconverted(node: Section, findings: Findings) -> dict[str, list[str]]:
    """`name=value` for each setting to list, by the dotted name of its node, plugin or source."""
    groups: dict[str, list[str]] = {}
    for key, value in without_ros_keys(node.values).items():
        origin = node.origin(key)
        if not (findings.covers(origin) or _is_irrelevant(key, value)):
            group, _, name = origin.rpartition(".")
            groups.setdefault(group, []).append(f"{name}={_shown(value)}")
    return groups


def _is_irrelevant(key: str, value: Any) -> bool:
    *groups, name = key.split(".")
    if name == "enabled" and value is True:
        return True
    return any(map(IRRELEVANT_GROUPS.fullmatch, groups)) or any(
        re.fullmatch(pattern, name) for pattern in IRRELEVANT_SETTINGS.values()
    )


def _shown(value: Any) -> str:
    text = " ".join(str(value).split())
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}..."
