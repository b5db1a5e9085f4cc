"""Reading YAML files as people save them, and naming what is wrong in them."""

import codecs
import difflib
import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatch
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

ROS_SECTION = "ros__parameters"
# Parameters, and groups of them, that ROS itself gives a node. `ros2 param dump` writes them too.
OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")
UNDECODED = "\N{REPLACEMENT CHARACTER}"


class _Loader(yaml.SafeLoader):
    """YAML 1.1 takes `1e-3` for text and lets a repeated key win silently; this does neither."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_scalar(self, node: yaml.ScalarNode | yaml.MappingNode) -> Any:
        if UNDECODED in node.value:
            raise yaml.MarkedYAMLError(
                problem="has text that is not UTF-8; save the file as UTF-8",
                problem_mark=node.start_mark,
            )
        return super().construct_scalar(node)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$|[-+]\.\d+$"),
    list("-+.0123456789"),
)


def read_yaml(path: str | PathLike[str]) -> Any:
    """The file's content. UTF-8 and, with a byte-order mark, UTF-16 are read.

    Comments may be in any code page, and a no-break space counts as a space.
    Raises ValueError, naming the file and the line.
    """
    try:
        return yaml.load(_decode(Path(path).read_bytes()), _Loader)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if r"'\t'" in str(error.problem) else ""
        raise ValueError(f"{path}{line}: {error.problem}{hint}") from error
    except yaml.YAMLError as error:
        raise ValueError(f"{path}: not a text file in UTF-8 or UTF-16") from error


def _decode(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return text.replace("\N{NO-BREAK SPACE}", " ")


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


def read_parameter_file(path: str | PathLike[str], node: str = "fcbf_filter") -> dict[str, Any]:
    """One node's parameters from a ROS 2 parameter file, or from a plain mapping of them.

    Sections for `node` and wildcard sections are merged in the file's order. `node` may carry
    its namespace (`/left/fcbf_filter`), which is needed only if the file holds several robots.
    """
    content = read_yaml(path)
    if content is None:
        raise ValueError(f"{path}: is empty")
    if not isinstance(content, Mapping):
        raise ValueError(f"{path}: expected `name: value` lines")
    sections = _sections(content, "")
    if not sections:
        return flatten(content)

    full_name = "/" + node.strip("/")
    ours = [name for name in sections if fnmatch(full_name, name.replace("/**/", "*/"))]
    if not any(name.endswith(_base_name(node)) for name in ours):
        elsewhere = [name for name in sections if _base_name(name) == _base_name(node)]
        if len(elsewhere) > 1:
            raise ValueError(f"{path}: has sections {', '.join(elsewhere)}; none is {full_name}")
        ours += elsewhere
    if not ours:
        raise ValueError(f"{path}: has no section for {node}, only for {', '.join(sections)}")
    return {key: value for name in ours for key, value in flatten(sections[name]).items()}


def _base_name(node: str) -> str:
    return node.rpartition("/")[2]


def _sections(content: Mapping[Any, Any], name: str) -> dict[str, Mapping[Any, Any]]:
    """The `ros__parameters` mappings in a file, by full node name."""
    found = {}
    for key, value in content.items():
        if key == ROS_SECTION:
            found[name or "/**"] = value if isinstance(value, Mapping) else {}
        elif isinstance(value, Mapping):
            found.update(_sections(value, f"{name}/{str(key).strip('/')}"))
    return found


def unknown_key_message(key: str, known: Iterable[str]) -> str:
    """Say that `key` is unknown, and which known key is nearest."""
    names = list(known)
    same_ending = [name for name in names if name.endswith(f".{key}")]
    nearest = same_ending or difflib.get_close_matches(key, names, n=1, cutoff=0.0)
    return f"unknown key '{key}'" + (f"; did you mean '{nearest[0]}'?" if nearest else "")
