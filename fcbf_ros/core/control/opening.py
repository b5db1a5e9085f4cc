"""Whether there is a way round what is ahead, and on which side.

This tells a post, which the QP should steer round, from a wall met squarely, at which the driver
expects to stop. They look alike where the body would touch them. They differ in how much ground a
step aside gains: next to none at the wall, unless it is met at a slant.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.control.barrier import Sweep
from fcbf_ros.core.geometry import FloatArray, Points, clamp
from fcbf_ros.core.geometry.circles import Nearby

LANES = 8  # to each half width of the lane that the body needs: a door must fit one of them
ASIDE = 4  # such half widths: the farthest step aside, and the most ground that counts as gained
SQUARE, GLANCING = math.radians(35.0), math.radians(47.0)  # walls stop the robot, and are followed
NUDGE = 0.3  # the size of a tie-break, against what the obstacle's own slant does at most

_MIDDLE = ASIDE * LANES
_STEPS = np.arange(1, _MIDDLE + 1) / LANES + 0.5  # the half keeps noise out of the small ones
_CELLS = np.arange(-_MIDDLE - LANES, _MIDDLE + LANES + 1) / LANES
_WINDOWS = np.arange(2 * _MIDDLE + 1)[:, None] + np.arange(1, 2 * LANES)


class Opening(NamedTuple):
    share: float = 1.0  # 0 before a wall met squarely, 1 where there is a way round
    lean: float = 0.0  # from -1, for a way on the right, to 1

    def toward(self, other: "Opening", rate: float) -> "Opening":
        share, lean = self
        return Opening(share + rate * (other.share - share), lean + rate * (other.lean - lean))

    def grip(self, facing: FloatArray) -> FloatArray:
        """How much the QP may steer for each contact: fully for one that glances."""
        none, full = math.cos(0.5 * (SQUARE + GLANCING)), math.cos(GLANCING)
        return np.minimum(np.maximum((none - facing) / (none - full), self.share), 1.0)


def find_opening(sweep: Sweep, things: Nearby, width: float, front: float, wish: float) -> Opening:
    """For a body that needs `width` m to either side of its axis, and reaches `front` m ahead.

    A tie goes the way of the driver's `wish`, or else to the right.
    """
    centres = things.centres * cmath.rect(sweep.way / width, -0.5 * sweep.turn)
    radii = things.radii / width
    runs = _depths(centres, radii)[_WINDOWS].min(axis=1)  # free in each lane
    if (straight := runs[_MIDDLE]) > (abs(sweep.length) + front) / width + 0.5 * ASIDE:
        return Opening()

    sides = np.array((runs[_MIDDLE + 1 :], runs[_MIDDLE - 1 :: -1]))
    reachable = np.minimum.accumulate(sides, axis=1) > min(0.5 * straight, 1.0)
    gains = np.minimum(sides - straight, ASIDE) * reachable
    left, right = _best(gains[0], centres, radii), _best(gains[1], centres.conj(), radii)
    slant = math.atan(max(left, right) * _STEPS[-1] / ASIDE)  # of a wall that gains as much
    share = clamp((slant - SQUARE) / (GLANCING - SQUARE), 0.0, 1.0)
    return Opening(share, share * clamp(left - right + wish / NUDGE - NUDGE, -1.0, 1.0))


def _best(gains: FloatArray, centres: Points, radii: FloatArray) -> float:
    """The most ground gained for a step to the left, which need only clear the edge inside it."""
    lane = int((gains / _STEPS).argmax())
    clearing, step = centres.imag + radii + (1.5 - 1.0 / LANES), _STEPS.item(lane)
    inside = clearing[(clearing <= step) & (centres.real > 0.0)]
    return gains.item(lane) / float(inside.max(initial=step - 1.0 / LANES))


def _depths(centres: Points, radii: FloatArray) -> FloatArray:
    """How far ahead the first thing is in each of _CELLS, which lie side by side."""
    depths = np.full(len(_CELLS), np.inf)
    points = centres[(centres.real > 0.0) & (np.abs(centres.imag) < _CELLS[-1])]
    np.minimum.at(depths, ((points.imag - _CELLS[0]) * LANES + 0.5).astype(int), points.real)
    if np.count_nonzero(wide := radii > 2.0 / LANES):
        squares = radii[wide, None] ** 2 - (_CELLS - centres.imag[wide, None]) ** 2
        halves, ahead = np.sqrt(np.abs(squares)), centres.real[wide, None]
        fronts = np.where((squares > 0.0) & (ahead + halves > 0.0), ahead - halves, np.inf)
        depths = np.minimum(depths, np.maximum(fronts.min(axis=0), 0.0))
    return depths
