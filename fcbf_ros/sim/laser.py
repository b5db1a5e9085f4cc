"""A planar laser scanner. Each obstacle is tested only against the beams that point at it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import ORIGIN, FloatArray, Pose
from fcbf_ros.sim.world import World

ANGLE_SLACK = 1e-9  # rad; keeps a beam from slipping through the joint of two walls

Indices = NDArray[np.intp]


class Scan(NamedTuple):
    """One sweep, in the order of `SafetyFilter.update_scan`'s arguments."""

    stamp: float
    ranges: FloatArray
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float


@dataclass(frozen=True)
class Laser:
    """A scanner whose beams are centred on its x axis and all fire at the same instant."""

    beams: int = 360
    rate: float = 10.0
    field_of_view: float = math.tau
    range_min: float = 0.05
    range_max: float = 10.0
    mount: Pose = ORIGIN
    noise: float = 0.0
    """Standard deviation of a range, m."""
    too_close: float = -math.inf
    """Reported under `range_min`. REP 117 asks for -inf; many drivers send 0."""
    no_return: float = math.inf
    """Reported beyond `range_max`. REP 117 asks for +inf; many drivers send 0."""

    @property
    def angle_min(self) -> float:
        """Angle of the first beam, rad."""
        return -self.field_of_view / 2

    @property
    def angle_increment(self) -> float:
        """Angle between beams, rad. A full turn does not repeat its first beam."""
        full_turn = self.field_of_view >= math.tau - ANGLE_SLACK
        return self.field_of_view / max(1, self.beams if full_turn else self.beams - 1)

    def scan(
        self, stamp: float, world: World, base: Pose, rng: np.random.Generator | None = None
    ) -> Scan:
        """What the laser reports with the robot at `base`. Noise needs `rng`."""
        x, y, yaw = base.compose(self.mount)
        first_beam = yaw + self.angle_min

        true = np.full(self.beams, math.inf)
        if len(world.circles):
            np.minimum.at(true, *self._hit_circles(world.circles - (x, y, 0.0), first_beam))
        if len(world.walls):
            np.minimum.at(true, *self._hit_walls(world.walls - (x, y, x, y), first_beam))

        ranges = true
        if self.noise and rng is not None:
            ranges = true + rng.normal(0.0, self.noise, self.beams)
        close, far = ranges < self.range_min, ranges > self.range_max
        ranges[close], ranges[far] = self.too_close, self.no_return
        return Scan(
            stamp, ranges, self.angle_min, self.angle_increment, self.range_min, self.range_max
        )

    @cached_property
    def _two_turns(self) -> FloatArray:
        """Beam angles from the first beam, twice round, so that a sector may wrap."""
        angles = np.arange(self.beams) * self.angle_increment
        return np.concatenate([angles, angles + math.tau])

    def _beams_within(self, begin: FloatArray, width: FloatArray) -> tuple[Indices, Indices]:
        """Every (beam, sector) pair with the beam in the sector; angles from the first beam."""
        begin = (begin - ANGLE_SLACK) % math.tau
        first = np.searchsorted(self._two_turns, begin)
        counts = np.searchsorted(self._two_turns, begin + width + 2 * ANGLE_SLACK) - first
        sector = np.repeat(np.arange(len(begin)), counts)
        beam = np.arange(len(sector)) + (first - np.cumsum(counts) + counts)[sector]
        return beam % self.beams, sector

    def _hit_circles(self, circles: FloatArray, first_beam: float) -> tuple[Indices, FloatArray]:
        """Beams that meet circles given relative to the laser, and the range of each meeting."""
        x, y, radius = circles.T
        distance = np.hypot(x, y)
        if (distance <= radius).any():
            return np.arange(self.beams), np.zeros(self.beams)
        bearing = np.arctan2(y, x) - first_beam
        half_width = np.arcsin(radius / distance)
        beam, hit = self._beams_within(bearing - half_width, 2 * half_width)
        off_centre = self._two_turns[beam] - bearing[hit]
        miss = distance[hit] * np.sin(off_centre)
        half_chord = np.sqrt(np.maximum(radius[hit] ** 2 - miss**2, 0.0))
        return beam, distance[hit] * np.cos(off_centre) - half_chord

    def _hit_walls(self, walls: FloatArray, first_beam: float) -> tuple[Indices, FloatArray]:
        """Beams that meet walls given relative to the laser, and the range of each meeting."""
        x0, y0, x1, y1 = walls.T
        cross = x0 * y1 - y0 * x1
        sweep = np.arctan2(cross, x0 * x1 + y0 * y1)
        begin = np.arctan2(y0, x0) + np.minimum(sweep, 0.0) - first_beam
        beam, hit = self._beams_within(begin, np.abs(sweep))
        angle = self._two_turns[beam] + first_beam
        slant = np.cos(angle) * (y1 - y0)[hit] - np.sin(angle) * (x1 - x0)[hit]
        crossing = np.abs(slant) > ANGLE_SLACK  # a wall seen edge-on has no width
        return beam[crossing], cross[hit][crossing] / slant[crossing]
