"""Fixtures of the launch tests, which need a ROS 2 installation."""

import shutil
import subprocess
from pathlib import Path

import pytest
from launching import PATIENCE, Probe

REPOSITORY = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def node_environment(tmp_path, monkeypatch):
    """No test inherits another's emergency stop, and simulations accept the probe."""
    monkeypatch.setenv("FCBF_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.setenv("FCBF_ADMIT", "probe")


@pytest.fixture(scope="session")
def ros2(tmp_path_factory):
    """The `ros2` command, in a workspace where a copy of the package has been built."""
    pytest.importorskip("launch_ros", reason="needs a ROS 2 installation with launch_ros")
    if not (shutil.which("colcon") and shutil.which("ros2")):
        pytest.skip("needs the colcon and ros2 commands")
    workspace = tmp_path_factory.mktemp("workspace")
    litter = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    shutil.copytree(REPOSITORY, workspace / "src" / "fcbf_ros", ignore=litter)
    subprocess.run(["colcon", "build"], cwd=workspace, check=True, timeout=PATIENCE)
    return ["bash", "-c", f'cd "{workspace}" && source install/setup.bash && exec ros2 "$@"', "-"]


@pytest.fixture
def probe(ros2):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("probe", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    yield Probe(node, executor)
    executor.shutdown()
    node.destroy_node()
    context.try_shutdown()
