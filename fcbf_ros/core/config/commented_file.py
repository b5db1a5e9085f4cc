"""A parameter file for the filter, in which each line says where its value came from."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from fcbf_ros.core.config.files import ROS_SECTION


class Setting(NamedTuple):
    value: Any
    origin: str


def commented_file(header: Iterable[str], settings: Mapping[str, Setting]) -> str:
    """The text of a file that ROS's own parser loads too, under any namespace."""
    lines = [*map(_comment, header), "/**/fcbf_filter:", f"  {ROS_SECTION}:"]
    lines += [
        f"    {name}: {json.dumps(value)}  {_comment(origin)}"
        for name, (value, origin) in settings.items()
        if value != ()  # ROS cannot load an empty list
    ]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> str:
    """A line break in a quoted name must not end the comment."""
    return "".join(c if c.isprintable() else " " for c in f"# {text}").rstrip()
