"""One node's or one plugin's parameters, read by type. A value of the wrong type is refused."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fcbf_ros.nav2.findings import Findings
from fcbf_ros.nav2.placeholders import Placeholders, is_unfilled

TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
SWITCH = re.compile(r"[A-Z_]+_ENABLED")  # from Kilted on, the bring-up puts true or false here


class Figure(NamedTuple):
    """A number, and the parameter that states it."""

    value: float
    origin: str


@dataclass(frozen=True)
class Section:
    """A getter returns nothing for a value that is missing, or is a placeholder left unfilled."""

    name: str
    values: dict[str, Any]
    present: bool  # whether the file names this node; wildcards reach it either way
    placeholders: Placeholders
    findings: Findings
    prefix: str = ""

    def part(self, name: str) -> "Section":
        """The parameters of a plugin or a source within this section."""
        return replace(self, prefix=f"{self.prefix}{name}.")

    def parts_with(self, key: str) -> list[str]:
        """The names of the parts that state `key`."""
        pattern = re.compile(rf"{re.escape(self.prefix)}([^.]+)\.{key}")
        return [match[1] for name in self.values if (match := pattern.fullmatch(name))]

    def has(self, key: str) -> bool:
        return self.values.get(self.prefix + key) is not None

    def states(self, key: str, value: Any) -> bool:
        """Whether the file gives exactly this value. Unlike the getters, this never refuses."""
        return bool(self.values.get(self.prefix + key) == value)

    def origin(self, key: str = "") -> str:
        return f"{self.name}.{self.prefix}{key}".rstrip(".")

    def refusal(self, key: str, wanted: str) -> ValueError:
        given = self.values[self.prefix + key]
        return ValueError(f"{self.origin(key)} must be {wanted}, not {given!r:.60}")

    def get(self, key: str) -> Any:
        value = self.values.get(self.prefix + key)
        items = value if isinstance(value, list) else [value]
        items = [self.placeholders.fill(item) if isinstance(item, str) else item for item in items]
        if unfilled := [item for item in items if isinstance(item, str) and is_unfilled(item)]:
            self.findings.warn(
                f"{self.origin(key)} is not used: nothing fills in {unfilled[0]!r:.60}."
            )
            return None
        return items if isinstance(value, list) else items[0]

    def text(self, key: str) -> str:
        value = self.get(key)
        if not isinstance(value, str | None):
            raise self.refusal(key, "text")
        return (value or "").strip()

    def frame(self, key: str) -> str:
        """A TF frame's name. A filled-in namespace leaves a leading slash, which tf2 refuses."""
        return self.text(key).lstrip("/")

    def topic(self, key: str) -> str:
        return self._checked_topic(key, self.text(key))

    def topics(self, key: str) -> list[str]:
        return [self._checked_topic(key, name) for name in self.names(key)]

    def names(self, key: str) -> list[str]:
        """From a list, or from text with spaces between."""
        names = self._items(key)
        if not all(isinstance(name, str) for name in names):
            raise self.refusal(key, "a list of names")
        return list(dict.fromkeys(name for name in names if name))

    def flag(self, key: str) -> bool | None:
        value = self.get(key)
        if value is None or SWITCH.fullmatch(str(value)):
            return None
        if (word := str(value).strip().lower()) not in FLAGS:
            raise self.refusal(key, "true or false")
        return FLAGS[word]

    def figure(self, key: str) -> Figure | None:
        if (value := self.get(key)) is None:
            return None
        if (number := to_number(value)) is None:
            raise self.refusal(key, "a number")
        return Figure(number, self.origin(key))

    def axes(self, key: str) -> list[Figure]:
        """Ahead, sideways and turning. Newer smoothers may list all six axes."""
        numbers = [to_number(item) for item in self._items(key)]
        if None in numbers or len(numbers) not in (0, 3, 6):
            raise self.refusal(key, "three numbers, [x, y, yaw]")
        stated = [number for number in (*numbers[:2], *numbers[-1:]) if number is not None]
        return [Figure(number, self.origin(key)) for number in stated]

    def _items(self, key: str) -> list[Any]:
        value = self.get(key)
        if isinstance(value, str):
            return re.findall(r"""[^\s,\[\]'"]+""", value)
        return value if isinstance(value, list) else [] if value is None else [value]

    def _checked_topic(self, key: str, name: str) -> str:
        name = re.sub("/+", "/", name)  # an empty namespace leaves two
        if name and not TOPIC.fullmatch(name):
            raise self.refusal(key, "a topic's name")
        return name


def to_number(value: Any) -> float | None:
    """Substitutions leave numbers as text."""
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
