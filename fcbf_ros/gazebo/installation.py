"""Finding the user's Gazebo, or installing one from conda-forge."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

OLDEST_VERSION = 8  # Harmonic
PACKAGES = ("gz-sim9", "gz-transport14-python", "gz-msgs11-python", "python=3.11")  # Ionic
INSTALLED_SIZE = "3.1 GB"
INSTALLERS = ("micromamba", "mamba", "conda")
PREFIX_VARIABLE = "FCBF_GAZEBO"  # names a conda environment that holds Gazebo
FINISHED = "fcbf_installed"  # a file in our own environment; an interrupted install lacks it
RELAY = Path(__file__).with_name("relay.py")
QUERY_TIMEOUT = 60.0  # s
# These would make a conda environment's programs load ROS's libraries in place of their own.
FOREIGN_VARIABLES = ("LD_LIBRARY_PATH", "PYTHONPATH", "PYTHONHOME", "GZ_CONFIG_PATH")
ACTIVATE = 'for f in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$f"; done >/dev/null; env -0'


class Gazebo(NamedTuple):
    """An installed Gazebo."""

    program: str  # the path of `gz`
    environment: dict[str, str]  # in which it runs
    version: str

    def python(self) -> str | None:
        """An interpreter that has Gazebo's Python bindings, if there is one."""
        beside = Path(self.program).with_name("python3")
        for python in (str(beside), sys.executable, "/usr/bin/python3"):
            if _output([python, "-I", str(RELAY), "--check"], self.environment) is not None:
                return python
        return None


def find_gazebo() -> Gazebo | None:
    """The one that FCBF_GAZEBO names, or else the one on the path, or else our own."""
    for environment in _environments():
        program = shutil.which("gz", path=environment.get("PATH"))
        versions = _output([program, "sim", "--versions"], environment) if program else None
        version = (versions or "").strip().partition("\n")[0]
        major = version.partition(".")[0]
        if program and major.isdigit() and int(major) >= OLDEST_VERSION:
            return Gazebo(program, environment, version)
    return None


def require_gazebo() -> Gazebo:
    """Raises ValueError, with one line on what to install."""
    if gazebo := find_gazebo():
        return gazebo
    if prefix := os.environ.get(PREFIX_VARIABLE):
        raise ValueError(f"{PREFIX_VARIABLE} names {prefix}, which has no Gazebo Harmonic or later")
    distro = os.environ.get("ROS_DISTRO")
    by_apt = f"sudo apt install ros-{distro}-ros-gz, or " if distro in ("jazzy", "kilted") else ""
    raise ValueError(
        f"Gazebo Harmonic or later is not installed: {by_apt}install micromamba, and "
        "`fcbf demo --sim gazebo` will fetch it"
    )


def install_if_missing() -> None:
    """Install Gazebo if none is found and a conda installer is at hand. Raises OSError."""
    installer = next(filter(None, map(shutil.which, INSTALLERS)), None)
    if not installer or PREFIX_VARIABLE in os.environ or find_gazebo():
        return
    prefix = own_prefix()
    print(
        f"Gazebo was not found. Installing it from conda-forge into {prefix}, which takes "
        f"{INSTALLED_SIZE} and a few minutes, once. Ctrl-C cancels.",
        flush=True,
    )
    shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted install has left
    prefix.parent.mkdir(parents=True, exist_ok=True)
    channel = ["--override-channels", "--channel", "conda-forge"]
    command = [
        installer,
        "create",
        "--yes",
        "--quiet",
        "--prefix",
        str(prefix),
        *channel,
        *PACKAGES,
    ]
    if subprocess.run(command, env=_without_ros(), check=False).returncode:
        raise OSError(f"{Path(installer).name} could not install Gazebo; see its message above")
    (prefix / FINISHED).touch()


def own_prefix() -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(cache) / "fcbf_ros" / "gazebo"


def has_display() -> bool:
    return sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def _environments() -> Iterator[dict[str, str]]:
    if prefix := os.environ.get(PREFIX_VARIABLE):
        yield _activated(Path(prefix))
        return
    yield dict(os.environ)
    if (own_prefix() / FINISHED).exists():
        yield _activated(own_prefix())


def _activated(prefix: Path) -> dict[str, str]:
    """The variables of this process after `conda activate prefix`."""
    path = os.pathsep.join((str(prefix / "bin"), os.defpath))
    environment = _without_ros() | {"CONDA_PREFIX": str(prefix), "PATH": path}
    listing = _output(["bash", "-c", ACTIVATE], environment) or ""
    return dict(entry.split("=", 1) for entry in listing.split("\0") if "=" in entry)


def _without_ros() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in FOREIGN_VARIABLES}


def _output(command: list[str], environment: dict[str, str]) -> str | None:
    """What a command prints; None if it fails or cannot be run."""
    try:
        result = subprocess.run(
            command, env=environment, capture_output=True, timeout=QUERY_TIMEOUT, check=False
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if result.returncode else os.fsdecode(result.stdout)
