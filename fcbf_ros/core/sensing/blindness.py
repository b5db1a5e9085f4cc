"""Which silent beams are blind, as against looking into open space.

Silence alone cannot tell. What the sensor knew can, in three ways:

- Surfaces that are too large to be carried off vanish together: those beams have died.
- A known surface passes into beams that have never returned anything.
- An edge of the silence moves with the sensor and slides over a surface: the edge is the sensor's.

A beam is blind until it returns something.

Arrays over bearings hold one value for each SECTOR of the base frame.
"""

import math
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points, wrap
from fcbf_ros.core.sensing.scan import BLIND_SLIVER, SECTOR, SECTORS, Profile
from fcbf_ros.core.sensing.silence import AT_THE_LIMIT
from fcbf_ros.core.sensing.view import View

PORTABLE = 1.5  # m; something larger does not leave between two readings
DOORWAY = 2.5  # m; nor does a wider part of a wall
RELIABLE = 3.0  # m up to which even a poor sensor sees most surfaces
STEADY = 3  # bearings by which an edge may jitter and still be the same edge
SLIDE = 0.1  # m, and rad as the sensor sees it, that an edge must slide over a surface,
FACING = math.sin(math.radians(35.0))  # at this angle to the beam or more: grazing beams do fade,
BROAD = 0.6  # and m that the surface must be wide: a person can walk along with the robot
SHADE = SECTORS // 4  # bearings beyond one such edge that are taken to be blind
SLIVER = round(BLIND_SLIVER / SECTOR)


class Known(NamedTuple):
    """Surfaces that were there when last looked at."""

    points: Points
    lasting: BoolArray  # seen often enough in one place not to be something that passes by
    passing: Points  # of movers, which are not among `points`


class Finding(Enum):
    NOTHING = auto()
    ALWAYS_BLIND = auto()  # more beams are blind, and may always have been
    GONE_BLIND = auto()  # beams that used to see are blind


class Blindness:
    def __init__(self) -> None:
        self._heard = np.zeros(SECTORS, dtype=bool)  # has ever returned something
        self._dead = np.zeros(SECTORS, dtype=bool)  # a run of these comes back to life as one
        self._shaded = np.zeros(SECTORS, dtype=bool)
        self.total = False  # whether the whole view is blind
        self.proven = True  # False if what vanished may just have been small
        self.forget()

    def forget(self) -> None:
        """Drop what was placed in the odometry frame."""
        self._edges: list[tuple[int, int, complex]] = []  # side, bearing, and where it first lay
        self._last: View | None = None

    def review(self, view: View, known: Known, longest: float, vouched: bool) -> Finding:
        """Learn from a new view, and `blank` it.

        `longest` is the sensor's longest range so far. `vouched` settles, as free space, the case
        that the data cannot: a narrow view that falls silent while the robot drives at something.
        """
        beams, bearings = _bearings(view.profile.start, view.fan.step, view.fan.count)
        solid, silent = np.zeros((2, view.fan.count + 1), dtype=bool)
        silent[:-1] = view.silent
        solid[view.returns.beams] = ~view.returns.lone | view.returns.trailing  # no stray reading
        solid, silent = solid[beams], silent[beams]
        last, self._last, self.total = self._last, view, False
        self._heard |= solid
        self._shaded &= ~solid
        if np.count_nonzero(self._dead & solid):
            runs = _runs(self._dead)
            self._dead &= ~np.isin(runs, runs[self._dead & solid])
        if not np.count_nonzero(silent):
            self._edges = []
            return Finding.NOTHING

        before = self._dead | self._shaded
        if last is not None:
            distances, gaps = view.fan.locate(known.points)
            lost = view.passes_silently(distances, gaps)
            receding = distances > np.abs(known.points - last.origin) + view.fan.spread + 1e-3
            lost &= ~receding | (distances < AT_THE_LIMIT * longest)
            if np.count_nonzero(lost):
                at, runs = bearings[gaps[lost]], _runs(~solid)
                died = _died(known.points[lost], distances[lost], at, runs) & silent
                if not view.profile.cone and died.any():
                    self._dead, self.proven = self._dead | died, True
                elif runs.all() and last.filled and view.straight and not vouched:
                    # It filled the view, so it may be a wall, and no turn explains its going.
                    self._dead, self.proven = silent, False
                self._shade_unheard(at[known.lasting[lost]], runs)
        self._follow_edges(view, beams, silent, min(RELIABLE, AT_THE_LIMIT * longest), known)

        self.total = not (solid | (silent & ~self._dead)).any()
        self.blank(view)
        more = (self._dead | self._shaded) & ~before
        if not np.count_nonzero(more):
            return Finding.NOTHING
        return Finding.GONE_BLIND if (more & self._heard).any() else Finding.ALWAYS_BLIND

    def blank(self, view: View) -> None:
        """Take back what the silence of blind beams says in a view."""
        bearings = _bearings(view.profile.start, view.fan.step, view.fan.count)[1]
        view.blank((self._dead | self._shaded)[bearings])

    def sectors(self, profile: Profile) -> list[tuple[float, float]]:
        """The blind sectors that are too wide to be bridged, from and to in the sensor's frame."""
        blind = self._dead | self._shaded
        if not np.count_nonzero(blind):
            return []
        spans = (
            ((first - 0.5) * SECTOR, (first + n - 0.5) * SECTOR)
            for first, n in _spans(blind, SLIVER)
        )
        ends = (sorted(profile.sense * (end - profile.axis) for end in span) for span in spans)
        return [(wrap(low), wrap(low) + high - low) for low, high in ends]

    def _shade_unheard(self, lost: Indices, runs: Indices) -> None:
        """Where surfaces have passed into unheard bearings, and not left from heard ones."""
        unheard = ~self._heard[lost]
        votes = np.bincount(runs[lost], np.where(unheard, 1.0, -1.0), SECTORS + 1)
        into = lost[unheard & (votes[runs[lost]] > 0.0)]
        both_sides = np.concatenate((into, (into + 1) % SECTORS))
        self._shaded[both_sides] = ~self._heard[both_sides]

    def _follow_edges(
        self, view: View, beams: Indices, silent: BoolArray, within: float, known: Known
    ) -> None:
        earlier, self._edges = self._edges, []
        for first, count in _spans(silent, SLIVER):
            for side, bearing in ((1, first - 1), (-1, first + count)):
                flank = view.surface_at(int(beams[bearing % SECTORS]), within, BROAD)
                if flank is None or (np.abs(known.passing - flank) < BROAD).any():
                    continue
                same = (e for e in earlier if e[0] == side and _apart(e[1], bearing) <= STEADY)
                self._edges.append(edge := next(same, (side, bearing, flank)))
                slid, ray = flank - edge[2], flank - view.origin
                across = abs((slid * ray.conjugate()).imag) / abs(ray)
                if across > max(SLIDE, SLIDE * abs(ray), FACING * abs(slid)):
                    beyond = (bearing + side * np.arange(1, min(count, SHADE) + 1)) % SECTORS
                    self._shade_beyond_edge(beyond, view.straight)
                    self._edges[-1] = side, bearing, flank

    def _shade_beyond_edge(self, beyond: Indices, straight: bool) -> None:
        """`beyond` are the silent bearings, from the edge on."""
        heard = self._heard[beyond]
        if heard[: 2 * STEADY].all():  # they have died
            self._shaded[beyond] = True
        elif straight:  # in a turn, the surface itself shows how far the shade goes
            self._shaded[beyond[~heard & (np.cumsum(heard) < 2 * STEADY)]] = True


def blank_declared(profile: Profile, settings: SourceConfig) -> Profile:
    """Without the beams in `<source>.blind`."""
    if not len(settings.blind):
        return profile
    bearings = profile.start + profile.step * np.arange(len(profile.ranges))
    low, high = settings.blind.T[:, :, None]
    widths = np.where(high < low, (high - low) % math.tau, high - low) + profile.step
    past = (profile.sense * (bearings - profile.axis) - low + 0.5 * profile.step) % math.tau
    return profile._replace(ranges=np.where((past <= widths).any(axis=0), np.nan, profile.ranges))


def _died(points: Points, distances: FloatArray, at: Indices, runs: Indices) -> BoolArray:
    """The runs of bearings that lost too much at once."""
    if runs.all():  # nothing at all is left
        extent = np.abs(points - points[np.abs(points - points[0]).argmax()]).max()
        if extent > PORTABLE:
            return np.ones(SECTORS, dtype=bool)
    widths = np.zeros(SECTORS)
    widths[at] = np.minimum(distances, RELIABLE) * SECTOR
    died: BoolArray = (np.bincount(runs, widths) > DOORWAY)[runs] & (runs > 0)
    return died


def _runs(mask: BoolArray) -> Indices:
    """For each bearing the number of its run in `mask`, from 1; 0 outside them."""
    runs: Indices = np.cumsum(mask & ~np.concatenate((mask[-1:], mask[:-1])))
    runs[runs == 0] = max(runs[-1], 1)  # the last run goes on through bearing 0
    return runs * mask


def _spans(mask: BoolArray, least: int = 1) -> list[tuple[int, int]]:
    """The first bearing and the length of each run in `mask` that is `least` long."""
    changes = (mask != np.concatenate((mask[-1:], mask[:-1]))).nonzero()[0].tolist()
    if not changes:
        return [(0, SECTORS)] if mask[0] else []
    runs = pairwise([*changes, changes[0] + SECTORS])
    return [(first, end - first) for first, end in runs if end - first >= least and mask[first]]


def _apart(one: int, other: int) -> int:
    return min((one - other) % SECTORS, (other - one) % SECTORS)


@lru_cache(maxsize=8)
def _bearings(start: float, step: float, count: int) -> tuple[Indices, Indices]:
    """The beam at each bearing, which is `count` where there is none, and each beam's bearing."""
    beams = ((SECTOR * np.arange(SECTORS) - start + 0.5 * step) % math.tau / step).astype(np.intp)
    bearings = np.rint((start + step * np.arange(count)) / SECTOR).astype(np.intp) % SECTORS
    beams = np.minimum(beams, count)
    ends = [0, count - 1]
    beams[bearings[ends]] = ends
    return beams, bearings
