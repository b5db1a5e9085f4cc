"""An occupancy grid as a source of obstacles, such as a keep-out mask.

The grid is kept as it came. Only the part round the robot is read, so its size costs a tick
nothing. It shows no free space, and it does not grow old.
"""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import BoolArray, Points, Pose
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.inputs.stream import Stream
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.frames import Frames

MOST_CELLS = 25_000_000
RESOLUTIONS = (0.01, 10.0)  # m, that are accepted
TILE = 0.05  # m; cells are merged or split to about this size
STRIDE = 0.2  # m that the robot moves before the grid is read again
MOST_TILES = 1500  # on the edges of what is occupied, the nearest


class Grid(NamedTuple):
    """`cells[row, column]` has its corner `resolution` * (column, row) from `origin`."""

    stamp: float
    cells: NDArray[Any]
    resolution: float
    origin: Pose
    frame: str

    def defect(self) -> str:
        if self.cells.ndim != 2 or not self.cells.size:
            return "has no cells, or not as many as its width and height say"
        if self.cells.size > MOST_CELLS:
            rows, columns = self.cells.shape
            return f"has {columns} x {rows} cells; the most is {MOST_CELLS:,}: crop or coarsen it"
        if not RESOLUTIONS[0] * 0.999 <= self.resolution <= RESOLUTIONS[1]:
            finest, coarsest = RESOLUTIONS
            return f"has cells of {self.resolution:g} m; they must be {finest:g} to {coarsest:g} m"
        return "" if math.isfinite(sum(self.origin)) else "has an origin that is not finite"


class GridSource:
    """`circles` cover the edges of what is occupied, up to `sight` m from the body."""

    def __init__(self, name: str) -> None:
        self.name, self.stream = name, Stream(name)
        self.inbox: deque[Grid] = deque(maxlen=1)
        self.circles, self.sight = NO_CIRCLES, math.inf
        self.fault: Reason | None = None
        self._grid: Grid | None = None
        self._read: tuple[complex, Pose, FilterConfig] | None = None  # from where, and how

    def update(self, odometry: Odometry, frames: Frames, config: FilterConfig) -> bool:
        """Returns whether `circles` changed."""
        if (measured := odometry.latest) is None:
            return False
        if self.inbox:
            self._grid, self._read = self.inbox.popleft(), None
            if frames.is_base(self._grid.frame):  # it stays where the robot saw it
                base = (odometry.at(self._grid.stamp, 0.0) or measured).pose
                self._grid = self._grid._replace(origin=base.compose(self._grid.origin), frame="")
        grid, origin = self._grid, self._origin(frames)
        if grid is None or origin is None:
            return False

        here = origin.to_local(np.array([measured.pose.position])).item()
        least: float = config.parameters[f"{self.name}.occupied_from"]
        if _is_occupied(grid, here, least):
            text = "has the robot on an occupied cell: check the localisation, or use ~/bypass"
            self.fault = self.stream.reason("inside", text)
        if self._read and self._read[1:] == (origin, config) and abs(here - self._read[0]) < STRIDE:
            return False
        self._read = here, origin, config
        tiles, size = _edge_tiles(grid, here, config.horizon, least)
        self.sight = math.inf
        if len(tiles) > MOST_TILES:
            tiles = tiles[np.argpartition(np.abs(tiles - here), MOST_TILES)]
            self.sight = abs(tiles[MOST_TILES] - here) - STRIDE - size - config.radius
        radii = np.full(min(len(tiles), MOST_TILES), math.sqrt(0.5) * size)
        self.circles = Circles(origin.to_world(tiles[:MOST_TILES]), radii, radii - 0.5 * size)
        return True

    def _origin(self, frames: Frames) -> Pose | None:
        """In the odometry frame; else None, with the `fault` that says why."""
        grid, self.fault = self._grid, None
        if grid is None:
            self.fault = self.stream.reason("missing", "is missing: no message yet")
        elif defect := grid.defect():
            self.fault = self.stream.reason("invalid", defect)
        elif frame := frames.pose(grid.frame):
            return frame.compose(grid.origin)
        else:
            self.fault = self.stream.reason("frame", frames.complaint(grid.frame))
        return None


def _is_occupied(grid: Grid, place: complex, least: float) -> bool:
    row, column = (math.floor(each / grid.resolution) for each in (place.imag, place.real))
    rows, columns = grid.cells.shape
    return 0 <= row < rows and 0 <= column < columns and bool(grid.cells[row, column] >= least)


def _edge_tiles(grid: Grid, here: complex, reach: float, least: float) -> tuple[Points, float]:
    """The centres of the occupied tiles that have a free neighbour, and the size of a tile."""
    merge, split = (max(round(r), 1) for r in (TILE / grid.resolution, grid.resolution / TILE))
    block = merge * grid.resolution
    half = math.ceil(reach / block) + 1
    row, column = (math.floor(each / block) - half for each in (here.imag, here.real))
    taken = _window(grid.cells, row * merge, column * merge, (2 * half + 1) * merge, least)
    for axis in (0, 1):
        starts = np.arange(0, taken.shape[axis], merge)
        taken = np.logical_or.reduceat(taken, starts, axis) if merge > 1 else taken
        taken = taken.repeat(split, axis)
    walled = taken[:-2, 1:-1] & taken[2:, 1:-1] & taken[1:-1, :-2] & taken[1:-1, 2:]
    rows, columns = (taken[1:-1, 1:-1] & ~walled).nonzero()
    size = block / split
    centres = block * complex(column, row) + size * (columns + 1j * rows + complex(1.5, 1.5))
    return centres[np.abs(centres - here) < reach], size


def _window(cells: NDArray[Any], row: int, column: int, side: int, least: float) -> BoolArray:
    """Which cells of a square are occupied. Those beyond the grid are not."""
    taken = np.zeros((side, side), dtype=bool)
    top, left = max(row, 0), max(column, 0)
    part = cells[top : max(row + side, 0), left : max(column + side, 0)]
    taken[top - row :, left - column :][: part.shape[0], : part.shape[1]] = part >= least
    return taken
