"""How noisy a sensor's ranges are, by its own data, and its returns with the noise averaged out."""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices
from fcbf_ros.core.sensing.scan import Profile

FOURTH_DIFFERENCE = np.array([1.0, -4.0, 6.0, -4.0, 1.0]) / math.sqrt(70.0)  # keeps noise's size
LOWER_HALF_MEAN = 0.325  # of the magnitudes of a unit normal variable
SAMPLES = 30  # differences that make an estimate; a few readings may have to add up to it
NEAR = 1.5  # m; further off, beams are so far apart that clutter looks like noise
STEP = 0.2  # m between two ranges that is no noise, but the edge of something
SETTLING = 600.0  # samples over which the estimate follows a change
SPARING = 3  # once it has that many, it learns from one reading in so many
OUTLIER = 3.7  # standard deviations that noise exceeds in one beam of 10,000
SLANT = 3.0  # range gained for each metre across the beams, on the steepest surface that is joined
HOLE = 3  # beams without a return that do not part a surface
STRAIGHT = 0.15  # share by which the steps between beams may differ on a steeper, flat surface
WINDOW = 1.5  # standard deviations to either side, across the beams, over which ranges are averaged
RESOLUTION = 0.005  # m; less is no step between two ranges


class Returns(NamedTuple):
    """The beams of a profile that met something. Arrays hold one value for each."""

    beams: Indices
    ranges: FloatArray
    widths: FloatArray  # m across the beams of the surface that each is part of
    sizes: Indices  # returns that it is made of
    firsts: Indices  # which of the returns is its first
    trailing: BoolArray  # lone, and between a nearer and a farther neighbour: a mix of the two?

    @property
    def lone(self) -> BoolArray:
        return np.equal(self.sizes, 1)


class Noise:
    def __init__(self) -> None:
        self.sigma = 0.0  # m; the standard deviation of a near range
        self.left = 0.0  # m of it that averaging leaves at the nearest return
        self._mean = self._samples = 0.0
        self._readings = 0

    def clean(self, profile: Profile) -> Returns:
        """Learn from a profile, join its returns into surfaces, and average along each."""
        beams = np.isfinite(profile.ranges).nonzero()[0]
        ranges, step = profile.ranges[beams], profile.step
        if len(beams) < 2:
            alone = np.ones(len(beams), dtype=np.intp)
            return Returns(beams, ranges, ranges * step, alone, alone - 1, alone < 1)
        self._readings += 1
        if self._samples < SETTLING or not self._readings % SPARING:
            self._learn(ranges)
        rises, skips, across = ranges[1:] - ranges[:-1], beams[1:] - beams[:-1], ranges * step
        jitter = RESOLUTION + OUTLIER * math.sqrt(2.0) * self.sigma
        adjacent = skips <= HOLE + 1
        joined = adjacent & (np.abs(rises) <= jitter + SLANT * skips * across[1:])
        joined |= _in_line(ranges, skips)
        bulge = jitter + across[1:-1]  # a corner sticks out by no more
        spikes = (rises[:-1] < -bulge) & (rises[1:] > bulge)
        joined[:-1] &= ~spikes
        joined[1:] &= ~spikes

        bounds = np.concatenate(([True], ~joined, [True])).nonzero()[0]
        sizes = bounds[1:] - bounds[:-1]
        first, end = bounds[:-1].repeat(sizes), bounds[1:].repeat(sizes)
        lone = end - first == 1
        trailing = np.zeros(len(beams), dtype=bool)
        trailing[1:-1] = lone[1:-1] & adjacent[:-1] & adjacent[1:] & (rises[:-1] * rises[1:] > 0.0)
        widths = (beams[end - 1] - beams[first] + 1) * across
        cut = np.concatenate(([profile.open], profile.ranges == -np.inf, [profile.open]))
        widths[cut[beams[first]] | cut[beams[end - 1] + 2]] = np.inf  # it may go on out of view
        self.left = self.sigma
        if self.sigma:
            halves = (WINDOW * self.sigma / across + 0.5).astype(np.intp)
            self.left /= math.sqrt(1 + 2 * halves[~lone].max(initial=0))
            if self.left < self.sigma:
                ranges = self._averaged(beams, ranges, halves, first, end)
        return Returns(beams, ranges, widths, end - first, first, trailing)

    def _learn(self, ranges: FloatArray) -> None:
        """A smooth surface has next to no fourth difference. Edges fall in the upper half."""
        if len(ranges) < len(FOURTH_DIFFERENCE):
            return
        rough = np.abs(np.convolve(ranges, FOURTH_DIFFERENCE, "valid"))
        steps = np.convolve(np.abs(ranges[1:] - ranges[:-1]) > STEP, np.ones(4), "valid")
        rough = rough[(ranges[2:-2] < NEAR) & (steps == 0.0)]
        if half := len(rough) // 2:
            estimate = float(np.partition(rough, half)[:half].sum()) / half / LOWER_HALF_MEAN
            self._samples = min(self._samples + len(rough), SETTLING + len(rough))
            self._mean += (estimate - self._mean) * len(rough) / self._samples
            self.sigma = self._mean * (self._samples >= SAMPLES and self._mean > 0.1 * RESOLUTION)

    def _averaged(
        self, beams: Indices, ranges: FloatArray, halves: Indices, first: Indices, end: Indices
    ) -> FloatArray:
        """A line fitted to each return's neighbours, unless something narrower sticks out of it."""
        index, x = np.arange(len(beams)), beams.astype(np.float64)
        sums = np.zeros((4, len(beams) + 1))
        np.cumsum((x, x * x, ranges, x * ranges), axis=1, out=sums[:, 1:])
        averaged = ranges
        for half in (np.minimum(halves, 1), halves):
            low, high = np.maximum(index - half, first), np.minimum(index + half + 1, end)
            mx, mxx, mr, mxr = (sums[:, high] - sums[:, low]) / (high - low)
            fitted = mr + (x - mx) * (mxr - mx * mr) / (mxx - mx * mx + 1e-3)
            spread = self.sigma / (1.0 if averaged is ranges else math.sqrt(3.0))
            averaged = np.where(averaged < fitted - OUTLIER * spread, averaged, fitted)
        return averaged


def _in_line(ranges: FloatArray, skips: Indices) -> BoolArray:
    """Which pairs of returns are among four in a line, along which 1 / range changes evenly."""
    steps = (1.0 / ranges[1:] - 1.0 / ranges[:-1]) / np.where(skips == 1, 1.0, np.nan)
    even = np.abs(steps[1:] - steps[:-1]) < STRAIGHT * np.abs(steps[1:])
    in_line, twice = np.zeros(len(steps), dtype=bool), even[1:] & even[:-1]
    for first in range(3):
        in_line[first : first + len(twice)] |= twice
    return in_line
