"""Entry points of the nodes' executables.

Loading ROS and NumPy takes seconds on a small computer. A signal in that time ends the process
quietly: it has sent nothing yet, so there is nothing to wind down.
"""

import os
from importlib import import_module

from fcbf_ros.core.process import on_exit_signal


def fcbf_filter() -> None:
    _run("fcbf_ros.core.node.filter_node")


def fcbf_sim() -> None:
    _run("fcbf_ros.nodes.sim_node")


def fcbf_driver() -> None:
    _run("fcbf_ros.nodes.driver_node")


def fcbf_gazebo() -> None:
    _run("fcbf_ros.nodes.gazebo_node")


def fcbf_turtlesim() -> None:
    _run("fcbf_ros.nodes.turtlesim_node")


def _run(module: str) -> None:
    # Not by an exception, which a library that is loading may report as a failure of its own.
    on_exit_signal(lambda: os._exit(0))
    import_module(module).main()  # sets its own handlers before it makes the node
