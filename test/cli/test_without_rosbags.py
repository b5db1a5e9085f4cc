"""rosbags is an extra on a robot: only reading a recording may need it."""

import subprocess
import sys

import pytest

WITHOUT_ROSBAGS = "import sys; sys.modules['rosbags'] = None\n"
IMPORT_ALL = """
import importlib, pkgutil, fcbf_ros
for module in pkgutil.walk_packages(fcbf_ros.__path__, "fcbf_ros."):
    if not module.name.startswith(("fcbf_ros.replay.", "fcbf_ros.__main__")):
        try:
            importlib.import_module(module.name)
        except ImportError as error:  # ROS and the benchmark's extras may be missing too
            if "rosbags" in str(error):
                raise
"""


def python(code, *arguments):
    command = [sys.executable, "-c", WITHOUT_ROSBAGS + code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_nothing_outside_replay_imports_it():
    result = python(IMPORT_ALL)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("command", [["replay"], ["bench", "sensors", "--recordings"]])
def test_reading_a_recording_says_in_one_line_what_to_install(tmp_path, command):
    result = python("import fcbf_ros.__main__", *command, tmp_path)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert "pip install 'rosbags>=0.11'" in line
