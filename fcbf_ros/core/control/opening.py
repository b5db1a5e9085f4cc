"""Whether there is a way round what is ahead, and on which side.

This is what tells a post, which the QP should steer round, from a wall met squarely, at which the
driver expects to stop. Both look alike where the body would touch them. They differ in how much
ground a step aside gains: next to none at the wall, unless it is met at a slant.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.control.barrier import Sweep
from fcbf_ros.core.geometry import Points, clamp
from fcbf_ros.tmp import P

LANES = 8  # to each half width of the lane that the body needs
ASIDE = 4  # such half widths: the farthest step aside, and the most ground that counts as gained
SQUARE, GLANCING = math.radians(33.0), math.radians(45.0)  # walls stop the robot, and are followed

_STEPS = np.arange(1, ASIDE * LANES + 1) / LANES + 0.5  # the half keeps noise out of small steps
_SLOPES = [math.tan(angle) * ASIDE / _STEPS[-1] for angle in (SQUARE, GLANCING)]
_WINDOWS = np.arange(2 * ASIDE * LANES + 1)[:, None] + np.arange(1, 2 * LANES)


class Opening(NamedTuple):
    share: float = 1.0  # 0 before a wall met squarely, 1 where there is a way round
    lean: float = 0.0  # from -1, for a way on the right, to 1

    def toward(self, other: "Opening", rate: float) -> "Opening":
        return Opening(*(old + rate * (new - old) for old, new in zip(self, other, strict=True)))


def find_opening(sweep: Sweep, centres: Points, width: float, wish: float) -> Opening:
    """`centres` are in the body frame, and the body needs `width` m to either side of its axis."""
    points = centres * cmath.rect(sweep.way / width, -P["rot"] * sweep.turn)
    points = points[(points.real > 0.0) & (np.abs(points.imag) < ASIDE + 1)]
    depths = np.full(2 * (ASIDE + 1) * LANES + 1, 1e3)
    cells = (points.imag * LANES + ((ASIDE + 1) * LANES + 0.5)).astype(np.intp)
    np.minimum.at(depths, cells, points.real)
    runs = depths[_WINDOWS].min(axis=1)  # how far each lane is free
    straight = runs[ASIDE * LANES]
    if straight > abs(sweep.length) / width + P["far"] * ASIDE:
        return Opening()

    sides = np.array((runs[ASIDE * LANES + 1 :], runs[ASIDE * LANES - 1 :: -1]))
    reachable = np.minimum.accumulate(sides, axis=1) > min(0.5 * straight, 1.0)
    left, right = (np.minimum(sides - straight, ASIDE) * reachable / _STEPS).max(axis=1).tolist()
    share = clamp((max(left, right) - _SLOPES[0]) / (_SLOPES[1] - _SLOPES[0]), 0.0, 1.0)
    share = max(share, P["open"])
    return Opening(share, share * clamp(P["lg"] * (left - right) - P["lb"] + P["ld"] * wish, -1.0, 1.0))
