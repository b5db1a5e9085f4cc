import re
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from PIL import Image

REPOSITORY = Path(__file__).resolve().parents[2]
DEMO = [sys.executable, "-m", "fcbf_ros", "demo"]

needs_ros = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")


def demo(folder, *arguments, command=DEMO):
    arguments = ["--out", folder / "demo.png", *arguments]
    return subprocess.run(
        [*command, *arguments], cwd=REPOSITORY, capture_output=True, text=True, timeout=240
    )


@needs_ros
def test_the_demo_reaches_the_goal_and_draws_it(tmp_path):
    result = demo(tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "m to go" in result.stdout and "Goal reached" in result.stdout
    assert float(re.search(r"Least clearance (\S+) m", result.stdout)[1]) > 0
    with Image.open(tmp_path / "demo.png") as picture:
        assert picture.convert("L").getextrema() == (0, 255)


@needs_ros
def test_the_demo_goes_by_the_true_pose_while_the_odometry_drifts(tmp_path):
    """After 7 m this profile's odometry is 0.4 m to one side, and the goal's radius is 0.25 m."""
    (world := tmp_path / "world.yaml").write_text("goal: [7, 0]\nwalls: [[[-1, 1], [9, 1]]]")
    result = demo(tmp_path, "--profile", "industrial", "--world", world)
    assert result.returncode == 0, result.stdout + result.stderr
    gaps = re.findall(r"clearance +([\d.]+) m", result.stdout)
    assert [float(gap) for gap in gaps] == pytest.approx(len(gaps) * [0.75], abs=0.1)
    assert len(gaps) > 5


@needs_ros
def test_a_goal_out_of_reach_is_a_failure(tmp_path):
    (tmp_path / "fence.yaml").write_text(
        "obstacles.fence: [-0.4,-0.4, 0.4,-0.4, 0.4,0.4, -0.4,0.4]"
    )
    result = demo(tmp_path, "--params", tmp_path / "fence.yaml")
    assert result.returncode == 1, result.stdout + result.stderr
    assert "no contact" in result.stdout and (tmp_path / "demo.png").exists()


@needs_ros
def test_hitting_a_walker_while_moving_is_a_failure(tmp_path):
    """Their legs are hidden behind a low wall, over which their body leans."""
    (world := tmp_path / "world.yaml").write_text(
        "goal: [9, 0]\nwalls: [[[-1, 0.36], [9, 0.36]]]\nwalkers: [{path: [[2, 0.48]]}]"
    )
    (tmp_path / "stiff.yaml").write_text("filter.steering: 0.0")
    result = demo(tmp_path, "--world", world, "--params", tmp_path / "stiff.yaml")
    assert result.returncode == 1, result.stdout + result.stderr
    assert "with a walker while the robot moved" in result.stdout


@needs_ros
def test_a_walker_who_walks_into_the_robot_at_rest_is_only_reported(tmp_path):
    """This one is against the robot at time 0, and gone as soon as it is told to move."""
    (tmp_path / "walk.txt").write_text("0 1 -0.49 0 0")
    (world := tmp_path / "world.yaml").write_text("goal: [1, 0]\nwalkers: [{recording: walk.txt}]")
    result = demo(tmp_path, "--world", world)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "with no contact while moving" in result.stdout
    assert "walked into the robot at rest: 1" in result.stdout


@needs_ros
def test_an_interrupted_demo_leaves_no_node_running(tmp_path):
    command = [*DEMO, "--out", tmp_path / "demo.png"]
    with subprocess.Popen(command, cwd=REPOSITORY, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if "m to go" in line)
        nodes = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
    assert len(nodes) == 3
    assert not any(Path("/proc", node).exists() for node in nodes)


def test_without_ros_one_line_says_what_to_install(tmp_path):
    hide_ros = "import sys; sys.modules['rclpy'] = None; import fcbf_ros.__main__"
    result = demo(tmp_path, command=[sys.executable, "-c", hide_ros, "demo"])
    assert result.returncode == 2
    assert re.fullmatch(r"fcbf: the demo needs ROS 2.*pip install.*\n", result.stderr)


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("--world", "start: [0, 0]", "no goal"),
        ("--world", "goal: [1, 0]\ncircles: [[0, 0, 1]]", "starts in an obstacle"),
        ("--params", "margn: 0.1", "did you mean 'margin'"),
        ("--out", "", "not a picture's name"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, option, text, message):
    (tmp_path / "input.yaml").write_text(text)
    result = demo(tmp_path, option, tmp_path / "input.yaml")
    assert result.returncode == 2
    assert re.fullmatch(f"fcbf: .*{message}.*\n", result.stderr)
