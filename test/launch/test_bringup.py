"""What each `sim:=` plans to start, and Gazebo's files. None of this needs ROS."""

import os
import subprocess
import sys
from ctypes.util import find_library
from pathlib import Path
from xml.etree import ElementTree

import pytest

from fcbf_ros.bringup import make_plan
from fcbf_ros.bringup.plan import Request
from fcbf_ros.bringup.respawn import Respawn
from fcbf_ros.core.config.files import read_yaml
from fcbf_ros.sim.world_files import load_world

CONFIG = Path(__file__).resolve().parents[2] / "config"
SDF = CONFIG / "gazebo" / "world.sdf"


def plan_with(tmp_path, sim, text, **arguments):
    (path := tmp_path / "mine.yaml").write_text(text)
    return make_plan(sim, Request(CONFIG, params_file=str(path), **arguments))


def test_params_file_goes_on_top_of_the_preset(tmp_path):
    plan = plan_with(tmp_path, "none", "limits.max_speed: 0.7", robot="jackal")
    assert (plan.config.limits.max_speed, plan.config.limits.max_turn_rate) == (0.7, 4.0)
    assert plan.config.sources["scan"].pose[0] == 0.12
    assert not plan.programs and not plan.driver


def test_filter_is_wired_to_the_simulated_laser_of_the_preset(tmp_path):
    text = "sources: [rear]\nscan.pose: [1, 1, 0]"
    plan = plan_with(tmp_path, "builtin", text, robot="turtlebot4")
    assert [source.name for source in plan.config.sources.values() if source.enabled] == ["scan"]
    assert list(plan.config.parameters["scan.pose"]) == [-0.04, 0.0, 1.5708]
    assert plan.programs[0].parameters["laser.pose"] == [-0.04, 0.0, 1.5708]


def test_the_simulated_laser_is_timed_as_the_filter_expects(tmp_path):
    plan = plan_with(tmp_path, "builtin", "scan.sweep: forward", robot="turtlebot3_burger")
    laser = plan.programs[0].parameters
    assert (laser["laser.stamp_at"], laser["laser.sweep"]) == ("end", "forward")


def test_the_sensor_profile_is_the_arguments_or_else_the_presets():
    def profile(**arguments):
        simulator = make_plan("builtin", Request(CONFIG, **arguments)).programs[0]
        return simulator.parameters.get("profile")

    robots = ("", "turtlebot3_burger", "turtlebot3_waffle", "turtlebot4", "jackal")
    assert [profile(robot=name) for name in robots] == [None, *3 * ["cheap"], "industrial"]
    assert profile(robot="jackal", profile="clean") == "clean"
    with pytest.raises(ValueError, match=r"^profile: .*clean, cheap"):
        profile(profile="dear")


def test_only_a_real_jackal_has_the_vendors_topics():
    real, simulated = (make_plan(s, Request(CONFIG, robot="jackal")) for s in ("none", "builtin"))
    assert real.topics == {"odom": "platform/odom/filtered", "scan": "sensors/lidar2d_0/scan"}
    assert not simulated.topics


def test_a_filter_is_restarted_unless_that_cannot_help():
    assert Respawn(False, 0.0).objection(-9, 60.0)
    assert "cannot start" in Respawn(True, 0.0).objection(1, 1.0)
    respawn = Respawn(True, 0.0)
    assert not any(respawn.objection(-9, 60.0 * minute) for minute in range(1, 20))
    verdicts = [respawn.objection(-11, 19 * 60.0 + second) for second in range(1, 6)]
    assert not any(verdicts[:-1]) and "5 times in a row" in verdicts[-1]


def test_turtlesim_draws_the_users_circles_and_waits_for_no_laser(tmp_path):
    plan = plan_with(tmp_path, "turtlesim", "sources: [scan]\nobstacles.circles: [2, 3, 1]")
    assert plan.programs[1].parameters["circles"] == [2.0, 3.0, 1.0]
    assert not any(source.enabled for source in plan.config.sources.values())


@pytest.mark.parametrize("sim", ["turtlesim", "gazebo"])
@pytest.mark.parametrize(
    "argument", [{"robot": "jackal"}, {"world": "room.yaml"}, {"profile": "cheap"}]
)
def test_argument_that_a_simulator_cannot_honour_is_refused(sim, argument):
    with pytest.raises(ValueError, match=f"^{next(iter(argument))}: "):
        make_plan(sim, Request(CONFIG, **argument))


def sdformat_accepts(path, home):
    """By the function behind `gz sdf --check`, which tells only its log of unknown tags."""
    libraries = (find_library(f"sdformat{version}") for version in range(12, 16))
    if not (library := next(filter(None, libraries), None)):
        pytest.skip("needs the sdformat library")
    script = "import ctypes as c, sys; print(c.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()))"
    command, env = [sys.executable, "-c", script, library, path], {**os.environ, "HOME": str(home)}
    result = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    log = result.stderr + "".join(file.read_text() for file in home.rglob("sdformat.log"))
    unknown = [line for line in log.splitlines() if "not defined in SDF" in line]
    # Gazebo's sensors read gz_frame_id, which the specification does not list.
    return "Valid." in result.stdout and all("gz_frame_id" in line for line in unknown)


def test_sdformat_accepts_the_gazebo_world_and_not_a_broken_one(tmp_path):
    assert sdformat_accepts(SDF, tmp_path)
    for right, wrong in [("<child>left_wheel<", "<child>wheel<"), ("samples>", "beams>")]:
        (broken := tmp_path / "broken.sdf").write_text(SDF.read_text().replace(right, wrong))
        assert not sdformat_accepts(broken, tmp_path)


def test_gazebo_world_has_the_pillars_that_the_driver_expects():
    links = ElementTree.parse(SDF).findall(".//model[@name='room']/link")
    pillars = [
        [*map(float, link.findtext("pose").split()[:2]), float(radius)]
        for link in links
        if (radius := link.findtext("collision/geometry/cylinder/radius"))
    ]
    assert pillars == load_world().circles.tolist()


def test_bridge_carries_each_topic_of_the_gazebo_robot_on_simulated_time():
    plan, world = make_plan("gazebo", Request(CONFIG)), ElementTree.parse(SDF)
    topics = {tag.text for tag in world.iter() if tag.tag.endswith("topic")}
    bridge = read_yaml(plan.programs[0].parameters["config_file"])
    assert {row["gz_topic_name"] for row in bridge} == topics | {"/clock"}
    assert plan.needs_sim_time
