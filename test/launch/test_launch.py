"""The launch file, built by colcon and run by the real `ros2` command."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs a ROS 2 installation with launch_ros")
if not (shutil.which("colcon") and shutil.which("ros2")):
    pytest.skip("needs the colcon and ros2 commands", allow_module_level=True)

REPOSITORY = Path(__file__).resolve().parents[2]
PATIENCE = 120.0  # s
LAUNCH = ("launch", "fcbf_ros", "unicycle.launch.py")
DISCOVER = ("--no-daemon", "--spin-time", "2")


@pytest.fixture(scope="module")
def ros2(tmp_path_factory):
    """The `ros2` command, in a workspace where a copy of the package has been built."""
    workspace = tmp_path_factory.mktemp("workspace")
    litter = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    shutil.copytree(REPOSITORY, workspace / "src" / "fcbf_ros", ignore=litter)
    subprocess.run(["colcon", "build"], cwd=workspace, check=True, timeout=PATIENCE)
    return ["bash", "-c", f'cd "{workspace}" && source install/setup.bash && exec ros2 "$@"', "-"]


def run(command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    return result.returncode, result.stdout + result.stderr


def wait_for(condition, log):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.1)
    return result


def answer(command, log):
    """The command's output, once discovery lets it succeed."""

    def attempt():
        code, output = run(command)
        return code == 0 and output

    return wait_for(attempt, log)


@contextlib.contextmanager
def launched(ros2, log, *arguments):
    """Launch; on leaving, press Ctrl-C and check that every node exits cleanly."""
    with log.open("w") as file:
        process = subprocess.Popen(
            [*ros2, *LAUNCH, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            env={**os.environ, "PYTHONUNBUFFERED": "1"},
            start_new_session=True,
            # A test run in a shell's background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        wait_for(lambda: "Filtering" in log.read_text() or process.poll() is not None, log)
        assert process.poll() is None, log.read_text()
        yield
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) == 0
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    output = log.read_text()
    assert output.count("finished cleanly") == output.count("process started"), output
    assert "Traceback" not in output, output


def test_drives_to_the_goal_while_the_margin_is_changed(ros2, tmp_path):
    log, slow = tmp_path / "launch.log", tmp_path / "slow.yaml"
    slow.write_text("limits.max_speed: 0.02\n")  # so that the goal waits for the commands below
    with launched(ros2, log, f"params_file:={slow}"):
        set_parameter = [*ros2, "param", "set", *DISCOVER, "/fcbf_filter"]
        assert "successful" in answer([*set_parameter, "margin", "0.08"], log)
        assert "0.08" in answer([*ros2, "param", "get", *DISCOVER, "/fcbf_filter", "margin"], log)
        assert "Goal reached" not in log.read_text()
        assert "successful" in answer([*set_parameter, "limits.max_speed", "0.5"], log)
        wait_for(lambda: "Goal reached" in log.read_text(), log)


def test_filter_alone_takes_a_windows_file_a_namespace_and_topics(ros2, tmp_path):
    log, path = tmp_path / "launch.log", tmp_path / "my robot.yaml"
    text = "fcbf_filter:\n  ros__parameters:\n    margin: 7e-2\n    scan.pose: [0.1, 0, 0]\n"
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    arguments = ["sim:=none", "namespace:=r1", "cmd_vel:=base/cmd", "odom:=/wheels"]
    with launched(ros2, log, f"params_file:={path}", "use_sim_time:=true", *arguments):
        assert re.search(r"/r1/cmd_vel_nominal into /r1/base/cmd .* margin 0.07", log.read_text())
        assert "/wheels:" in answer([*ros2, "node", "info", *DISCOVER, "/r1/fcbf_filter"], log)
        get_parameter = [*ros2, "param", "get", *DISCOVER, "/r1/fcbf_filter"]
        assert "True" in answer([*get_parameter, "use_sim_time"], log)
    assert log.read_text().count("process started") == 1


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [
        ("sim:=mars", "builtin"),
        ("params_file:=absent.yaml", "absent.yaml: No such file"),
        ("world:=absent.yaml", "absent.yaml: no such file"),
        ("params_file:={misspelt}", "did you mean 'margin'"),
    ],
)
def test_bad_argument_is_named_and_starts_nothing(ros2, tmp_path, argument, complaint):
    misspelt = tmp_path / "misspelt.yaml"
    misspelt.write_text("margn: 0.1\n")
    code, output = run([*ros2, *LAUNCH, argument.format(misspelt=misspelt)])
    assert code != 0
    assert complaint in output
    assert "Traceback" not in output
    assert "process started" not in output
