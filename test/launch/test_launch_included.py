"""Our launch files inside someone else's, under the real `ros2 launch`.

The other nodes are `echo`, so the log shows the command line that each would get.
"""

import json
import os
import re
import signal
from pathlib import Path

import pytest
import yaml
from launching import started, wait_for

INCLUDING_FILE = """
import json
from ament_index_python.packages import get_package_share_directory as share
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, LogInfo, OpaqueFunction, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node, PushRosNamespace, SetParameter, SetRemap

def show(context):
    return [LogInfo(msg="scope: " + json.dumps(context.launch_configurations))]

def generate_launch_description():
    ours = share("fcbf_ros") + "/launch/" + LAUNCH_FILE
    return LaunchDescription([
        SetRemap("cmd_vel", "motors"),
        SetParameter("use_sim_time", False),
        OpaqueFunction(function=show),
        IncludeLaunchDescription(PythonLaunchDescriptionSource(ours), launch_arguments=ARGUMENTS),
        OpaqueFunction(function=show),
        Node(executable="echo", exec_name="base", output="screen"),
        SetRemap("odom", "set_later"),
        PushRosNamespace("set_later"),
        SetEnvironmentVariable("SET_LATER", "set_later"),
    ])
"""
NAVIGATION_LAUNCH = """
from launch import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, SetParameter

def generate_launch_description():
    file = LaunchConfiguration("params_file")
    node = Node(executable="echo", exec_name="nav2", parameters=[file], output="screen")
    return LaunchDescription([SetParameter("for_nav2_only", 1), node])
"""
NAV2_PARAMETERS = """
local_costmap:
  local_costmap:
    ros__parameters:
      robot_radius: 0.3
      obstacles: {observation_sources: scan, scan: {topic: scan}}
      keepout_filter: {enabled: KEEPOUT_ZONE_ENABLED}
"""


@pytest.fixture
def including(ros2, tmp_path):
    """Start a launch file that includes one of ours. The log is `tmp_path / "launch.log"`."""

    def start(launch_file, *arguments):
        file = tmp_path / "robot.launch.py"
        pairs = [argument.split(":=") for argument in arguments]
        file.write_text(f"LAUNCH_FILE = {launch_file!r}\nARGUMENTS = {pairs!r}\n{INCLUDING_FILE}")
        return started(ros2, tmp_path / "launch.log", *arguments, launch=("launch", str(file)))

    return start


@pytest.fixture
def nav2_file(tmp_path, monkeypatch):
    """A parameter file, and a package nav2_bringup whose only node prints its arguments."""
    share = tmp_path / "prefix" / "share"
    for name, text in (
        ("ament_index/resource_index/packages/nav2_bringup", ""),
        ("nav2_bringup/launch/navigation_launch.py", NAVIGATION_LAUNCH),
        ("nav2.yaml", NAV2_PARAMETERS),
    ):
        (share / name).parent.mkdir(parents=True, exist_ok=True)
        (share / name).write_text(text)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(share.parent), prepend=os.pathsep)
    return share / "nav2.yaml"


def command_line(log, name):
    return wait_for(lambda: re.search(rf"\[{name}-\d+\] (--ros-args.*)", log.read_text()), log)[1]


def assert_nothing_leaks(log):
    assert command_line(log, "base") == "--ros-args -p use_sim_time:=False -r cmd_vel:=motors"
    before, after = map(json.loads, re.findall(r"scope: (.*)", log.read_text()))
    assert after == before


def filter_pid(log, start):
    """The process id of the filter's first start, 0, or of a later one."""
    pattern = r"\[fcbf_filter-\d+\]: process started with pid \[(\d+)"
    return int(wait_for(lambda: re.findall(pattern, log.read_text())[start:], log)[0])


@pytest.mark.parametrize("launch_file", ["unicycle.launch.py", "two_robots.launch.py"])
def test_nothing_of_ours_reaches_what_starts_later(including, tmp_path, launch_file):
    with including(launch_file):
        assert_nothing_leaks(tmp_path / "launch.log")


def test_nav2_is_rewired_and_nothing_leaks_either_way(including, nav2_file, tmp_path):
    log = tmp_path / "launch.log"
    with including("nav2.launch.py", f"params_file:={nav2_file}", "namespace:=r1", "world:=x.sdf"):
        assert_nothing_leaks(log)

        nav2 = command_line(log, "nav2")
        assert re.search(r"-r cmd_vel:=(\S+)", nav2)[1] == "cmd_vel_nominal"  # the first rule wins
        assert "-r /r1/local_costmap/scan:=/r1/scan" in nav2
        given = yaml.safe_load(Path(re.search(r"--params-file (\S+)", nav2)[1]).read_text())
        costmap = given["local_costmap"]["local_costmap"]["ros__parameters"]
        assert costmap["keepout_filter"]["enabled"] is True

        os.kill(filter_pid(log, 0), signal.SIGKILL)
        process = Path(f"/proc/{filter_pid(log, 1)}")
        arguments = (process / "cmdline").read_text().split("\0")
        assert {"cmd_vel:=motors", "__ns:=/r1"} <= {*arguments}
        assert "set_later" not in " ".join(arguments) + (process / "environ").read_text()
        assert not [word for word in arguments if word.endswith(":=cmd_vel_nominal")]
