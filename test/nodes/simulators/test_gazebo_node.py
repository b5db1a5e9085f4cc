"""The filter and `fcbf_gazebo` with a real Gazebo, where one is installed."""

from pathlib import Path

import pytest
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from standin_base import Base

from fcbf_ros.bench.gazebo_scenes import Scene
from fcbf_ros.bench.probe_runner import run_probes
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.node.plumbing.environment import SIMULATED
from fcbf_ros.gazebo.installation import find_gazebo
from fcbf_ros.gazebo.lasers import gazebo_laser
from fcbf_ros.gazebo.robot_model import generated_model
from fcbf_ros.gazebo.server import private_transport
from fcbf_ros.gazebo.world_model import write_world
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.walkers import scripted
from fcbf_ros.sim.world import World

PASSER_BY = scripted([-1.0 + 2.0j, 2.0 + 2.0j], speed=1.0)
POST = World(circles=[[1.2, 0.1, 0.2]], goal=(2.4, 0.0), walkers=(PASSER_BY,))


@pytest.fixture(autouse=True, scope="module")
def gazebo():
    if not ((found := find_gazebo()) and found.python()):
        pytest.skip("needs Gazebo and its Python bindings; `make gazebo` installs them")


def start_gazebo(harness, folder, bridge):
    robot = generated_model(FilterConfig.from_parameters({}).body, gazebo_laser())
    write_world(sdf := folder / "world.sdf", POST, robot)
    environment = {SIMULATED: "1", **private_transport(harness.namespace[1:])}
    parameters = {"sdf": sdf, "bridge": bridge}
    return harness.start("fcbf_ros.nodes.gazebo_node", parameters, environment=environment)


def processes_that_name(folder):
    def command(file):
        try:
            return file.read_bytes()
        except OSError:  # it has just ended
            return b""

    return [file for file in Path("/proc").glob("*/cmdline") if bytes(folder) in command(file)]


def test_the_robot_drives_round_a_post_and_tracks_someone_who_walks_by():
    ((outcome, _, heard),) = run_probes("fcbf_ros.probes.gazebo_probe", [Scene("Post", "", POST)])
    assert outcome is Outcome.GOAL, heard.status
    assert "blind" not in heard.status  # as it is after a false return on a seam of the scan
    assert heard.tracks
    assert 0.02 < heard.least_clearance < 0.2
    assert min(pose.y for _, pose in heard.poses) < -0.3


def test_a_real_base_hears_nothing_and_no_gazebo_is_left_running(harness, tmp_path):
    Base(harness.add_node("base"))
    heard = harness.record(Odometry, "odom"), harness.record(LaserScan, "scan")
    node = start_gazebo(harness, tmp_path, "own")
    harness.wait_for(lambda: node.exited, "the simulation to stop")
    assert node.process.returncode == 3 and f"{harness.namespace}/base" in node.log, node.log
    assert heard == ([], [])
    harness.wait_for(lambda: not processes_that_name(tmp_path), "Gazebo to exit")


def test_the_hidden_topics_of_ros_gz_bridge_are_passed_on_until_a_base_joins(harness, tmp_path):
    """The probe publishes on the topics on which ros_gz_bridge would."""
    clocks, scans = harness.record(Clock, "clock"), harness.record(LaserScan, "scan")
    clock = harness.node.create_publisher(Clock, "_gazebo/clock", 10)
    laser = harness.node.create_publisher(LaserScan, "_gazebo/scan", 10)
    scan = LaserScan(ranges=[1.0, 2.0])
    harness.node.create_timer(0.05, lambda: clock.publish(Clock()) or laser.publish(scan))
    node = start_gazebo(harness, tmp_path, "ros_gz")
    harness.wait_for(lambda: clocks and scans, "the topics under their usual names")
    assert scans[0] == scan

    Base(harness.add_node("base", own_context=True))
    harness.wait_for(lambda: node.exited, "the simulation to stop")
    assert node.process.returncode == 3, node.log
