"""What goes wrong with single beams: dropouts, returns between two surfaces, and phantoms."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import FloatArray

THIN = 0.05  # m; radius up to which a post is a thin thing
EDGE = 0.3  # m between neighbouring ranges from which they may be of two surfaces
NEAREST_PHANTOM = 0.3  # m


@dataclass(frozen=True)
class Defects:
    """Chances are for one beam in one scan, and those of a dropout add up."""

    noise_growth: float = 0.0
    """Times the range squared, this adds to the deviation of a range, as in triangulation. 1/m."""
    dropouts: float = 0.0
    """Chance that a beam which meets something has no return."""
    far_dropouts: float = 0.0
    """The same for each metre of range."""
    grazing_dropouts: float = 0.0
    """The same at a grazing angle. It falls as (1 - cos incidence)^2."""
    thin_dropouts: float = 0.0
    """The same on a thin post."""
    mixed_edges: float = 0.0
    """Chance that the beam just past an edge reads anywhere between the two surfaces."""
    phantoms: float = 0.0
    """Beams a scan, drawn afresh, that read anywhere from 0.3 m to their true range."""

    def spoil(
        self,
        true: FloatArray,
        on_thin: NDArray[np.bool_] | None,
        step: float,
        limits: tuple[float, float],
        rng: np.random.Generator,
    ) -> FloatArray:
        """The `true` ranges of beams `step` rad apart, as a sensor with those limits gets them."""
        ranges = true.copy()
        seen = np.where((true > 0.0) & (true <= limits[1]), true, np.nan)
        rises = np.full(len(seen) + 1, np.nan)
        rises[1:-1] = seen[1:] - seen[:-1]
        if self.mixed_edges:
            self._mix(ranges, rises, rng)
        if self.dropouts or self.far_dropouts or self.grazing_dropouts or on_thin is not None:
            chances = self.dropouts + self.far_dropouts * seen
            if self.grazing_dropouts:
                slopes = np.fmax(np.fmin(np.abs(rises[:-1]), np.abs(rises[1:])), 0.0) / step
                chances += self.grazing_dropouts * (1.0 - seen / np.hypot(seen, slopes)) ** 2
            if on_thin is not None:
                chances += self.thin_dropouts * on_thin
            ranges[rng.random(len(true)) < chances] = math.inf
        if self.phantoms and (count := int(self.phantoms + rng.random())):
            nearest, beams = max(NEAREST_PHANTOM, limits[0]), rng.integers(len(true), size=count)
            farthest = np.minimum(true[beams], limits[1])
            room = farthest > nearest
            ranges[beams[room]] = rng.uniform(nearest, farthest[room])
        return ranges

    def _mix(self, ranges: FloatArray, rises: FloatArray, rng: np.random.Generator) -> None:
        """`rises[i]` is from beam i - 1 to beam i. A slanted wall rises steadily; an edge once."""
        sizes = np.abs(rises)
        edges = np.flatnonzero(sizes > EDGE)
        edges = edges[sizes[edges] > 2.0 * np.fmax(sizes[edges - 1], sizes[edges + 1])]
        edges = edges[rng.random(len(edges)) < self.mixed_edges]
        ranges[edges - (rises[edges] < 0.0)] -= rng.random(len(edges)) * sizes[edges]


NO_DEFECTS = Defects()
