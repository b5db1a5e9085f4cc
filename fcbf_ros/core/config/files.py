"""ROS 2 parameter files, and naming what is wrong in them."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from fnmatch import fnmatch
from os import PathLike
from typing import Any

from fcbf_ros.core.config.yaml_reader import read_yaml as read_yaml

ROS_SECTION = "ros__parameters"
# Parameters, and groups of them, that ROS itself gives a node. `ros2 param dump` writes them too.
OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")


def flatten(values: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one mapping with dotted names."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def without_ros_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters by dotted name, less those that are ROS's own."""
    return {k: v for k, v in values.items() if k.partition(".")[0] not in OWNED_BY_ROS}


def read_mapping(
    path: str | PathLike[str], on_repeat: Callable[[str], None] | None = None
) -> Mapping[Any, Any]:
    """`read_yaml`, for a file that must hold names and values."""
    content = read_yaml(path, on_repeat)
    if content is None:
        raise ValueError(f"{path}: is empty")
    if not isinstance(content, Mapping):
        raise ValueError(f"{path}: expected `name: value` lines")
    return content


def read_parameter_file(path: str | PathLike[str], node: str = "fcbf_filter") -> dict[str, Any]:
    """One node's parameters from a ROS 2 parameter file, or from a plain mapping of them.

    Sections for `node` and wildcard sections are merged in the file's order. `node` may carry
    its namespace (`/left/fcbf_filter`), which is needed only if the file holds several robots.
    """
    content = read_mapping(path)
    sections = node_sections(content)
    if not sections:
        return flatten(content)

    full_name = "/" + node.strip("/")
    ours = [name for name in sections if applies_to(name, full_name)]
    if not any(name.endswith(_base_name(node)) for name in ours):
        elsewhere = [name for name in sections if _base_name(name) == _base_name(node)]
        if len(elsewhere) > 1:
            raise ValueError(f"{path}: has sections {', '.join(elsewhere)}; none is {full_name}")
        ours += elsewhere
    if not ours:
        raise ValueError(f"{path}: has no section for {node}, only for {', '.join(sections)}")
    return {key: value for name in ours for key, value in flatten(sections[name]).items()}


def applies_to(section: str, node: str) -> bool:
    """Whether a section's name, which may hold wildcards, covers a node's full name."""
    return fnmatch(node, section.replace("/**/", "*/"))


def _base_name(node: str) -> str:
    return node.rpartition("/")[2]


def node_sections(content: Mapping[Any, Any], name: str = "") -> dict[str, Mapping[Any, Any]]:
    """The `ros__parameters` mappings in a file, by full node name."""
    found = {}
    for key, value in content.items():
        if key == ROS_SECTION:
            found[name or "/**"] = value if isinstance(value, Mapping) else {}
        elif isinstance(value, Mapping):
            found.update(node_sections(value, f"{name}/{str(key).strip('/')}"))
    return found


def unknown_key_message(key: str, known: Iterable[str]) -> str:
    """Say that `key` is unknown, and which known key is nearest."""
    names = list(known)
    same_ending = [name for name in names if name.endswith(f".{key}")]
    nearest = same_ending or difflib.get_close_matches(key, names, n=1, cutoff=0.0)
    return f"unknown key '{key}'" + (f"; did you mean '{nearest[0]}'?" if nearest else "")
