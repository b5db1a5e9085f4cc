"""The places that returns have lately come from, and that no mover explains."""

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Indices, Points

WIDTH = 24.0  # m after which the grid wraps round: far beyond the reach of tracking
LASTS = 3.0  # s for which a return counts, so that a thing that is seldom seen is not new each time


class Background:
    """A return vouches for its own cell, `cell` m wide, and for the eight round it."""

    def __init__(self, cell: float) -> None:
        self._cell, self._side = cell, round(WIDTH / cell)
        self._stamps = np.full(self._side**2, -np.inf)
        self._around = np.add.outer(self._side * np.arange(-1, 2), np.arange(-1, 2)).reshape(-1, 1)

    def holds(self, points: Points, stamp: float) -> BoolArray:
        held: BoolArray = self._stamps[self._cells(points)] > stamp - LASTS
        return held

    def add(self, points: Points, stamp: float) -> None:
        self._stamps.put(self._cells(points) + self._around, stamp, mode="wrap")

    def _cells(self, points: Points) -> Indices:
        pairs = np.floor(points.view(np.float64) * (1.0 / self._cell)).astype(np.intp)
        cells: Indices = (pairs[::2] * self._side + pairs[1::2]) % len(self._stamps)
        return cells
