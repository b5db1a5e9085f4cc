"""What the launch file starts for each simulator, as plain data. Nothing here needs ROS."""

from fcbf_ros.bringup import builtin, gazebo, turtlesim
from fcbf_ros.bringup.plan import Plan, Request, layered_config
from fcbf_ros.presets import read_topics
from fcbf_ros.sim.profiles import PROFILES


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
    for name in ("world", "profile"):
        if getattr(request, name) and sim not in ("builtin", "gazebo"):
            raise ValueError(f"{name}: only sim:=builtin and sim:=gazebo have this argument")
    if request.profile and request.profile not in PROFILES:
        raise ValueError(f"profile: no '{request.profile}'; there are {', '.join(PROFILES)}")
    if request.robot and sim == "turtlesim":
        raise ValueError("robot: sim:=turtlesim has a robot of its own")
    return SIMULATORS[sim](request)
