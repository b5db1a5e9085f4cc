"""Where Nav2's smoother and monitor are installed, and the parameters that match the model."""

import os
import sys
from pathlib import Path

from fcbf_ros.bench.baselines import NAV2_HORIZON, NAV2_POINTS, NAV2_STEP
from fcbf_ros.core.config import FilterConfig

SMOOTHER, MONITOR = NODES = ("velocity_smoother", "collision_monitor")
INSTALL = (
    "it needs Nav2 on Linux, Jazzy or later: apt install ros-$ROS_DISTRO-nav2-velocity-smoother"
    " ros-$ROS_DISTRO-nav2-collision-monitor, and source ROS"
)
FOREVER = 1e6  # s
COMMON = {
    "enable_stamped_cmd_vel": True,
    "autostart_node": True,
    "bond_heartbeat_period": 0.0,  # there is no lifecycle manager
}


def executable(node: str) -> Path | None:
    """The node's program in the sourced workspaces."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    files = (Path(prefix, "lib", f"nav2_{node}", node) for prefix in prefixes)
    return next((file for file in files if file.is_file()), None)


def why_not() -> str:
    """Why Nav2 cannot be measured here; empty if it can."""
    stamps_commands = os.environ.get("ROS_DISTRO") not in ("humble", "iron")
    usable = sys.platform == "linux" and stamps_commands and all(map(executable, NODES))
    return "" if usable else INSTALL


def smoother_parameters(config: FilterConfig) -> dict[str, object]:
    limits = config.limits
    return {
        **COMMON,
        "smoothing_frequency": config.rate,
        "feedback": "OPEN_LOOP",
        "scale_velocities": False,
        "max_velocity": [limits.max_speed, 0.0, limits.max_turn_rate],
        "min_velocity": [-limits.max_reverse_speed, 0.0, -limits.max_turn_rate],
        "max_accel": [limits.max_accel, 0.0, limits.max_turn_accel],
        "max_decel": [-limits.max_decel, 0.0, -limits.max_turn_accel],
    }


def monitor_parameters(config: FilterConfig) -> dict[str, object]:
    """Those of nav2_bringup, with the padded disc in place of the costmap's footprint."""
    return {
        **COMMON,
        "transform_tolerance": 0.2,
        "source_timeout": 1.0,
        "base_shift_correction": True,
        "stop_pub_timeout": FOREVER,  # so that it answers every command, at rest too
        "polygons": ["approach"],
        "approach.type": "circle",
        "approach.radius": config.radius + config.margin,
        "approach.action_type": "approach",
        "approach.time_before_collision": NAV2_HORIZON,
        "approach.simulation_time_step": NAV2_STEP,
        "approach.min_points": NAV2_POINTS,
        "observation_sources": ["scan"],
        "scan.type": "scan",
        "scan.topic": "scan",
    }
