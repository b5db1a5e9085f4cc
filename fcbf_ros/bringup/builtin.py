"""`sim:=builtin`: the package's own simulator, as the preset's robot if there is one."""

from fcbf_ros.bringup.plan import Plan, Program, Request, driver, layered_config, task_of, wired
from fcbf_ros.presets import read_simulated_robot, simulated_body, simulated_timing


def plan(request: Request) -> Plan:
    task = task_of(request)
    robot = read_simulated_robot(request.robot) if request.robot else {}
    if request.profile:
        robot["profile"] = request.profile
    config = wired(layered_config(request), robot.get("laser.pose", [0.0, 0.0, 0.0]))
    robot["walkers.wait"] = True  # so that each run meets them alike, however long the start takes
    simulator = Program(
        "fcbf_sim", robot | task | simulated_body(config) | simulated_timing(config)
    )
    return Plan(config, [simulator], driver(config, task))
