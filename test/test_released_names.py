"""What release 0.1.0's manual, examples, launch files and executables use is still there."""

import inspect
from importlib import import_module
from pathlib import Path

import pytest

import fcbf_ros
from fcbf_ros.bringup import make_plan
from fcbf_ros.bringup.plan import Request

NAMES = {
    "": "FilterConfig Output ParameterError SafetyFilter State",
    ".bringup": "SIMULATORS make_plan",
    ".bringup.plan": "PACKAGE Program Request",
    ".cli.main": "main",
    ".core.files": "ROS_SECTION read_parameter_file",
    ".core.intake": "Intake",
    ".core.parameters": "ParameterError parameter_table",
    ".presets": "preset_names",
    ".sim.barn": "barn_config drive load_barn",
    ".sim.drivers": "GoalSeeker",
    ".sim.episode": "run_episode",
    ".sim.metrics": "broken_limits",
    ".sim.world_files": "load_world",
    ".theory": "FCBF HOCBF Barrier Bound Lyapunov Regulate System integrator_chain low_pass "
    "simulate",
}
NODES = ("driver_node", "filter_node", "sim_node", "turtlesim_node")


@pytest.mark.parametrize("module", NAMES)
def test_the_names_can_be_imported(module):
    found = import_module(f"fcbf_ros{module}")
    assert [name for name in NAMES[module].split() if not hasattr(found, name)] == []


@pytest.mark.parametrize("node", NODES)
def test_an_older_installs_executable_finds_its_node(node):
    pytest.importorskip("rclpy", reason="needs ROS 2")
    assert inspect.isfunction(import_module(f"fcbf_ros.nodes.{node}").main)


def test_a_bad_parameter_is_caught_by_the_older_name():
    from fcbf_ros.core.parameters import ParameterError

    with pytest.raises(ParameterError, match="margin"):
        fcbf_ros.FilterConfig.from_parameters({"margin": -1})


def test_a_config_can_be_built_from_the_first_releases_keywords():
    stock = fcbf_ros.FilterConfig.from_parameters()
    names = "parameters rate body latency margin steering limits gains circles fence"
    keywords = {name: getattr(stock, name) for name in names.split()}

    config = fcbf_ros.FilterConfig(**keywords, sources=stock.sources)

    assert fcbf_ros.SafetyFilter(config).step(0.0).cause == "odom.missing"
    with pytest.raises(TypeError, match="sources"):
        fcbf_ros.FilterConfig(**keywords)


def test_a_filter_is_an_intake():
    from fcbf_ros.core.intake import Intake

    assert isinstance(fcbf_ros.SafetyFilter(fcbf_ros.FilterConfig.from_parameters()), Intake)


def test_a_copy_of_the_older_launch_file_gets_its_plan():
    given = {"robot": "jackal", "params_file": "", "namespace": "", "world": ""}
    plan = make_plan("builtin", Request(Path(__file__).parents[1] / "config", **given))
    started = [program.executable for program in (*plan.programs, plan.driver)]
    assert started == ["fcbf_sim", "fcbf_driver"]
    assert plan.config.parameters["limits.max_speed"] == 2.0
    assert not (plan.includes or plan.needs_sim_time or plan.apt_package)
