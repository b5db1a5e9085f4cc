"""What the robot can hit, and where it is meant to go."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fcbf_ros.core.geometry import ORIGIN, FloatArray, Points, Pose, to_points
from fcbf_ros.sim.walkers import Walker


@dataclass(frozen=True, eq=False)
class World:
    """Obstacles, walkers and a task, in metres. Arrays may be given as lists.

    Its clearances are to the static obstacles; `encounters` has those to the walkers.
    """

    circles: FloatArray = field(default_factory=lambda: np.empty((0, 3)))
    """N x 3: x, y, radius."""
    walls: FloatArray = field(default_factory=lambda: np.empty((0, 4)))
    """M x 4: the two ends of each segment."""
    start: Pose = ORIGIN
    goal: tuple[float, float] | None = None
    path: FloatArray = field(default_factory=lambda: np.empty((0, 2)))
    """K x 2: waypoints between start and goal."""
    goal_tolerance: float = 0.25
    walkers: tuple[Walker, ...] = ()
    epoch: float = 0.0
    """What the clock reads when the walkers' time is 0, s."""

    def __post_init__(self) -> None:
        for name, width in (("circles", 3), ("walls", 4), ("path", 2)):
            rows = np.asarray(getattr(self, name), dtype=float).reshape(-1, width)
            object.__setattr__(self, name, rows)

    @property
    def route(self) -> FloatArray:
        """Start, path and goal as one polyline, K x 2."""
        goal = [] if self.goal is None else [self.goal]
        return np.vstack([self.start[:2], self.path, *goal])

    def clearance(self, x: float, y: float) -> float:
        """Distance to the nearest surface: negative inside a circle, infinite if there is none."""
        nearest = math.inf
        if len(self.circles):
            cx, cy, radius = self._circle_columns
            nearest = float((np.hypot(cx - x, cy - y) - radius).min())
        if len(self.walls):
            nearest = min(nearest, float(_distances(self._wall_columns, x, y).min()))
        return nearest

    def gap(self, pose: Pose, radius: float, corners: Points | None = None) -> float:
        """From a disc of `radius` or, with `corners`, that convex polygon, to the nearest thing."""
        if corners is None:
            return self.clearance(pose.x, pose.y) - radius
        return self.polygon_clearance(pose.to_world(corners))

    def polygon_clearance(self, corners: Points) -> float:
        """The same for a convex polygon with anticlockwise corners; at most 0 if it overlaps."""
        starts = corners[:, None]
        following = np.arange(1 - len(corners), 1)
        edges = starts[following] - starts
        (begins, ends), (posts, radii) = self.wall_ends, self._posts
        along = (posts - starts) / edges
        gaps = np.abs((along - along.real.clip(0.0, 1.0)) * edges).min(axis=0)
        nearest = (np.where((along.imag > 0.0).all(axis=0), -gaps, gaps) - radii).min(
            initial=np.inf
        )
        if len(begins):
            sides = along.imag[:, len(self.circles) :] > 0.0
            corner_sides = ((starts - begins) * (ends - begins).conj()).imag > 0.0
            crossed = sides[:, : len(begins)] != sides[:, len(begins) :]
            if (crossed & (corner_sides != corner_sides[following])).any():
                return min(float(nearest), 0.0)
            nearest = min(nearest, _distances(self._wall_columns, starts.real, starts.imag).min())
        return float(nearest)

    @cached_property
    def centres(self) -> Points:
        """Of the circles."""
        return to_points(self.circles)

    @cached_property
    def wall_ends(self) -> tuple[Points, Points]:
        """Where each wall begins, and where it ends."""
        return to_points(self.walls), to_points(self.walls[:, 2:])

    def wall_distances(self, point: complex) -> FloatArray:
        """From the point to each wall."""
        return _distances(self._wall_columns, point.real, point.imag)

    @cached_property
    def _posts(self) -> tuple[Points, FloatArray]:
        """The centres and radii of the circles and of the walls' ends."""
        radii = np.concatenate((self.circles[:, 2], np.zeros(2 * len(self.walls))))
        return np.concatenate((self.centres, *self.wall_ends)), radii

    @cached_property
    def _circle_columns(self) -> tuple[FloatArray, ...]:
        return tuple(self.circles.T.copy())

    @cached_property
    def _wall_columns(self) -> tuple[FloatArray, ...]:
        return _columns(self.walls)

    def at_goal(self, x: float, y: float) -> bool:
        """Whether the point is within the goal's tolerance."""
        return self.goal is not None and math.dist((x, y), self.goal) <= self.goal_tolerance


def wall_distances(walls: FloatArray, x: float | FloatArray, y: float | FloatArray) -> FloatArray:
    """Distance from a point, or a column of them, to each of M x 4 segments."""
    return _distances(_columns(walls), x, y)


def _columns(walls: FloatArray) -> tuple[FloatArray, ...]:
    """Each wall's start, its extent, and its squared length, which is never 0."""
    x0, y0, x1, y1 = walls.T.copy()
    dx, dy = x1 - x0, y1 - y0
    return x0, y0, dx, dy, np.maximum(dx * dx + dy * dy, np.finfo(float).tiny)


def _distances(
    columns: tuple[FloatArray, ...], x: float | FloatArray, y: float | FloatArray
) -> FloatArray:
    x0, y0, dx, dy, squares = columns
    px, py = x - x0, y - y0
    along = (px * dx + py * dy) / squares
    along = np.minimum(np.maximum(along, 0.0), 1.0)
    distances: FloatArray = np.hypot(px - along * dx, py - along * dy)
    return distances
