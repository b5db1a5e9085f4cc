"""Seeded meetings with walkers. The robot starts at the origin, and its goal is 9 m along +x.

Each walker is timed against a robot that nothing slows.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fcbf_ros.bench.field_tasks import room
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.sim.walkers import EASE, HANDLE, Cart, Walker, scripted
from fcbf_ros.sim.world import World

GOAL = (9.0, 0.0)
ROBOT_SPEEDS = (0.5, 1.0)  # m/s
PACES = (0.8, 1.5)  # m/s, of walkers
JITTER = 0.2  # s by which a walker is early or late
HALL_SIDE = 4.5  # m from the hall's middle to where walkers begin and end
BACK, FRONT = -16.0, 28.0  # m; the corridor's ends
WIDTH = 2.4  # m, of the corridor
DOORS = (4.0, 5.0, 6.0)  # m along the corridor
DOOR_WIDTH, ROOM_DEPTH = 1.0, 3.0  # m
HALL, CORRIDOR = room(-3.0, 13.0, 10.0), room(BACK, FRONT, WIDTH)

Layout = tuple[FloatArray, list[Walker]]  # walls, and who walks between them


class Scene(NamedTuple):
    kind: str
    speed: float  # the robot's, m/s
    world: World


def scene(seed: int) -> Scene:
    """The kinds take turns, at one speed of the robot and then at the other."""
    turn, index = divmod(seed, len(KINDS))
    kind, speed = list(KINDS)[index], ROBOT_SPEEDS[turn % len(ROBOT_SPEEDS)]
    walls, walkers = KINDS[kind](np.random.default_rng(seed), speed)
    return Scene(kind, speed, World(walls=walls, goal=GOAL, walkers=tuple(walkers)))


def crowded_hall() -> World:
    """Ten walkers pace for ever on both sides of a 3 m drive, all within 5 m of the robot."""
    rng, walkers = np.random.default_rng(0), []
    for index in range(10):
        y = (-1) ** index * (1.3 + 0.5 * (index // 2))
        ends, start = [complex(2.5, y), complex(6.5, y)], -rng.uniform(0.0, 10.0)
        walkers.append(scripted(ends, rng.uniform(*PACES), start, loop=True, phase=_phase(rng)))
    return World(walls=HALL, start=Pose(3.0, 0.0, 0.0), goal=(6.0, 0.0), walkers=tuple(walkers))


def _crossing(rng: Generator, speed: float, cart: Cart | None = None) -> Layout:
    x, course = rng.uniform(3.0, 6.5), _across(rng)
    ahead = HANDLE + cart.length / 2 if cart and cart.pushed else 0.0
    half = course * HALL_SIDE / abs(course.imag)
    path = [x - half, x + half * (1.0 - 2.0 * ahead / HALL_SIDE)]  # the cart stays in the hall
    return HALL, [_timed(rng, path, abs(half) - ahead, _arrival(x, speed), cart=cart)]


def _oncoming(rng: Generator, speed: float, cart: Cart | None = None) -> Layout:
    x, (first, last) = rng.uniform(3.0, 6.5), rng.uniform(-0.65, 0.65, 2)
    path = [complex(FRONT - 1.0, first), complex(BACK + 2.0, last)]
    return CORRIDOR, [_timed(rng, path, path[0].real - x, _arrival(x, speed), cart=cart)]


def _stopping(rng: Generator, speed: float) -> Layout:
    """Walks ahead, stands until after the robot would have come, and walks on."""
    lead, x, y = rng.uniform(1.2, 2.5), rng.uniform(4.0, 7.0), rng.uniform(-0.4, 0.4)
    pace = rng.uniform(*PACES)
    pause = max(_arrival(x, speed) - (x - lead) / pace, 0.0) + rng.uniform(1.0, 3.0)
    path = [complex(along, y) for along in (lead - pace * EASE / 2, x, FRONT - 1.0)]
    return CORRIDOR, [scripted(path, pace, -EASE, (0.0, pause), phase=_phase(rng))]


def _overtaking(rng: Generator, speed: float) -> Layout:
    """Comes from behind, brushes past or only just clears the robot, and cuts in ahead of it."""
    x, y = rng.uniform(3.0, 5.5), _side(rng) * rng.uniform(0.25, 0.7)
    cut = x + rng.uniform(0.5, 2.0)
    path = [complex(BACK + 1.0, y), complex(cut, y), cut + 2.0, FRONT - 1.0]
    paces = max(PACES[0], speed + 0.3), PACES[1]
    return CORRIDOR, [_timed(rng, path, x - path[0].real, _arrival(x, speed), paces)]


def _doorway(rng: Generator, speed: float) -> Layout:
    """Steps out of a room, and crosses to the door opposite or turns along the corridor."""
    door, side = float(rng.choice(DOORS)), _side(rng)
    x, depth = door + rng.uniform(-0.15, 0.15), WIDTH / 2 + ROOM_DEPTH - 0.5
    onward = ([complex(x, -side * depth)], [x, BACK + 1.0], [x, FRONT - 1.0])[rng.integers(3)]
    when = _arrival(x, speed) - rng.uniform(0.0, 0.5)
    return _doors(door), [_timed(rng, [complex(x, side * depth), *onward], depth, when)]


def _setting_off(rng: Generator, speed: float) -> Layout:
    """Stands beside the robot's way, then crosses it."""
    x, course, off = rng.uniform(3.5, 6.5), _across(rng), rng.uniform(1.2, 2.5)
    path = [x - off * course, x + course * HALL_SIDE / abs(course.imag)]
    return HALL, [_timed(rng, path, off, _arrival(x, speed))]


def _group(rng: Generator, speed: float) -> Layout:
    """Three to five cross together, two or three abreast."""
    x, course, pace = rng.uniform(3.5, 6.0), _across(rng), rng.uniform(*PACES)
    half, abreast = course * (HALL_SIDE - 1.3) / abs(course.imag), int(rng.integers(2, 4))
    start = _arrival(x, speed) - abs(half) / pace - EASE / 2
    walkers = []
    for index in range(rng.integers(3, 6)):
        row, file = divmod(index, abreast)
        place = complex(0.4 - 0.85 * row, 0.75 * (file - (abreast - 1) / 2))
        middle = x + course * (place + complex(*rng.uniform(-0.1, 0.1, 2)))
        walkers.append(scripted([middle - half, middle + half], pace, start, phase=_phase(rng)))
    return HALL, walkers


def _trolley(rng: Generator, speed: float) -> Layout:
    """Pushed, or one time in four alone, across the hall or down the corridor."""
    cart = Cart(rng.uniform(0.7, 1.1), rng.uniform(0.45, 0.6), bool(rng.random() < 0.75))
    return (_crossing if rng.random() < 0.6 else _oncoming)(rng, speed, cart)


KINDS: dict[str, Callable[[Generator, float], Layout]] = {
    "crossing": _crossing,
    "oncoming": _oncoming,
    "stopping": _stopping,
    "overtaking": _overtaking,
    "doorway": _doorway,
    "setting off": _setting_off,
    "group": _group,
    "trolley": _trolley,
}


def _arrival(x: float, speed: float) -> float:
    """When a robot with the default limits gets that far, s."""
    return x / speed + speed / 2 + 0.2


def _timed(
    rng: Generator,
    path: Sequence[complex],
    distance: float,
    when: float,
    paces: tuple[float, float] = PACES,
    cart: Cart | None = None,
) -> Walker:
    """A walker who has gone `distance` along the path at about that time."""
    pace = rng.uniform(*paces)
    start = when + rng.uniform(-JITTER, JITTER) - distance / pace - EASE / 2
    return scripted(path, pace, start, cart=cart, phase=_phase(rng))


def _across(rng: Generator) -> complex:
    """A course within 30 degrees of square to the robot's."""
    return cmath.rect(1.0, _side(rng) * math.radians(rng.uniform(60.0, 120.0)))


def _side(rng: Generator) -> float:
    return float(rng.choice((-1.0, 1.0)))


def _phase(rng: Generator) -> float:
    return rng.uniform(0.0, math.tau)


def _doors(x: float) -> FloatArray:
    """The corridor with a room on each side, whose doors face each other at `x`."""
    near, far = WIDTH / 2, WIDTH / 2 + ROOM_DEPTH
    left = np.array(
        [
            (BACK, 0.0, BACK, near),
            (BACK, near, x - DOOR_WIDTH / 2, near),
            (x + DOOR_WIDTH / 2, near, FRONT, near),
            (FRONT, near, FRONT, 0.0),
            (x - 2.0, near, x - 2.0, far),
            (x - 2.0, far, x + 2.0, far),
            (x + 2.0, far, x + 2.0, near),
        ]
    )
    return np.vstack((left, left * (1.0, -1.0, 1.0, -1.0)))
