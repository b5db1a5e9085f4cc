"""What the robot can hit, and where it is meant to go."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fcbf_ros.core.geometry import ORIGIN, FloatArray, Points, Pose, to_points


@dataclass(frozen=True, eq=False)
class World:
    """Static obstacles and a task, in metres. Arrays may be given as lists."""

    circles: FloatArray = field(default_factory=lambda: np.empty((0, 3)))
    """N x 3: x, y, radius."""
    walls: FloatArray = field(default_factory=lambda: np.empty((0, 4)))
    """M x 4: the two ends of each segment."""
    start: Pose = ORIGIN
    goal: tuple[float, float] | None = None
    path: FloatArray = field(default_factory=lambda: np.empty((0, 2)))
    """K x 2: waypoints between start and goal."""
    goal_tolerance: float = 0.25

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
            cx, cy, radius = self.circles.T
            nearest = float((np.hypot(cx - x, cy - y) - radius).min())
        if len(self.walls):
            nearest = min(nearest, float(wall_distances(self.walls, x, y).min()))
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
        begins, ends, posts, radii = self._posts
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
            nearest = min(nearest, wall_distances(self.walls, starts.real, starts.imag).min())
        return float(nearest)

    @cached_property
    def _posts(self) -> tuple[Points, Points, Points, FloatArray]:
        """The walls' two ends; then the centres and radii of the circles and of those ends."""
        begins, ends = to_points(self.walls), to_points(self.walls[:, 2:])
        posts = np.concatenate((to_points(self.circles), begins, ends))
        return begins, ends, posts, np.concatenate((self.circles[:, 2], np.zeros(2 * len(begins))))

    def at_goal(self, x: float, y: float) -> bool:
        """Whether the point is within the goal's tolerance."""
        return self.goal is not None and math.dist((x, y), self.goal) <= self.goal_tolerance


def wall_distances(walls: FloatArray, x: float | FloatArray, y: float | FloatArray) -> FloatArray:
    """Distance from a point, or a column of them, to each of M x 4 segments."""
    x0, y0, x1, y1 = walls.T
    dx, dy = x1 - x0, y1 - y0
    px, py = x - x0, y - y0
    along = (px * dx + py * dy) / np.maximum(dx * dx + dy * dy, np.finfo(float).tiny)
    along = np.minimum(np.maximum(along, 0.0), 1.0)
    distances: FloatArray = np.hypot(px - along * dx, py - along * dy)
    return distances
