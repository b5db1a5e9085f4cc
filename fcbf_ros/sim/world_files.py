"""Load a world from any of the files that describe one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fcbf_ros.core.config.files import read_yaml
from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.barn import load_barn_world
from fcbf_ros.sim.fields import check_keys, entries, number, numbers
from fcbf_ros.sim.walker_files import file_walkers
from fcbf_ros.sim.world import World

DEMO_WORLD = Path(__file__).parent / "worlds" / "demo.yaml"
BARN_SUFFIX = ".world"
WORLD_KEYS = ("start", "goal", "goal_tolerance", "path", "circles", "walls", "walkers", "map")
MAP_KEYS = frozenset(("image", "resolution", "origin"))


def load_world(
    file: str | Path = "", start: Sequence[float] = (), goal: Sequence[float] = ()
) -> World:
    """Read a world YAML, a BARN world or a ROS map; with no file, the demo world.

    `start` and `goal` replace the file's, and its path then no longer applies.
    Raises ValueError, naming the file and what is wrong in it.
    """
    world = _read(Path(file or DEMO_WORLD).expanduser())
    if start:
        world = replace(world, start=_start(list(start)), path=np.empty((0, 2)))
    if goal:
        world = replace(world, goal=_goal(list(goal)), path=np.empty((0, 2)))
    return world


def _read(file: Path, only_map: bool = False) -> World:
    if file.suffix == BARN_SUFFIX and not only_map:
        try:
            return load_barn_world(file)
        except OSError as error:
            raise ValueError(f"{file}: {error.strerror}") from error
    content = read_yaml(file)
    try:
        if not isinstance(content, Mapping):
            raise ValueError("expected a world or a map, as `key: value` lines")
        if only_map or MAP_KEYS & content.keys():
            from fcbf_ros.sim.ros_map import map_world  # SciPy and Pillow are slow to import

            return map_world(content, file.parent)
        return _yaml_world(content, file.parent)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error


def _yaml_world(content: Mapping[str, Any], folder: Path) -> World:
    check_keys(content, WORLD_KEYS)
    base = _read(folder / str(content["map"]), only_map=True) if "map" in content else World()
    circles = [_circle(*entry) for entry in entries(content.get("circles"), "circles")]
    walls = [wall for entry in entries(content.get("walls"), "walls") for wall in _walls(*entry)]
    tolerance = content.get("goal_tolerance", base.goal_tolerance)
    return World(
        circles=np.array(circles),
        walls=np.vstack([base.walls, np.reshape(walls, (-1, 4))]),
        start=_start(content["start"]) if "start" in content else base.start,
        goal=_goal(content["goal"]) if "goal" in content else None,
        path=np.array(_points(content.get("path"), "path")),
        goal_tolerance=number(tolerance, "goal_tolerance", 0.01, 100.0),
        walkers=file_walkers(content.get("walkers"), folder),
    )


def _start(value: Any) -> Pose:
    x, y, *yaw = numbers(value, "start", "x, y", "x, y, yaw")
    return Pose(x, y, yaw[0] if yaw else 0.0)


def _goal(value: Any) -> tuple[float, float]:
    x, y = numbers(value, "goal", "x, y")
    return x, y


def _circle(value: Any, name: str) -> list[float]:
    circle = numbers(value, name, "x, y, radius")
    if circle[2] <= 0:
        raise ValueError(f"{name} needs a radius above 0")
    return circle


def _points(value: Any, name: str) -> list[list[float]]:
    return [numbers(*entry, "x, y") for entry in entries(value, name)]


def _walls(value: Any, name: str) -> list[list[float]]:
    """The segments of one polyline."""
    corners = _points(value, name)
    if len(corners) < 2:
        raise ValueError(f"{name} needs two or more [x, y] points")
    return [first + second for first, second in pairwise(corners)]
