"""Pausing and resetting a running Gazebo, and moving its robot, through its own command line."""

import math
import subprocess

from fcbf_ros.core.geometry import Pose
from fcbf_ros.gazebo.installation import Gazebo
from fcbf_ros.gazebo.world_model import ROBOT_NAME, SPAWN_HEIGHT, WORLD_NAME

SERVICE_TIMEOUT = 10_000  # ms


def pause(gazebo: Gazebo, paused: bool) -> None:
    _call(gazebo, "control", "WorldControl", f"pause: {str(paused).lower()}")


def reset(gazebo: Gazebo) -> None:
    """Put the clock back to zero, and the robot to its start."""
    _call(gazebo, "control", "WorldControl", "reset: {all: true}")


def teleport(gazebo: Gazebo, pose: Pose) -> None:
    """Move the robot at once. Its wheel odometry does not show that."""
    position = f"position: {{x: {pose.x}, y: {pose.y}, z: {SPAWN_HEIGHT}}}"
    orientation = f"orientation: {{z: {math.sin(pose.yaw / 2)}, w: {math.cos(pose.yaw / 2)}}}"
    _call(gazebo, "set_pose", "Pose", f'name: "{ROBOT_NAME}", {position}, {orientation}')


def _call(gazebo: Gazebo, service: str, request_type: str, request: str) -> None:
    """Raises ChildProcessError unless Gazebo confirms the request."""
    command = [gazebo.program, "service", "--service", f"/world/{WORLD_NAME}/{service}"]
    command += ["--reqtype", f"gz.msgs.{request_type}", "--reptype", "gz.msgs.Boolean"]
    command += ["--timeout", str(SERVICE_TIMEOUT), "--req", request]
    result = subprocess.run(
        command, env=gazebo.environment, capture_output=True, text=True, check=False
    )
    if "data: true" not in result.stdout:
        raise ChildProcessError(f"Gazebo refused '{request}': {result.stderr.strip()}")
