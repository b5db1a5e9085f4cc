"""`sim:=gazebo`: Gazebo, with a world and a robot generated from the launch's arguments."""

import os
from pathlib import Path
from xml.etree.ElementTree import Element

from fcbf_ros.bringup.files import is_installed, scratch_folder
from fcbf_ros.bringup.plan import Plan, Program, Request, driver, layered_config, task_of, wired
from fcbf_ros.gazebo.installation import has_display, require_gazebo
from fcbf_ros.gazebo.lasers import gazebo_laser
from fcbf_ros.gazebo.robot_model import generated_model
from fcbf_ros.gazebo.server import NO_BRIDGE, private_transport
from fcbf_ros.gazebo.topics import write_hidden_config
from fcbf_ros.gazebo.world_model import START_TIME, write_world
from fcbf_ros.sim.world import World
from fcbf_ros.sim.world_files import load_world

ROS_GZ_BRIDGE = "ros_gz_bridge"


def plan(request: Request) -> Plan:
    gui = has_display() if request.gui == "auto" else request.gui.lower() == "true"
    if gui and not has_display():
        raise ValueError("gui: there is no display for Gazebo's window; use gui:=false")
    task, laser = task_of(request), gazebo_laser(request.robot, request.profile)
    config = wired(layered_config(request), list(laser.mount))
    world, robot = load_world(task.get("world", "")), generated_model(config.body, laser)
    programs = gazebo_programs(world, robot, scratch_folder(), gui, list(laser.mount))
    # Gazebo's odometry starts at zero, wherever the robot does.
    task |= {"odometry_from_start": True, "start_time": START_TIME}
    transport = {name: os.environ.get(name, own) for name, own in private_transport("fcbf").items()}
    return Plan(config, programs, driver(config, task), needs_sim_time=True, environment=transport)


def gazebo_programs(
    world: World,
    robot: Element,
    folder: Path,
    gui: bool = False,
    laser_pose: list[float] | None = None,
) -> list[Program]:
    """Write Gazebo's files into `folder`, and return the nodes that run and bridge it.

    Raises ValueError if Gazebo or a bridge is missing, or the world is too large.
    """
    gazebo, with_ros_gz = require_gazebo(), is_installed(ROS_GZ_BRIDGE)
    if not (with_ros_gz or gazebo.python()):
        raise ValueError(NO_BRIDGE)
    write_world(sdf := folder / "world.sdf", world, robot)
    parameters = {"sdf": str(sdf), "gui": gui, "bridge": "ros_gz" if with_ros_gz else "own"}
    programs = [Program("fcbf_gazebo", parameters | {"laser.pose": laser_pose or [0.0, 0.0, 0.0]})]
    if with_ros_gz:
        write_hidden_config(config := folder / "bridge.yaml")
        programs.append(Program("parameter_bridge", {"config_file": str(config)}, ROS_GZ_BRIDGE))
    return programs
