"""The places that returns have lately come from, and that no mover explains."""

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Indices, Points

CELL = 0.06  # m; a return vouches for its own cell and the eight round it
SIDE = 400  # cells. The grid wraps round, far beyond the reach of tracking
LASTS = 3.0  # s for which it does, so that a thing that is seldom seen is not new each time

_AROUND = np.add.outer(SIDE * np.arange(-1, 2), np.arange(-1, 2)).reshape(-1, 1)


class Background:
    def __init__(self) -> None:
        self._stamps = np.full(SIDE * SIDE, -np.inf)

    def holds(self, cells: Indices, stamp: float) -> BoolArray:
        held: BoolArray = self._stamps[cells] > stamp - LASTS
        return held

    def add(self, cells: Indices, stamp: float) -> None:
        self._stamps.put(cells + _AROUND, stamp, mode="wrap")


def cells_of(points: Points) -> Indices:
    pairs = np.floor(points.view(np.float64) * (1.0 / CELL)).astype(np.intp)
    cells: Indices = (pairs[::2] * SIDE + pairs[1::2]) % (SIDE * SIDE)
    return cells
