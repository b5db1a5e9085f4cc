"""The places and drivers of the field cases. Each function draws a `Task`."""

import math

import numpy as np
from numpy.random import Generator

from fcbf_ros.bench.field_trial import Task
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.presets import read_preset
from fcbf_ros.sim.drivers import Driver, GoalSeeker
from fcbf_ros.sim.world import World

CRUISE = 0.8  # m/s
CORRIDOR = 12.0  # m
LEG_RADIUS = 0.0125  # m
LEG_AHEAD = (2.0, 3.0)  # m
WALL_AHEAD = 3.0  # m


def open_floor(rng: Generator) -> Task:
    return Task(World(), _hold(CRUISE), 10.0 / CRUISE, {"limits.max_speed": CRUISE})


def corridor(width: float, rng: Generator) -> Task:
    goal = (CORRIDOR, 0.0)
    world = World(walls=room(-1.0, CORRIDOR + 1.0, width), goal=goal)
    return Task(world, GoalSeeker(goal, CRUISE), 40.0, {"limits.max_speed": CRUISE})


def chair_leg(rng: Generator) -> Task:
    leg = (rng.uniform(*LEG_AHEAD), rng.uniform(-0.2, 0.2), LEG_RADIUS)
    return Task(World(np.array([leg]), room(-2.0, 4.5, 4.0)), _hold(0.5), 8.0)


def slalom(rng: Generator) -> Task:
    """Full speed among posts, at a full turn that changes its side every second or two."""
    places = rng.uniform(0.9, 3.0, 25) * np.exp(1j * rng.uniform(0.0, math.tau, 25))
    posts = np.column_stack((places.real, places.imag, rng.uniform(0.03, 0.1, 25)))
    beat = rng.uniform(0.8, 2.0)

    def driver(time: float, pose: Pose) -> tuple[float, float]:
        return 1.0, math.copysign(2.0, math.sin(math.pi * time / beat))

    return Task(World(posts, room(-3.5, 3.5, 7.0)), driver, 12.0, {"limits.max_speed": 1.0})


def hall(width: float, rng: Generator) -> Task:
    """Its far end is out of every sensor's reach."""
    return Task(World(walls=room(-40.0, 40.0, width)), _hold(0.5), 6.0, explained=False)


def burger_room(rng: Generator) -> Task:
    preset = read_preset("turtlebot3_burger")
    world = World(walls=room(-1.0, 9.0, 4.0))
    return Task(world, _hold(preset["limits.max_speed"]), 8.0, preset, explained=False)


def dead_end(speed: float, rng: Generator) -> Task:
    world = World(walls=room(-2.0, WALL_AHEAD, 8.0))
    return Task(world, _hold(speed), WALL_AHEAD / speed + 4.0, {"limits.max_speed": speed})


def curve(speed: float, rng: Generator) -> Task:
    return Task(World(walls=room(-4.0, 4.0, 8.0)), _hold(speed, rng.uniform(-0.4, 0.4)), 6.0)


def _hold(speed: float, turn_rate: float = 0.0) -> Driver:
    return lambda time, pose: (speed, turn_rate)


def room(back: float, front: float, width: float) -> FloatArray:
    corners = np.array([(back, -0.5), (front, -0.5), (front, 0.5), (back, 0.5)]) * (1.0, width)
    return np.hstack((corners, np.roll(corners, 1, axis=0)))
