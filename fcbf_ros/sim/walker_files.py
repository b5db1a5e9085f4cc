"""The `walkers` of a world file: scripted ones, and those of a recording."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fcbf_ros.sim.fields import check_keys, entries, flag, number, numbers
from fcbf_ros.sim.pedestrians import FRAME_RATE, WalkerBudget, read_walkers
from fcbf_ros.sim.walkers import LONGEST, Cart, Walker, scripted

SCRIPT_KEYS = ("path", "speed", "start", "loop", "cart", "pushed")
RECORDING_KEYS = ("recording", "frame_rate", "start", "offset")
SPEED = 1.2  # m/s
LATEST = 1e6  # s


def file_walkers(value: Any, folder: Path) -> tuple[Walker, ...]:
    """Recordings are named relative to `folder`. Raises ValueError, naming the entry."""
    walkers: list[Walker] = []
    budget = WalkerBudget()
    for entry, name in entries(value, "walkers"):
        try:
            walkers += budget.admit(_entry(entry, folder))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error
    return tuple(walkers)


def _entry(entry: Any, folder: Path) -> list[Walker]:
    if not isinstance(entry, Mapping):
        raise ValueError(f"expected `path: ...` or `recording: ...`, not {entry!r:.60}")
    check_keys(entry, SCRIPT_KEYS + RECORDING_KEYS)
    if ("path" in entry) == ("recording" in entry):
        raise ValueError("needs either a path or a recording")
    keys = SCRIPT_KEYS if "path" in entry else RECORDING_KEYS
    if strays := [key for key in entry if key not in keys]:
        raise ValueError(f"'{strays[0]}' does not go with a {keys[0]}")
    start = number(entry.get("start", 0.0), "start", -LATEST, LATEST)
    return [_scripted(entry, start)] if "path" in entry else _recorded(entry, start, folder)


def _scripted(entry: Mapping[str, Any], start: float) -> Walker:
    path, pauses = [], []
    for point, name in entries(entry["path"], "path"):
        x, y, *pause = numbers(point, name, "x, y", "x, y, pause")
        path.append(complex(x, y))
        pauses.append(number(sum(pause), f"the pause of {name}", 0.0, LONGEST))
    if not path:
        raise ValueError("path needs one or more [x, y] points")
    speed = number(entry.get("speed", SPEED), "speed", 0.05, 10.0)
    return scripted(
        path, speed, start, pauses, flag(entry.get("loop", False), "loop"), _cart(entry)
    )


def _cart(entry: Mapping[str, Any]) -> Cart | None:
    if "cart" not in entry:
        if "pushed" in entry:
            raise ValueError("'pushed' needs a cart")
        return None
    sizes = numbers(entry["cart"], "cart", "length, width")
    length, width = (number(size, "each side of the cart", 0.05, 20.0) for size in sizes)
    return Cart(length, width, flag(entry.get("pushed", True), "pushed"))


def _recorded(entry: Mapping[str, Any], start: float, folder: Path) -> list[Walker]:
    """The recording's first frame plays at `start`."""
    name = entry["recording"]
    if not (isinstance(name, str) and name):
        raise ValueError(f"recording must be a file's name, not {name!r:.60}")
    frame_rate = number(entry.get("frame_rate", FRAME_RATE), "frame_rate", 0.1, 1000.0)
    offset = complex(*numbers(entry.get("offset", [0, 0]), "offset", "x, y"))
    walkers = read_walkers(folder / Path(name).expanduser(), frame_rate)
    shift = start - min(walker.times[0] for walker in walkers)
    return [replace(w, times=w.times + shift, places=w.places + offset) for w in walkers]
