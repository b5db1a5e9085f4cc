"""The one YAML reader. It takes files as people save them, within limits that keep it quick."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from fcbf_ros.core.config.text_files import text_encoding

# Each holds with the aliases expanded. The most obstacles that the filter takes need under half.
MAX_BYTES = 4_000_000
MAX_VALUES = 250_000  # keys, scalars, lists and mappings
MAX_DEPTH = 64
LONGEST_INTEGER = 400  # characters; no float holds more, and converting takes quadratic time
UNDECODED = "\N{REPLACEMENT CHARACTER}"
HINTS = {r"'\t'": "; indent with spaces, not tabs", "'`'": "; delete Markdown's ``` lines"}


def read_yaml(path: str | PathLike[str], on_repeat: Callable[[str], None] | None = None) -> Any:
    """The file's content. UTF-8 and, with a byte-order mark, UTF-16 are read.

    Comments may be in any code page, and a no-break space counts as a space. A key that is given
    twice is refused; with `on_repeat`, which is told of it, the last one counts.
    Raises ValueError, naming the file and the line.
    """
    with _naming(path):
        return _Loader(_text_within_limits(path), on_repeat).get_single_data()


def check_limits(path: str | PathLike[str]) -> None:
    """For a file that a library is about to parse. Raises ValueError, as `read_yaml` does."""
    with _naming(path):
        _text_within_limits(path)


@contextmanager
def _naming(path: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "".join(text for found, text in HINTS.items() if found in str(error.problem))
        raise ValueError(f"{path}{line}: {error.problem}{hint}") from error
    except yaml.YAMLError as error:
        raise ValueError(f"{path}: not a text file in UTF-8 or UTF-16") from error


class _Refusal(yaml.MarkedYAMLError):
    def __init__(self, problem: str, mark: Any = None) -> None:
        super().__init__(problem=problem, problem_mark=mark)


class _Loader(yaml.SafeLoader):
    """YAML 1.1 takes `1e-3` for text and lets a repeated key win silently; this does neither."""

    def __init__(self, text: str, on_repeat: Callable[[str], None] | None) -> None:
        super().__init__(text)
        self._on_repeat = on_repeat

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value!r} is given twice"
                    if self._on_repeat is None:
                        raise _Refusal(problem, key.start_mark)
                    self._on_repeat(f"line {key.start_mark.line + 1}: {problem}")
                seen.add(key.value)
        return node

    def construct_scalar(self, node: yaml.ScalarNode | yaml.MappingNode) -> Any:
        if UNDECODED in node.value:
            raise _Refusal("has text that is not UTF-8; save the file as UTF-8", node.start_mark)
        if node.tag.endswith(":int") and len(node.value) > LONGEST_INTEGER:
            raise _Refusal(f"has a number of over {LONGEST_INTEGER} digits", node.start_mark)
        return super().construct_scalar(node)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, OverflowError) as error:  # as 2024-13-01
            kind = node.tag.rpartition(":")[2]
            raise _Refusal(f"{node.value!r:.60} is not a valid {kind}", node.start_mark) from error


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)[eE][-+]?\d+$|[-+]\.\d+$"),
    list("-+.0123456789"),
)


def _text_within_limits(path: str | PathLike[str]) -> str:
    with Path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise _Refusal(f"is larger than the limit of {MAX_BYTES / 1e6:g} MB")
    text = data.decode(text_encoding(data), errors="replace")
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        _measure(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    except _Refusal:
        raise
    except yaml.YAMLError:  # libyaml is the quicker, but PyYAML's own parser has the last word
        _measure(yaml.parse(text, yaml.SafeLoader))
    return text


class _Extent(NamedTuple):
    """Of one value, with its aliases expanded."""

    values: int = 1
    characters: int = 0
    depth: int = 0

    def holding(self, item: "_Extent") -> "_Extent":
        depth = max(self.depth, item.depth + 1)
        return _Extent(self.values + item.values, self.characters + item.characters, depth)


def _measure(events: Iterable[yaml.Event]) -> None:
    """Stop at the first event that passes a limit. Nothing is built, and nothing recurses."""
    anchored: dict[str | None, _Extent] = {}
    unclosed: list[tuple[str | None, _Extent]] = []
    values = characters = 0
    for event in events:
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, extent = unclosed.pop()
            anchored[anchor] = extent
        elif isinstance(event, yaml.NodeEvent):
            if isinstance(event, yaml.AliasEvent):
                if any(event.anchor == anchor for anchor, _ in unclosed):
                    raise _Refusal(f"the alias *{event.anchor} contains itself", event.start_mark)
                extent = anchored.get(event.anchor, _Extent())
            elif isinstance(event, yaml.ScalarEvent):
                extent = anchored[event.anchor] = _Extent(characters=len(event.value))
            else:
                extent = _Extent(depth=1)
            values, characters = values + extent.values, characters + extent.characters
            _hold_to_limits(_Extent(values, characters, len(unclosed) + extent.depth), event)
            if isinstance(event, yaml.CollectionStartEvent):
                unclosed.append((event.anchor, extent))
                continue
        else:
            continue
        if unclosed:
            anchor, parent = unclosed[-1]
            unclosed[-1] = anchor, parent.holding(extent)


def _hold_to_limits(so_far: _Extent, event: yaml.Event) -> None:
    if so_far.depth > MAX_DEPTH:
        excess = f"is nested deeper than the limit of {MAX_DEPTH} levels"
    elif so_far.values > MAX_VALUES:
        excess = f"has more than the limit of {MAX_VALUES:,} values"
    elif so_far.characters > MAX_BYTES:
        excess = f"is larger than the limit of {MAX_BYTES / 1e6:g} MB"
    else:
        return
    aliased = isinstance(event, yaml.AliasEvent)
    raise _Refusal(excess + (" once its aliases are expanded" if aliased else ""), event.start_mark)
