"""`sim:=turtlesim`: the real turtlesim, and the node that makes it look like a robot."""

from fcbf_ros.bringup.plan import Plan, Program, Request, driver, layered_config, wired

GOAL = [1.5, 9.5]  # behind one of the default circles


def plan(request: Request) -> Plan:
    config = wired(layered_config(request, request.config / "turtlesim.yaml"), laser_pose=None)
    # The turtle hears only the filter, so that nothing sent to `turtle1/cmd_vel` goes round it.
    turtle = Program(
        "turtlesim_node", package="turtlesim", remappings={"turtle1/cmd_vel": "cmd_vel"}
    )
    outlines = {"circles": config.circles.ravel().tolist(), "fence": config.fence.ravel().tolist()}
    programs = [turtle, Program("fcbf_turtlesim", outlines)]
    return Plan(config, programs, driver(config, {"goal": GOAL}), apt_package="turtlesim")
