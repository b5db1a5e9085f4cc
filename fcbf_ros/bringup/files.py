"""The files that a launch reads and writes."""

import atexit
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from fcbf_ros.core.config.files import ROS_SECTION


def share(package: str, apt_package: str = "") -> Path:
    """A package's shared folder; without the package, one line on what to install."""
    from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        name = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{apt_package or package}"
        raise ValueError(f"{package} is not installed: sudo apt install {name}") from None


def is_installed(package: str) -> bool:
    """Whether a ROS package can be found."""
    try:
        share(package)
    except (ImportError, OSError, ValueError):  # the first two mean that no ROS is sourced
        return False
    return True


def scratch_folder() -> Path:
    folder = tempfile.TemporaryDirectory(prefix="fcbf_")
    atexit.register(folder.cleanup)  # not at shutdown: a slow node may yet read its file
    return Path(folder.name)


def write_parameters(path: Path, values: Mapping[str, Any]) -> None:
    """Unlike launch's own dictionaries, a file can hold empty lists."""
    # Each list as an object of its own, as ROS cannot read YAML's aliases.
    plain = {k: list(v) if isinstance(v, tuple | list) else v for k, v in values.items()}
    text = yaml.safe_dump({"/**": {ROS_SECTION: plain}}, allow_unicode=True)
    path.write_text(text, encoding="utf-8")
