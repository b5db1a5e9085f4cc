"""Which silent beams are blind, and which look into open space.

A silent beam is one without a return. Its silence alone cannot tell the two apart, but what the
sensor saw earlier can, in three ways:

- Surfaces that are too large to be carried off vanish together. Those beams have died.
- A known surface passes into beams that have never returned anything.
- An edge of the silent sector moves with the sensor and slides over a surface. That edge belongs
  to the sensor.

A wide door that opens also makes a large surface vanish, and only motion tells it from dead beams.
If both edges of the silent sector stay in place as the robot moves, they are the door's jambs, and
the beams work. So the robot is allowed a short trial move if the surface goes on at both edges.

A beam is blind until it returns something. Arrays over bearings are those of `sectors`.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points
from fcbf_ros.core.sensing.scan import SECTOR, SECTORS, Profile
from fcbf_ros.core.sensing.sectors import (
    SLIVER,
    beam_bearings,
    bearings_apart,
    label_runs,
    sensor_angles,
    spans,
)
from fcbf_ros.core.sensing.silence import AT_THE_LIMIT
from fcbf_ros.core.sensing.view import View

PORTABLE = 1.5  # m; something larger does not leave between two readings
DOORWAY = 2.5  # m of vanished surface up to which it is taken for a door at once
RELIABLE = 3.0  # m up to which even a poor sensor sees most surfaces
JAMB_BEARINGS = 3  # by which a fixed edge must have moved in the sensor's view, to count as one
STEADY = 3  # bearings by which an edge may jitter and still be the same edge
SLIDE = 0.1  # m that an edge must slide over a surface to be the sensor's own
SLIDE_ANGLE = 0.1  # rad that this slide must also span, as the sensor sees it
FACING = math.sin(math.radians(35.0))  # least angle of beam to surface; grazing beams do fade
BROAD = 0.6  # m that the surface must be wide, since a person can walk along with the robot
JAMB_GAP = 0.5  # m from a door within which the surface beside it must begin
JAMB_TOLERANCE = 0.03  # rad, as the sensor sees it, by which a fixed edge may seem to move
SHADE = SECTORS // 4  # bearings beyond a sliding edge that are taken to be blind


class Edge(NamedTuple):
    """One end of a silent sector, where the next beam meets a surface."""

    side: int  # 1 if the silence lies anticlockwise of it, else -1
    bearing: int
    point: complex  # on the surface, in the odometry frame
    broad: bool  # whether that surface has been wide in every view
    fixed: bool = False  # it has stayed at that point while its bearing changed


class BoundedSector(NamedTuple):
    """A run of silent bearings with a surface at both ends."""

    bearings: Indices
    edges: list[Edge]

    @property
    def has_fixed_edges(self) -> bool:
        return all(edge.fixed for edge in self.edges)


class Known(NamedTuple):
    """Surfaces that were there when last looked at."""

    points: Points
    lasting: BoolArray  # seen often enough in one place not to be something that passes by
    passing: Points  # of movers, which are not among `points`


class Finding(Enum):
    NOTHING = auto()
    ALWAYS_BLIND = auto()  # more beams are blind, and may always have been
    GONE_BLIND = auto()  # beams that used to see are blind
    BLIND_OR_DOOR = auto()  # the same, unless a door has opened


class Blindness:
    def __init__(self) -> None:
        self._heard = np.zeros(SECTORS, dtype=bool)  # has ever returned something
        self._dead = np.zeros(SECTORS, dtype=bool)  # a run of these comes back to life as one
        self._shaded = np.zeros(SECTORS, dtype=bool)  # these come back to life one by one
        self.total = False  # whether the whole view is blind
        self.proven = True  # False if what vanished may just have been small
        self.forget()

    def forget(self) -> None:
        """Drop what was placed in the odometry frame."""
        self._edges: list[Edge] = []
        self._last: View | None = None
        self._vanished: Points = np.zeros(0, dtype=complex)  # the surface that last did so at once

    def review(self, view: View, known: Known, longest: float, vouched: bool) -> Finding:
        """Learn from a new view, and `blank` it.

        `longest` is the sensor's longest range so far. `vouched` settles, as free space, the case
        that the data cannot: a narrow view that falls silent while the robot drives at something.
        """
        beams, bearings = beam_bearings(view)
        solid, silent = np.zeros((2, view.fan.count + 1), dtype=bool)
        silent[:-1] = view.silent
        solid[view.returns.beams] = ~view.returns.lone | view.returns.trailing  # no stray reading
        solid, silent = solid[beams], silent[beams]
        last, self._last, self.total = self._last, view, False
        self._heard |= solid
        # Beams that find a surface again as the robot turns had worked all along.
        proved_working = self._revive(solid) and not (view.straight or view.parked)
        if not np.count_nonzero(silent):
            self._edges = []
            return Finding.NOTHING

        before = self._dead | self._shaded
        bounded = self._follow_edges(view, beams, silent, longest, known)
        openings = self._doorways([each for each in bounded if each.has_fixed_edges])
        self._dead = self._dead & ~openings
        if last is not None:
            distances, gaps = view.fan.locate(known.points)
            lost = view.passes_silently(distances, gaps) & ~openings[bearings[gaps]]
            receding = distances > np.abs(known.points - last.origin) + view.fan.spread + 1e-3
            lost &= ~receding | (distances < AT_THE_LIMIT * longest)
            if np.count_nonzero(lost) and not proved_working:
                at, runs = bearings[gaps[lost]], label_runs(~solid)
                died = _died(known.points[lost], distances[lost], at, runs) & silent
                if not view.profile.cone and died.any():
                    self._dead, self.proven = self._dead | died, True
                    self._vanished = known.points[lost]
                elif runs.all() and last.filled and view.straight and not vouched:
                    # It filled the view, so it may be a wall, and no turn explains its going.
                    self._dead, self.proven = silent, False
                self._shade_unheard(at[known.lasting[lost]], runs)
        self.total = not (solid | (silent & ~self._dead)).any()
        self.blank(view)
        more = (self._dead | self._shaded) & ~before
        if not np.count_nonzero(more):
            return Finding.NOTHING
        if not (more & (self._shaded | ~self._doorways(bounded))).any():
            return Finding.BLIND_OR_DOOR
        return Finding.GONE_BLIND if (more & self._heard).any() else Finding.ALWAYS_BLIND

    def blank(self, view: View) -> None:
        """Take back what the silence of blind beams says in a view."""
        view.blank(self._blind[beam_bearings(view)[1]])

    def sectors(self, profile: Profile) -> list[tuple[float, float]]:
        """The blind sectors that are too wide to be bridged, from and to in the sensor's frame."""
        blind = self._blind
        return sensor_angles(spans(blind, SLIVER), profile) if np.count_nonzero(blind) else []

    @property
    def _blind(self) -> BoolArray:
        return self._dead | self._shaded

    def _revive(self, solid: BoolArray) -> bool:
        """Trust the beams that have a return again. Returns whether any of them had died."""
        self._shaded &= ~solid
        if not np.count_nonzero(self._dead & solid):
            return False
        runs = label_runs(self._dead)
        self._dead = self._dead & ~np.isin(runs, runs[self._dead & solid])
        return True

    def _shade_unheard(self, lost: Indices, runs: Indices) -> None:
        """Where surfaces have passed into unheard bearings, and not left from heard ones."""
        unheard = ~self._heard[lost]
        votes = np.bincount(runs[lost], np.where(unheard, 1.0, -1.0), SECTORS + 1)
        into = lost[unheard & (votes[runs[lost]] > 0.0)]
        both_sides = np.concatenate((into, (into + 1) % SECTORS))
        self._shaded[both_sides] = ~self._heard[both_sides]

    def _follow_edges(
        self, view: View, beams: Indices, silent: BoolArray, longest: float, known: Known
    ) -> list[BoundedSector]:
        """Follow both edges of each silent sector, and shade the beams beyond one that slides."""
        earlier, self._edges = self._edges, []
        reliable_range = min(RELIABLE, AT_THE_LIMIT * longest)
        bounded = []
        for first, count in spans(silent, SLIVER):
            sector, edges = (first + np.arange(count)) % SECTORS, []
            for side, bearing in ((1, first - 1), (-1, first + count)):
                beam = int(beams[bearing % SECTORS])
                point = view.surface_at(beam, view.range_max, 0.0)
                if point is None or (np.abs(known.passing - point) < BROAD).any():
                    continue
                broad = view.surface_at(beam, reliable_range, BROAD) is not None
                seen, ray = Edge(side, bearing, point, broad), point - view.origin
                edge = _followed(seen, earlier, ray)
                if _has_slid(point - edge.point, ray):
                    if edge.broad:
                        self._shade_beyond_edge(sector[::side][:SHADE], view.straight)
                    edge = seen
                edges.append(edge)
            self._edges += edges
            if len(edges) == 2:
                bounded.append(BoundedSector(sector, edges))
        return bounded

    def _doorways(self, sectors: list[BoundedSector]) -> BoolArray:
        """The bearings of those sectors whose edges both adjoin the surface that vanished."""
        doorways = np.zeros(SECTORS, dtype=bool)
        for bearings, edges in sectors if len(self._vanished) else ():
            gaps = (np.abs(self._vanished - edge.point).min() for edge in edges)
            doorways[bearings] = max(gaps) < JAMB_GAP
        return doorways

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


def _followed(seen: Edge, earlier: list[Edge], ray: complex) -> Edge:
    """The earlier edge that `seen`, at the end of `ray`, continues; or else `seen`."""
    for edge in (each for each in earlier if each.side == seen.side):
        apart = bearings_apart(edge.bearing, seen.bearing)
        shift = seen.point - edge.point
        stayed = abs(shift) < JAMB_GAP and _across(shift, ray) < JAMB_TOLERANCE * abs(ray)
        if apart >= JAMB_BEARINGS and stayed:
            return seen._replace(fixed=True)
        if apart <= STEADY:
            return edge._replace(broad=edge.broad and seen.broad)
    return seen


def _has_slid(shift: complex, ray: complex) -> bool:
    """Whether an edge at the end of `ray` has slid over its surface, if it has moved by `shift`."""
    return _across(shift, ray) > max(SLIDE, SLIDE_ANGLE * abs(ray), FACING * abs(shift))


def _across(shift: complex, ray: complex) -> float:
    """The part of `shift` that is at right angles to `ray`, in m."""
    return abs((shift * ray.conjugate()).imag) / abs(ray)
