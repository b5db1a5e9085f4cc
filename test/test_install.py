"""Where colcon and pip put the executables."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[1]
EXECUTABLES = {"fcbf", "fcbf_driver", "fcbf_filter", "fcbf_sim", "fcbf_turtlesim"}
COLCON = "import sys; from colcon_core.command import main; sys.exit(main())"


@pytest.fixture
def source(tmp_path):
    """A copy of the package, in a workspace."""
    litter = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    return shutil.copytree(REPOSITORY, tmp_path / "src" / "fcbf_ros", ignore=litter)


def output(command, directory):
    """Of a command that must succeed, and cannot find the `fcbf` of the tests' own environment."""
    environment = {**os.environ, "PATH": os.defpath}
    environment.pop("COLCON", None)  # set under `colcon test`
    result = subprocess.run(
        command, cwd=directory, env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.skipif(not find_spec("colcon_ros"), reason="needs colcon-ros")
@pytest.mark.parametrize("options", [[], ["--symlink-install"]], ids=["copied", "symlinked"])
def test_a_sourced_workspace_has_fcbf_on_the_path(source, tmp_path, options):
    output([sys.executable, "-c", COLCON, "build", *options], tmp_path)
    script = ". install/setup.sh && command -v fcbf && fcbf check --robot turtlebot4"
    found, *report = output(["sh", "-c", script], tmp_path).splitlines()

    prefix = tmp_path / "install" / "fcbf_ros"
    assert Path(found) == prefix / "bin" / "fcbf"
    assert report
    assert {file.name for file in (prefix / "lib" / "fcbf_ros").iterdir()} >= EXECUTABLES


@pytest.mark.skipif(not (find_spec("pip") and find_spec("wheel")), reason="needs pip and wheel")
def test_a_wheel_built_from_the_sdist_has_the_ros_extra_and_one_fcbf(source, tmp_path):
    """A second `fcbf` would overwrite the entry point."""
    output([sys.executable, "setup.py", "sdist", "--dist-dir", tmp_path], source)
    (sdist,) = tmp_path.glob("*.tar.gz")
    build = ["wheel", "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", sdist]
    output([sys.executable, "-m", "pip", *build], tmp_path)
    (file,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(file) as wheel:
        names = wheel.namelist()
        (entry_points,) = (name for name in names if name.endswith("entry_points.txt"))
        assert "fcbf = fcbf_ros.cli.main:main" in wheel.read(entry_points).decode()
        (metadata,) = (name for name in names if name.endswith("/METADATA"))
        lines = wheel.read(metadata).decode().replace("'", '"').splitlines()
    assert not [name for name in names if name.endswith("/fcbf")]
    extra = "\n".join(line for line in lines if line.endswith('extra == "ros"'))
    assert "ros-rclpy[fastrtps]" in extra and "ros-visualization-msgs" in extra
