"""What a launch and its nodes tell each other. Nothing here needs ROS.

The launch sets environment variables, not parameters, so that a file dumped in a simulation says
nothing of it on the robot.
"""

import os

SIMULATED = "FCBF_SIMULATED"  # 1 in a simulated launch, 0 on a real robot, unset by hand
ADMIT = "FCBF_ADMIT"  # the user's nodes that may take part in a simulation
STATE_DIR = "FCBF_STATE_DIR"  # where the filter saves what must outlive it
RESTARTED = "FCBF_RESTARTED"  # 1 for a filter that replaces one that exited

ALL_CLEAR = "No real robot is on the simulation's topics"  # on standard output
REFUSED = 3  # exit codes; 1 is for a node that cannot start
CRASHED = 4


def simulated() -> bool | None:
    """Whether this process is part of a simulation; None if nobody has said."""
    return {"1": True, "0": False}.get(os.environ.get(SIMULATED, ""))


def admitted() -> list[str]:
    """Names of nodes, with or without their namespace, in which `*` stands for any text."""
    return os.environ.get(ADMIT, "").replace(",", " ").split()
