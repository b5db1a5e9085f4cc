import re
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence

from fcbf_ros.cli.demo_animation import animation_path
from fcbf_ros.cli.demo_drives import unfiltered_drive
from fcbf_ros.cli.demo_panel import ACTING
from fcbf_ros.cli.demo_picture import NOMINAL, PUBLISHED
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.walkers import scripted
from fcbf_ros.sim.world import World

REPOSITORY = Path(__file__).resolve().parents[2]
DEMO = [sys.executable, "-m", "fcbf_ros", "demo"]

needs_ros = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")


def demo(folder, *arguments, command=DEMO):
    arguments = ["--out", folder / "demo.png", *arguments]
    return subprocess.run(
        [*command, *arguments], cwd=REPOSITORY, capture_output=True, text=True, timeout=240
    )


def painted(frame, colour):
    """Where the left panel has the colour, and where the right one has."""
    pixels = np.asarray(frame.convert("RGB"))
    return np.array_split((pixels == ImageColor.getrgb(colour)).all(axis=2), 2, axis=1)


def check_the_animation(file):
    """The left robot crashes early, and the right one crosses the room with the filter's help."""
    assert file.stat().st_size < 500_000
    with Image.open(file) as animation:
        assert animation.info["loop"] == 0
        frames = [frame.copy() for frame in ImageSequence.Iterator(animation)]
    assert len(frames) > 100 and 9_000 < sum(frame.info["duration"] for frame in frames) < 11_000

    first, last = frames[0], frames[-1]
    room = slice(first.height // 4, 3 * first.height // 4)
    left, right = (trail[room].any(axis=0).mean() for trail in painted(last, PUBLISHED))
    assert 0.1 < left < 0.25 and right > 0.7
    red_before, red_after = (painted(frame, NOMINAL) for frame in (first, last))
    assert red_after[0][room].sum() > red_before[0][room].sum() + 200
    assert red_after[1].sum() <= red_before[1].sum() + 50
    acting = np.array([[half[room].sum() for half in painted(f, ACTING)] for f in frames[::20]])
    assert acting[:, 0].max() == 0 and acting[:, 1].max() > 200


@needs_ros
def test_the_demo_reaches_the_goal_and_draws_it(tmp_path):
    result = demo(tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "m to go" in result.stdout and "Goal reached" in result.stdout
    assert float(re.search(r"Least clearance (\S+) m", result.stdout)[1]) > 0
    with Image.open(tmp_path / "demo.png") as picture:
        assert picture.convert("L").getextrema() == (0, 255)
    assert "Without the filter: contact after" in result.stdout
    check_the_animation(tmp_path / "demo.gif")


def test_the_unfiltered_drive_follows_the_path_and_ends_at_the_first_walker():
    world = World(goal=(4.0, 4.0), path=[[4.0, 0.0]], walkers=(scripted([2 + 0j], speed=1.0),))
    drive = unfiltered_drive(world, FilterConfig.from_parameters({}), PlantModel(), timeout=30.0)
    assert drive.outcome == "contact" and "with a walker" in drive.verdict
    assert drive.poses[-1] == pytest.approx([1.5, 0.0, 0.0], abs=0.02)


def test_the_animation_never_overwrites_the_picture():
    assert animation_path(Path("out/run.1.svg")) == Path("out/run.1.gif")
    assert animation_path(Path("out/run.gif")) == Path("out/run_animation.gif")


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
    assert "no contact" in result.stdout
    assert (tmp_path / "demo.png").exists() and (tmp_path / "demo.gif").exists()


@needs_ros
def test_hitting_a_walker_while_moving_is_a_failure(tmp_path):
    """Their legs are hidden behind a low wall, over which their body leans."""
    (world := tmp_path / "world.yaml").write_text(
        "goal: [9, 0]\nwalls: [[[-1, 0.36], [9, 0.36]]]\nwalkers: [{path: [[2, 0.48]]}]"
    )
    (tmp_path / "stiff.yaml").write_text("filter.steering: 0.0")
    result = demo(tmp_path, "--world", world, "--params", tmp_path / "stiff.yaml")
    assert result.returncode == 1, result.stdout + result.stderr
    assert re.search("^Contact .* with a walker while the robot moved", result.stdout, re.M)


@needs_ros
def test_a_walker_who_walks_into_the_robot_at_rest_is_only_reported(tmp_path):
    """This one is against the robot at time 0, and gone as soon as it is told to move."""
    (tmp_path / "walk.txt").write_text("0 1 -0.49 0 0")
    (world := tmp_path / "world.yaml").write_text("goal: [1, 0]\nwalkers: [{recording: walk.txt}]")
    result = demo(tmp_path, "--world", world)
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search("^Goal .* with no contact while moving", result.stdout, re.M)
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


def test_an_animation_that_cannot_be_written_is_refused_before_the_drive(tmp_path):
    (tmp_path / "demo.gif").mkdir()
    result = demo(tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert "demo.gif: cannot be written" in result.stderr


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
