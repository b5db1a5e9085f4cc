"""A user's parameter file with some of the filter's values changed, and all else as it was."""

from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from fcbf_ros.core.config.files import ROS_SECTION, applies_to

NODE = "fcbf_filter"
ANY_FILTER = f"/**/{NODE}"


class _Dumper(yaml.SafeDumper):
    """Lists on one line, and no aliases, which ROS cannot read."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)


def with_values(content: Mapping[Any, Any], namespace: str, values: Mapping[str, Any]) -> str:
    """`content` as a ROS parameter file in which the filter has `values`, by dotted name."""
    file = yaml.safe_load(yaml.dump(content, Dumper=_Dumper, sort_keys=False))  # shares nothing
    if not any(_sections(file)):
        file = {ANY_FILTER: {ROS_SECTION: file}}
    elif ROS_SECTION in file:
        file = {"/**": {ROS_SECTION: file.pop(ROS_SECTION)}, **file}
    named = [found for found in _sections(file) if found[0].endswith(f"/{NODE}")]
    full_name = "/" + f"{namespace}/{NODE}".strip("/")
    ours = [found for found in named if applies_to(found[0], full_name)]
    if named:
        _, top, holder = (ours or named)[-1]
        file[top] = file.pop(top)  # the last section has the last word
    else:
        holder = file[ANY_FILTER] = {}
    section = holder[ROS_SECTION] = holder.get(ROS_SECTION) or {}
    for name, value in values.items():
        _set(section, name, value)
    return yaml.dump(file, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def _sections(tree: dict[Any, Any], name: str = "") -> Iterator[tuple[str, Any, dict[Any, Any]]]:
    """For each node: its full name, its key in `tree`, and the mapping that holds its section."""
    for key, value in tree.items():
        if key == ROS_SECTION:
            yield name, key, tree
        elif isinstance(value, dict):
            for full_name, _, holder in _sections(value, f"{name}/{str(key).strip('/')}"):
                yield full_name, key, holder


def _set(section: dict[Any, Any], name: str, value: Any) -> None:
    """Where the name stands already, dotted or nested; else nested."""
    group, _, rest = name.partition(".")
    if not rest or name in section:
        section[name] = value
    if rest and (name not in section or rest in section.get(group, ())):
        _set(section.setdefault(group, {}), rest, value)
