"""The SDF that is generated from a world file and a preset. None of this needs Gazebo or ROS."""

import os
import subprocess
import sys
from ctypes.util import find_library
from xml.etree import ElementTree

import numpy as np
import pytest

from fcbf_ros.bench.gazebo_scenes import VENDOR_FILES
from fcbf_ros.core.geometry import Pose
from fcbf_ros.gazebo import robot_model, world_model
from fcbf_ros.gazebo.lasers import gazebo_laser
from fcbf_ros.gazebo.robot_model import generated_model, vendor_model
from fcbf_ros.gazebo.topics import bridged_topics
from fcbf_ros.gazebo.world_model import START_TIME, write_world
from fcbf_ros.presets import preset_names, read_layers
from fcbf_ros.sim.walkers import scripted
from fcbf_ros.sim.world import World
from fcbf_ros.sim.world_files import load_world


def written(folder, world, robot=""):
    model = generated_model(read_layers(robot, None).config.body, gazebo_laser(robot))
    write_world(path := folder / "world.sdf", world, model)
    return path


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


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


def test_sdformat_accepts_the_demo_world_and_not_a_broken_one(tmp_path):
    path = written(tmp_path, load_world(), "jackal")
    assert sdformat_accepts(path, tmp_path)
    for right, wrong in [("<child>left_wheel<", "<child>wheel<"), ("samples>", "beams>")]:
        (broken := tmp_path / "broken.sdf").write_text(path.read_text().replace(right, wrong))
        assert not sdformat_accepts(broken, tmp_path)


def test_obstacles_and_start_are_those_of_the_world(tmp_path):
    world = World(circles=[[2, 1, 0.3]], walls=[[0, 2, 3, 6]], start=Pose(1.0, -1.0, 0.5))
    sdf = ElementTree.parse(written(tmp_path, world))
    assert np.take(numbers(sdf, ".//model[@name='robot']/pose"), [0, 1, 5]).tolist() == [1, -1, 0.5]
    for kind, suffix in (("visual", ""), ("collision", "_collision")):
        post, wall = (sdf.find(f".//{kind}[@name='{n}_0{suffix}']") for n in ("post", "wall"))
        assert numbers(post, "pose")[:2] + numbers(post, ".//radius") == [2, 1, 0.3]
        x, y, *_, yaw = numbers(wall, "pose")
        length = numbers(wall, ".//size")[0]
        assert (x, y, yaw, length) == pytest.approx((1.5, 4.0, np.arctan2(4, 3), 5.0))


@pytest.mark.parametrize("robot", preset_names())
def test_the_laser_is_noisy_and_mounted_where_the_preset_tells_the_filter(tmp_path, robot):
    sensor = ElementTree.parse(written(tmp_path, World(), robot)).find(".//sensor")
    x, y, *_, yaw = numbers(sensor, "pose")
    expected = read_layers(robot, None).config.parameters["scan.pose"]
    assert (x, y, yaw) == pytest.approx(tuple(expected))
    assert 0.002 < numbers(sensor, ".//stddev")[0] < 0.05


def test_a_walkers_legs_are_where_the_built_in_simulator_has_them(tmp_path):
    walker = scripted([2 - 2j, 2 + 2j], 1.0, 1.5)
    sdf = ElementTree.parse(written(tmp_path, World(walkers=(walker,))))
    for side, name in enumerate(("left_leg", "right_leg")):
        script = sdf.find(f".//actor[@name='walker_0_{name}']/script")
        waypoints = script.findall("trajectory/waypoint")
        clock = numbers(script, "delay_start")[0] + np.ravel(
            [numbers(w, "time") for w in waypoints]
        )
        places = [complex(*numbers(waypoint, "pose")[:2]) for waypoint in waypoints]
        assert places == pytest.approx(list(walker.legs(clock - START_TIME)[side]), abs=1e-6)
        assert places[-1].imag - places[0].imag == pytest.approx(4.0, abs=0.4)


def test_the_bridge_carries_the_topics_that_the_robot_uses(tmp_path):
    sdf = ElementTree.parse(written(tmp_path, World()))
    topics = {element.text for element in sdf.iter() if element.tag.endswith("topic")}
    assert {t.gz_topic_name for t in bridged_topics()} == topics - {"/truth_tf"} | {"/clock"}


@pytest.mark.parametrize(
    ("limit", "complaint"), [("MAX_OBSTACLES", "obstacles"), ("MAX_WAYPOINTS", "waypoints")]
)
def test_a_world_that_is_too_large_is_refused(tmp_path, monkeypatch, limit, complaint):
    monkeypatch.setattr(world_model, limit, 3)
    with pytest.raises(ValueError, match=complaint):
        written(tmp_path, load_world())


@pytest.mark.parametrize("file", VENDOR_FILES.values())
def test_a_vendors_model_keeps_its_physics_and_needs_no_meshes(shared_data, file):
    path = shared_data / "gazebo" / file
    model, original = vendor_model(path), ElementTree.parse(path)
    for part in (".//mu", ".//mass", ".//wheel_separation", ".//*[@type='gpu_lidar']//stddev"):
        texts = [element.text for element in original.iterfind(part)]
        assert texts and [element.text for element in model.iterfind(part)] == texts
    assert model.find(".//mesh") is None
    assert [sensor.findtext("topic") for sensor in model.iter("sensor")] == ["/scan"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("<sdf><model>", "no element found"),
        ("<sdf><model/></sdf>", "DiffDrive"),
        (99 * "x", "limit"),
    ],
)
def test_a_file_that_is_no_robot_is_refused_by_name(tmp_path, monkeypatch, text, complaint):
    monkeypatch.setattr(robot_model, "MAX_MODEL_BYTES", 50)
    (path := tmp_path / "robot.sdf").write_text(text)
    with pytest.raises(ValueError, match=f"robot.sdf: .*{complaint}"):
        vendor_model(path)
