"""Flags that outlive the filter's process. Each is an empty file, so none can be half written."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from fcbf_ros.core.node.plumbing.environment import STATE_DIR


class SavedState:
    """The flags of one node, by its full name, in one DDS domain."""

    def __init__(self, node: str, domain: int) -> None:
        name = f"{domain}{node.replace('/', '.')}"  # no ROS name has a dot
        self._folders = [root / name for root in _roots()]

    def read(self, flag: str) -> bool:
        # Unlike Path.exists, this does not raise for a folder that may not be read.
        return any(os.path.exists(folder / flag) for folder in self._folders)  # noqa: PTH110

    def write(self, flag: str, value: bool) -> bool:
        """Set or clear a flag, and return whether that worked."""
        for folder in self._folders:
            with suppress(OSError):
                if not value:
                    (folder / flag).unlink()
                    continue
                folder.mkdir(parents=True, exist_ok=True)
                (folder / flag).touch()
                _sync(folder)
                return True
        return not value and not self.read(flag)


def _roots() -> list[Path]:
    """The second serves where the home folder is read-only, as in many containers."""
    if chosen := os.environ.get(STATE_DIR):
        return [Path(chosen)]
    roots = []
    with suppress(RuntimeError):  # no home folder
        roots.append(Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "fcbf_ros")
    with suppress(OSError):  # no temporary folder
        roots.append(Path(tempfile.gettempdir()) / f"fcbf_ros_{os.getuid()}")
    return roots


def _sync(folder: Path) -> None:
    """So that the flag also outlives a loss of power, where the file system can promise that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
