"""Keeps a launch file's settings apart from those of a file that includes it.

A GroupAction saves only a shallow copy of the launch configurations. launch_ros keeps remappings
and global parameters there as lists, and appends to them in place. So once such a list exists, an
entry added inside a group outlives it, and an entry added later shows up in every saved copy.
"""

import os
from collections.abc import Mapping
from typing import Any, Protocol

REMAPPINGS = "ros_remaps"  # the launch configuration in which SetRemap collects its rules


class Context(Protocol):
    """The part of a LaunchContext that is used here."""

    @property
    def launch_configurations(self) -> dict[str, Any]: ...


def unshare_lists(context: Context) -> None:
    """Give the current group its own lists. Run this as the group's first action."""
    context.launch_configurations.update(_copied(context.launch_configurations))


class SavedScope:
    """The launch configurations and the environment at one moment, for actions that start later."""

    def __init__(self, context: Context) -> None:
        self._configurations = _copied(context.launch_configurations)
        self._environment = dict(os.environ)

    def restore(self, context: Context) -> None:
        """Run this as a group's first action. The group undoes it as it ends."""
        context.launch_configurations.clear()
        context.launch_configurations.update(_copied(self._configurations))
        for name in os.environ.keys() - self._environment.keys():
            del os.environ[name]
        os.environ.update(self._environment)


def _copied(configurations: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, list) else value
        for name, value in configurations.items()
    }
