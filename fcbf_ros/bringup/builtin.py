"""`sim:=builtin`: the package's own simulator, as the preset's robot if there is one."""

from pathlib import Path

from fcbf_ros.bringup.plan import Plan, Program, Request, driver, layered_config, wired
from fcbf_ros.presets import read_simulated_robot, simulated_body, simulated_timing
from fcbf_ros.sim.profiles import PROFILES


def plan(request: Request) -> Plan:
    task = {}
    if request.world:
        world = Path(request.world).expanduser()
        if not world.is_file():
            raise ValueError(f"world: {world}: no such file")
        task["world"] = str(world)
    robot = read_simulated_robot(request.robot) if request.robot else {}
    if request.profile:
        if request.profile not in PROFILES:
            raise ValueError(f"profile: no '{request.profile}'; there are {', '.join(PROFILES)}")
        robot["profile"] = request.profile
    config = wired(layered_config(request), robot.get("laser.pose", [0.0, 0.0, 0.0]))
    robot["walkers.wait"] = True  # so that each run meets them alike, however long the start takes
    simulator = Program(
        "fcbf_sim", robot | task | simulated_body(config) | simulated_timing(config)
    )
    return Plan(config, [simulator], driver(config, task))
