"""The robot's shape in its own frame: a disc about the axle, or a convex polygon."""

import math
from abc import ABC, abstractmethod

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points, to_points

SAGITTA = 0.002  # m by which the body can bulge between two samples of a path
RIM_SPACING = 0.15  # m between the points that stand for a polygon's outline
FRONT = np.exp(1j * np.radians(np.linspace(-85.0, 85.0, 7)))  # a disc's leading edge


class Body(ABC):
    """The convex hull of `corners`, grown by `rounding`."""

    corners: Points
    rounding: float
    radius: float  # of the enclosing disc about the origin
    inradius: float  # from the origin to the outline; negative if the origin is outside
    half_width: float  # of the lane that it needs when driving straight
    keel: float  # the y of its middle, and half its width about that:
    half_beam: float
    nose: float  # from the axle to the front, and to the back:
    tail: float
    lever: float  # m that the outline can move outwards for each radian turned
    outline: Points
    polygon: Points | None = None  # `corners`, if they are the outline

    @abstractmethod
    def distances(self, points: Points) -> FloatArray:
        """From the outline to each point; negative inside."""

    def depth(self, point: complex) -> float:
        """How far inside the outline one point lies."""
        return -float(self.distances(np.array([point]))[0])

    @abstractmethod
    def exits(self, origin: complex, rays: Points) -> FloatArray:
        """How far from `origin` each unit ray leaves the body."""

    @abstractmethod
    def spacing(self, margin: float) -> float:
        """How far the body may move between samples, if the gaps are to stay under SAGITTA."""

    @abstractmethod
    def leading_edge(self, positions: Points, headings: Points, excess: FloatArray) -> Points:
        """Points that enter new ground along a path from the origin, `excess` m further out."""


class Disc(Body):
    def __init__(self, radius: float) -> None:
        self.corners = np.zeros(1, dtype=np.complex128)
        self.rounding = self.radius = self.inradius = self.half_width = radius
        self.half_beam = self.nose = self.tail = radius
        self.lever = self.keel = 0.0
        self.outline = radius * np.exp(1j * np.linspace(0.0, math.tau, 32, endpoint=False))

    def distances(self, points: Points) -> FloatArray:
        distances: FloatArray = np.abs(points) - self.radius
        return distances

    def exits(self, origin: complex, rays: Points) -> FloatArray:
        centre = -origin / rays
        exits: FloatArray = centre.real + np.sqrt(np.maximum(self.radius**2 - centre.imag**2, 0.0))
        return exits

    def spacing(self, margin: float) -> float:
        return math.sqrt(8.0 * SAGITTA * self.radius)

    def leading_edge(self, positions: Points, headings: Points, excess: FloatArray) -> Points:
        steps = positions.copy()
        steps[1:] -= positions[:-1]
        facing = steps * ((self.radius + excess) / (np.abs(steps) + 1e-300))
        edge: Points = positions[:, None] + facing[:, None] * FRONT
        return edge.ravel()


class Polygon(Body):
    def __init__(self, rows: FloatArray) -> None:
        """The convex hull of N x 2 corners."""
        from scipy.spatial import ConvexHull  # slow to load, and most robots are discs

        self.corners = to_points(rows[ConvexHull(rows).vertices])  # anticlockwise
        self.outline = self.polygon = self.corners
        self.rounding = 0.0
        self.radius = self.lever = float(np.abs(self.corners).max())
        self.half_width = float(np.abs(self.corners.imag).max())
        self.nose, self.tail = float(self.corners.real.max()), -float(self.corners.real.min())
        self.half_beam = 0.5 * float(np.ptp(self.corners.imag))
        self.keel = float(self.corners.imag.max()) - self.half_beam
        edges = np.roll(self.corners, -1) - self.corners
        self._lengths = np.abs(edges)[:, None]
        self._directions = edges[:, None] / self._lengths
        self._unturn = self._directions.conj()
        self._shift = self.corners[:, None] * self._unturn
        self.inradius = self.depth(0j)

        counts = 2 + (np.abs(edges) / RIM_SPACING).astype(int)
        shares = np.concatenate([np.linspace(0.0, 1.0, count) for count in counts])
        self._rim = self.corners.repeat(counts) + shares * edges.repeat(counts)
        self._rim_normals = -1j * self._directions[:, 0].repeat(counts)

    def distances(self, points: Points) -> FloatArray:
        offsets = self._offsets(points)
        return self._signed(np.abs(offsets).min(axis=0), offsets)

    def nearest(self, points: Points) -> tuple[FloatArray, Points]:
        """`distances`, and the outward unit normal where the outline is nearest to each point."""
        offsets = self._offsets(points)
        edges = np.abs(offsets).argmin(axis=0)
        offset = offsets[edges, np.arange(len(edges))]
        distances = self._signed(np.abs(offset) + 1e-12, offsets)
        return distances, offset * self._directions[edges, 0] / distances

    def exits(self, origin: complex, rays: Points) -> FloatArray:
        depths, closing = (origin * self._unturn - self._shift).imag, -(rays * self._unturn).imag
        exits: FloatArray = (depths / np.maximum(closing, 1e-9)).min(axis=0)
        return exits

    def spacing(self, margin: float) -> float:
        return math.sqrt(8.0 * SAGITTA * margin)  # only the margin rounds a corner

    def leading_edge(self, positions: Points, headings: Points, excess: FloatArray) -> Points:
        every = slice((len(positions) - 1) % 4, None, 4)  # samples are close, for the corners' sake
        headings = headings[every, None]
        rims, normals = positions[every, None] + headings * self._rim, headings * self._rim_normals
        steps = rims - np.vstack((self._rim, rims[:-1]))
        edge: Points = (rims + excess[every, None] * normals)[(steps / normals).real > 1e-6]
        return edge

    def _offsets(self, points: Points) -> Points:
        """Edges x points: from the nearest point of each edge, in a frame along that edge."""
        local = points * self._unturn - self._shift
        offsets: Points = local - np.minimum(np.maximum(local.real, 0.0), self._lengths)
        return offsets

    @staticmethod
    def _signed(distances: FloatArray, offsets: Points) -> FloatArray:
        """A point is inside if it is to the left of every edge."""
        signed: FloatArray = np.copysign(distances, -offsets.imag.min(axis=0))
        return signed
