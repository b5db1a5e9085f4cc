"""Checked access to the keys of a world or map file."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection, Mapping
from typing import Any

from fcbf_ros.core.config.files import unknown_key_message


def check_keys(content: Mapping[Any, Any], known: Collection[str]) -> None:
    """Raise ValueError for the first key that is not known, naming the nearest that is."""
    for key in content:
        if key not in known:
            raise ValueError(unknown_key_message(str(key), known))


def number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from `low` to `high`."""
    if not _is_number(value) or not low <= value <= high:
        bounds = f" from {low:g} to {high:g}" if math.isfinite(low) else ""
        raise ValueError(f"{name} must be a number{bounds}, not {value!r:.60}")
    return float(value)


def numbers(value: Any, name: str, *forms: str) -> list[float]:
    """A list of finite numbers, as long as one of `forms`, such as "x, y"."""
    lengths = [form.count(",") + 1 for form in forms]
    if not (isinstance(value, list) and len(value) in lengths and all(map(_is_number, value))):
        expected = " or ".join(f"[{form}]" for form in forms)
        raise ValueError(f"{name} must be {expected}, not {value!r:.60}")
    return [float(item) for item in value]


def flag(value: Any, name: str) -> bool:
    """True or false."""
    if not isinstance(value, bool):
        raise ValueError(f"{name} must be true or false, not {value!r:.60}")
    return value


def entries(value: Any, name: str) -> list[tuple[Any, str]]:
    """Each item of a list, with a name for it. An absent list is empty."""
    if not isinstance(value, list | None):
        raise ValueError(f"{name} must be a list, not {value!r:.60}")
    return [(item, f"{name}[{index}]") for index, item in enumerate(value or [])]


def _is_number(value: Any) -> bool:
    """Whether it is finite and fits in a float, which an integer of 309 digits does not."""
    if not isinstance(value, int | float) or isinstance(value, bool):
        return False
    return abs(value) <= sys.float_info.max
