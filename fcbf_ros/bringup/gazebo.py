"""`sim:=gazebo`: Gazebo Harmonic with the demo world and a robot in it, and the ROS bridge."""

import shlex

from fcbf_ros.bringup.plan import Include, Plan, Program, Request, driver, layered_config, wired

LASER_POSE = [0.0, 0.0, 0.0]


def plan(request: Request) -> Plan:
    folder = request.config / "gazebo"
    config = wired(layered_config(request, folder / "fcbf_filter.yaml"), LASER_POSE)
    world = shlex.quote(str(folder / "world.sdf"))  # Gazebo's launch file goes through a shell
    gazebo = Include(
        "ros_gz_sim", "gz_sim.launch.py", {"gz_args": f"-r {world}", "on_exit_shutdown": "true"}
    )
    bridge = Program(
        "parameter_bridge", {"config_file": str(folder / "bridge.yaml")}, package="ros_gz_bridge"
    )
    return Plan(
        config, [bridge], driver(config, {}), [gazebo], needs_sim_time=True, apt_package="ros-gz"
    )
