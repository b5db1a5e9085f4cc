"""Finding the user's Gazebo, or installing one from conda-forge."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

OLDEST_VERSION = 8  # Harmonic
INSTALLERS = ("micromamba", "mamba", "conda")
PREFIX_VARIABLE = "FCBF_GAZEBO"  # names a conda environment that holds Gazebo
MARKER_FILE = "fcbf_installed"  # written after an install, so that an interrupted one is not used
RELAY = Path(__file__).with_name("relay.py")
QUERY_TIMEOUT = 60.0  # s
# These would make a conda environment's programs load ROS's libraries in place of their own.
FOREIGN_VARIABLES = ("LD_LIBRARY_PATH", "PYTHONPATH", "PYTHONHOME", "GZ_CONFIG_PATH")
ACTIVATE = 'for f in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$f"; done >/dev/null; env -0'


class Download(NamedTuple):
    """A conda environment that the demo can install into the user's cache."""

    folder: str
    description: str
    size: str
    packages: tuple[str, ...]

    @property
    def prefix(self) -> Path:
        cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        return Path(cache) / "fcbf_ros" / self.folder

    @property
    def is_installed(self) -> bool:
        return (self.prefix / MARKER_FILE).exists()


# Both are of Gazebo Ionic. conda-forge has no bindings for Harmonic, but Ionic's work with it.
BINDINGS = Download(
    "gazebo_bindings",
    "Gazebo's Python bindings",
    "0.4 GB",
    ("gz-transport14-python", "gz-msgs11-python", "python=3.11"),
)
SIMULATOR = Download("gazebo", "Gazebo", "3.1 GB", ("gz-sim9", *BINDINGS.packages))


class Gazebo(NamedTuple):
    """An installed Gazebo."""

    program: str  # the path of `gz`
    environment: dict[str, str]  # in which it runs
    version: str

    def python(self) -> str | None:
        """An interpreter that has Gazebo's Python bindings, if there is one."""
        next_to_gz = Path(self.program).with_name("python3")
        cached = (each.prefix / "bin" / "python3" for each in (BINDINGS, SIMULATOR))
        for python in map(str, (next_to_gz, sys.executable, "/usr/bin/python3", *cached)):
            if _output([python, "-I", str(RELAY), "--check"], self.environment) is not None:
                return python
        return None


def find_gazebo() -> Gazebo | None:
    """The one that FCBF_GAZEBO names, or else the one on the path, or else our own."""
    for search_path, environment in _places():
        program = shutil.which("gz", path=search_path)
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


def install_if_missing(needs_bindings: bool) -> None:
    """Install what is missing, if a conda installer is at hand. Raises OSError if that fails.

    Args:
        needs_bindings: Whether Gazebo's Python bindings are needed, as they are without
            ros_gz_bridge.
    """
    if not (installer := next(filter(None, map(shutil.which, INSTALLERS)), None)):
        return
    if gazebo := find_gazebo():
        if needs_bindings and not gazebo.python():
            _install(BINDINGS, installer)
    elif not os.environ.get(PREFIX_VARIABLE):
        _install(SIMULATOR, installer)


def _install(download: Download, installer: str) -> None:
    prefix = download.prefix
    if download.is_installed:
        raise OSError(f"the copy of {download.description} in {prefix} does not run; delete it")
    print(
        f"Installing {download.description} from conda-forge into {prefix}. That takes "
        f"{download.size} and a few minutes, once. Ctrl-C cancels.",
        flush=True,
    )
    shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted install has left
    prefix.parent.mkdir(parents=True, exist_ok=True)
    command = [installer, "create", "--yes", "--quiet", "--prefix", str(prefix)]
    command += ["--override-channels", "--channel", "conda-forge", *download.packages]
    if subprocess.run(command, env=_without_ros(), check=False).returncode:
        name = Path(installer).name
        raise OSError(f"{name} could not install {download.description}; see its message above")
    (prefix / MARKER_FILE).touch()


def has_display() -> bool:
    return sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def _places() -> Iterator[tuple[str, dict[str, str]]]:
    """Where to search for `gz`, and the variables with which to run it."""
    if prefix := os.environ.get(PREFIX_VARIABLE):
        yield str(Path(prefix) / "bin"), _activated(Path(prefix))
        return
    yield os.environ.get("PATH", os.defpath), dict(os.environ)
    if SIMULATOR.is_installed:
        yield str(SIMULATOR.prefix / "bin"), _activated(SIMULATOR.prefix)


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
