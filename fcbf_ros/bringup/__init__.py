"""What the launch file starts for each simulator, as plain data. Nothing here needs ROS."""

from fcbf_ros.bringup import builtin, gazebo, turtlesim
from fcbf_ros.bringup.plan import Plan, Request, layered_config
from fcbf_ros.presets import read_topics


def _filter_alone(request: Request) -> Plan:
    return Plan(layered_config(request), topics=read_topics(request.robot) if request.robot else {})


SIMULATORS = {
    "builtin": builtin.plan,
    "turtlesim": turtlesim.plan,
    "gazebo": gazebo.plan,
    "none": _filter_alone,
}


def make_plan(sim: str, request: Request) -> Plan:
    """Check the request and say what to start. Raises ValueError, naming the argument."""
    if request.world and sim != "builtin":
        raise ValueError("world: only sim:=builtin reads a world file")
    if request.profile and sim != "builtin":
        raise ValueError("profile: only sim:=builtin has sensor profiles")
    if request.robot and sim not in ("builtin", "none"):
        raise ValueError(f"robot: sim:={sim} has a robot of its own; use sim:=builtin or sim:=none")
    return SIMULATORS[sim](request)
