"""The scenes of the `gazebo` suite."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import Pose
from fcbf_ros.presets import read_layers
from fcbf_ros.sim.walkers import EASE, scripted
from fcbf_ros.sim.world import World

VENDOR_FILES = {
    "turtlebot3_burger": "turtlebot3_burger.sdf",
    "turtlebot3_waffle": "turtlebot3_waffle.sdf.xacro",
}
# The TurtleBot3 world: nine pillars inside a wall.
PILLARS = np.array([[x, y, 0.15] for x in (-1.1, 0.0, 1.1) for y in (-1.1, 0.0, 1.1)])
ROOM = np.array(
    [[-2.5, -2.5, 2.5, -2.5], [2.5, -2.5, 2.5, 2.5], [2.5, 2.5, -2.5, 2.5], [-2.5, 2.5, -2.5, -2.5]]
)
DRIVES = {
    "One pillar": ((-2.0, 0.0), (-0.55, 0.0)),
    "Across the pillars": ((-2.0, -0.5), (2.0, 0.5)),
    "Diagonal": ((-1.6, -1.6), (1.6, 1.6)),
}
GOAL_TOLERANCE = 0.15  # m
# The same room, divided by a wall with a door 0.5 m wide.
DIVIDED_ROOM = np.vstack([ROOM, [[0.0, side * 0.25, 0.0, side * 2.5] for side in (-1, 1)]])
WALKING_SPEED = 1.0  # m/s
MEETING_TIME = 6.0  # s into the drive at which a walker would meet the unhindered robot

Event = Literal["", "pause", "reset", "teleport"]
EVENTS: tuple[Event, ...] = ("pause", "reset", "teleport")


class Scene(NamedTuple):
    """Without a goal, the driver holds the speed `hold`, and the robot is meant to stop."""

    name: str
    robot: str  # a preset, or empty for the default parameters
    world: World
    hold: float = 0.0  # m/s
    event: Event = ""  # what is done to Gazebo during the drive
    model: Path | None = None  # a vendor's file; None for a generated model

    @property
    def config(self) -> FilterConfig:
        return read_layers(self.robot, None).config


def scenes(models: Path | None, clutter: Mapping[str, World]) -> Iterator[Scene]:
    """Every scene. `models` is a folder with VENDOR_FILES; the Jackal drives through `clutter`."""
    for robot, file in VENDOR_FILES.items():
        for scene in _turtlebot_scenes(robot):
            yield scene._replace(model=models / file if models else None)
    for name, world in clutter.items():
        yield Scene(name, "jackal", world)
    for event in EVENTS:
        yield Scene(
            event.capitalize(), "", World(walls=ROOM, start=Pose(-1.0, 0.0, 0.0)), 0.5, event
        )


def _turtlebot_scenes(robot: str) -> Iterator[Scene]:
    speed = read_layers(robot, None).config.limits.max_speed

    def task(start: tuple[float, float], goal: tuple[float, float], **things: Any) -> World:
        parts = {"walls": ROOM, **things}
        return World(start=Pose(*start, 0.0), goal=goal, goal_tolerance=GOAL_TOLERANCE, **parts)

    for name, (start, goal) in DRIVES.items():
        yield Scene(name, robot, task(start, goal, circles=PILLARS))
    yield Scene("Wall, forwards", robot, World(walls=ROOM, start=Pose(1.5, 0.0, 0.0)), speed)
    yield Scene("Wall, in reverse", robot, World(walls=ROOM, start=Pose(-1.5, 0.0, 0.0)), -speed)
    for name, aside in (("Door, on its axis", 0.0), ("Door, 0.4 m off its axis", 0.4)):
        yield Scene(name, robot, task((-1.2, aside), (1.0, 0.0), walls=DIVIDED_ROOM))

    meeting = complex(-1.5 + speed * MEETING_TIME, 0.0)
    for name, half_path in (("Crossing walker", 2.1j), ("Oncoming walker", 2.1 + 0j)):
        sets_off = MEETING_TIME - abs(half_path) / WALKING_SPEED - EASE / 2
        walker = scripted([meeting + half_path, meeting - half_path], WALKING_SPEED, sets_off)
        yield Scene(name, robot, task((-1.5, 0.0), (1.2, 0.0), walkers=(walker,)))
