"""How sure one sensor is that the places it has had returns from are occupied.

Each place holds the log-odds that something is there. A return raises them, by as much as it is
unlikely to be a phantom. A view that looks through the place lowers them, by as much as it would
have been likely to see the thing. Silence counts for less than a range beyond the place.

Only a view that could have seen a confirmed place counts against it. A view could not if the place
is outside its field, in its dead zone, behind an error code, or between two of its beams.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points, Pose
from fcbf_ros.core.geometry.body import Body
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.sensing.blindness import Known
from fcbf_ros.core.sensing.view import RIM, View

SURE, DOUBTFUL = 4.5, -2.5  # log-odds: the most that a place gets, and the least that is heeded
FIRST = 0.83  # those of a lone return from a sensor without phantoms: it outlasts two misses
FADED = 2.0  # by which they must fall under those of a lone return for the place to be forgotten
RARE = 3e-4  # phantoms a beam from which a lone return is less likely real
DEPTHS = (0.1, 2.0)  # m along a beam over which its phantoms are spread, at least and at most
SILENCE = 0.7  # what silence counts for, against a range beyond
BROAD = 0.06  # m; a narrower thing may well be missed
CHAIR_LEG = 0.02  # m across; a lone return is doubted where this would span several beams
THINNEST = 0.01  # m across; the thinnest obstacle that is kept while it is between two beams
SAME_BEAM = 0.001  # m within which a parked sensor's beam retraces the one that found a place
SEEN_THIN, SEEN_BROAD = 1.0 / 3.0, 0.9  # the chance that a view sees a thing, until it is learnt
LEARNING = 0.15  # share by which each view moves such estimates
LASTING = 4  # returns from one place that rule out something passing by
PASSING = 6.0  # m from which a walker's leg cannot be told from a post
SAME_PLACE = 0.02  # m that the odometry can misplace a return between two views
SAME_OBJECT = 0.15  # m in front of an old return within which a new one replaces it
CROWD = 500  # remembered places at most; more are thinned to one a CELL, then the farthest go
THINNED = 400  # places left then, so that thinning is rare
CELL = 0.015  # m


class Places(NamedTuple):
    """Arrays hold one value a place."""

    points: Points
    blur: FloatArray  # m; half the gap between beams
    heights: FloatArray  # m above the sensor
    odds: FloatArray
    visibility: FloatArray  # the chance that a view of the place has a return from it
    hits: FloatArray  # views with a return from it
    misses: FloatArray  # views that have looked through it since
    least_width: FloatArray  # m; beams that are closer together than this cannot all miss it
    room_right: FloatArray  # m to the nearest beam that has passed on its right without a return
    room_left: FloatArray
    thin: BoolArray
    trailing: BoolArray  # it may be a mix of a near surface's edge and a far one
    confirmed: BoolArray  # likely occupied, once, by more than one return
    passing: BoolArray  # the return was from a mover, so one look through the place clears it

    def take(self, which: Any) -> "Places":
        return Places._make([column[which] for column in self])

    def circles(self, which: BoolArray) -> Circles:
        if not np.count_nonzero(which):
            return NO_CIRCLES
        blur = self.blur[which]
        return Circles(self.points[which], blur, blur)


class Evidence:
    """`circles` are the places that are likely occupied and confirmed.

    `suspects` are the lone returns that still might be something. They are reason enough not to
    drive at them faster than the robot can stop, but no reason to steer.
    """

    def __init__(self) -> None:
        numbers, flags = np.zeros(0), np.zeros(0, dtype=bool)
        self.places = Places._make((NO_CIRCLES.centres, *[numbers] * 9, *[flags] * 4))
        self.circles = self.suspects = NO_CIRCLES
        self._phantoms = 0.0  # lone returns a beam that the next view looks through
        self._highest = 0.0  # slope of the highest ray that has ever met something
        self._reports_too_close = False

    def known(self, view: View, company: bool) -> Known:
        """The surfaces that `view` ought to show.

        They exclude what fits between its beams, and what may just have walked off: a mover, or
        a thin thing that is far away or is seen while there are people about (`company`).
        """
        places = self.places
        distances = np.abs(places.points - view.origin)
        there = places.confirmed & (places.misses == 0.0) & ~places.passing
        there &= ~places.thin | (distances < (0.0 if company else PASSING))
        there &= ~places.thin | (places.least_width > distances * view.fan.step)
        lasting = places.hits[there] >= LASTING
        return Known(places.points[there], lasting, places.points[places.passing])

    def mark_passing(self, returns: list[Indices]) -> None:
        """Those of the newest view's returns are from something that may leave."""
        if returns:
            self.places.passing[np.concatenate(returns)] = True

    def clear_footprint(self, pose: Pose, body: Body) -> None:
        """Forget the places under the body. Whatever was there, such as a foot, has left."""
        local = pose.to_local(self.places.points)
        under = np.abs(local) < body.radius
        if np.count_nonzero(under):
            under[under] = body.distances(local[under]) <= 0.0
            self.places = self.places.take(~under)

    def add(self, view: View, noise: float, horizon: float) -> float:
        """Weigh a view whose ranges have that `noise`. Returns the m within which all is kept."""
        gains = self._gains(view, noise)
        old, new = self.places, self._found(view, gains)
        distances, gaps = view.fan.locate(old.points)
        ranges = self._ranges_at(view, gaps)
        near = _near(distances * view.fan.step, noise)
        renewed = self._renew(new, view, distances, gaps, ranges, near, gains)
        missed = self._looks_through(view, distances, gaps, ranges) & ~renewed
        missed[self._fit_between_beams(view, missed, distances, gaps)] = False
        fresh = (old.hits == 1.0) & (old.misses == 0.0) & old.thin
        phantoms = np.count_nonzero(missed & fresh & ~old.trailing) / view.fan.count
        self._phantoms += LEARNING * (phantoms - self._phantoms)

        # A lone return fades even out of view: there is no telling that it was ever anything.
        weights = np.where(missed, np.where(ranges == np.inf, SILENCE, 1.0), ~old.confirmed)
        odds = old.odds + weights * np.log1p(-old.visibility)
        gone = renewed | (missed & old.passing)
        keep = (~gone & (odds > min(self._first, 0.0) - FADED) & (distances < horizon)).nonzero()[0]
        if view.profile.cone and view.parked and (missed & (odds <= 0.0) & (old.odds > 0.0)).any():
            keep = keep[:0]  # what echoed has left, so the arcs' ends outside the cone are void too
        if len(keep) > CROWD:
            keep, horizon = _thinned(keep, old.points, distances, horizon)

        old = old._replace(odds=odds, misses=old.misses + missed).take(keep)
        self.places = places = Places(*map(np.concatenate, zip(new, old, strict=True)))
        likely = places.odds > 0.0
        heeded = likely.copy()
        heeded[: len(new.odds)] = new.odds - _isolation(new) > DOUBTFUL
        likely &= places.confirmed
        self.circles = Circles.join((places.circles(likely), view.too_close))
        self.suspects = places.circles(heeded & ~likely)
        places.odds[: len(new.odds)][view.returns.ranges < view.range_min] = -math.inf  # once only
        return horizon

    @property
    def _first(self) -> float:
        """The log-odds of a lone return."""
        return FIRST - math.log(max(self._phantoms / RARE, 1.0))

    def _gains(self, view: View, noise: float) -> FloatArray:
        """What each return adds to another from the same place, against its being there by chance.

        Phantoms fall short of what is behind them, so they crowd before a near wall.
        """
        beams, ranges = view.returns[:2]
        behind = np.fmax(view.ranges[beams - 1], view.ranges[(beams + 1) % view.fan.count])
        depth = np.fmax(np.fmin(behind - ranges, DEPTHS[1]), DEPTHS[0])
        spacing = ranges * view.fan.step
        share = math.pi * _near(spacing, noise) ** 2 / (spacing * depth)  # of a beam's phantoms
        gains: FloatArray = np.log(SEEN_THIN / (max(self._phantoms, RARE) * share))
        return np.maximum(gains, 0.5 * FADED)

    def _found(self, view: View, gains: FloatArray) -> Places:
        """The view's returns, as if nothing had been seen before."""
        beams, ranges, widths, sizes, _, trailing = view.returns
        spacing, thin = ranges * view.fan.step, (sizes < 3) | (widths < BROAD)
        first = np.where(trailing, min(self._first, 0.0), self._first)
        odds = np.minimum(first + (sizes - 1) * gains, SURE)
        heights = view.relief.heights[beams] if view.relief else np.zeros(len(beams))
        return Places(
            points=view.points,
            blur=0.5 * spacing,
            heights=heights,
            odds=odds,
            visibility=np.where(thin, SEEN_THIN, SEEN_BROAD),
            hits=np.ones(len(beams)),
            misses=np.zeros(len(beams)),
            least_width=np.maximum((sizes - 1) * spacing, THINNEST * view.profile.merged),
            room_right=np.full(len(beams), np.inf),
            room_left=np.full(len(beams), np.inf),
            thin=thin,
            trailing=trailing,
            confirmed=(sizes > 1) & (odds > 0.0),
            passing=np.zeros(len(beams), dtype=bool),
        )

    def _ranges_at(self, view: View, gaps: Indices) -> FloatArray:
        """The view's range at each old place; NaN where the view cannot judge it."""
        ranges = view.measured[gaps]
        if view.relief:
            self._highest = max(self._highest, view.relief.highest)
            ranges[~view.covers(self.places.points, self.places.heights, self._highest)] = np.nan
        return ranges

    def _renew(
        self,
        new: Places,
        view: View,
        distances: FloatArray,
        gaps: Indices,
        ranges: FloatArray,
        near: FloatArray,
        gains: FloatArray,
    ) -> BoolArray:
        """Hand the old places' evidence on to the returns that come from them. Returns which."""
        old, returns = self.places, view.returns
        renewed = (ranges >= view.range_min) & (ranges < distances + near)
        renewed &= ranges > distances - np.maximum(near, SAME_OBJECT)
        if not len(new.odds):
            return renewed
        following = (gaps + 1) % view.fan.count
        renewed &= np.where(view.ranges[gaps] == ranges, view.solid[gaps], view.solid[following])
        hits = np.zeros(view.fan.count)
        same = renewed & (ranges > distances - near)
        hits[gaps[same]] = hits[following[same]] = old.hits[same]
        new.hits[:] += hits[returns.beams] * ~new.thin

        # The beam that meets a thin thing changes from view to view, so those are paired by place.
        ours = (old.thin & ~np.isnan(ranges) & (distances >= view.range_min)).nonzero()[0]
        theirs = (new.thin & ~new.trailing & (returns.ranges >= view.range_min)).nonzero()[0]
        if len(ours) and len(theirs):
            pairs = np.abs(old.points[ours, None] - new.points[theirs]) < near[ours, None]
            renewed[ours] |= pairs.any(axis=1)
            best = np.where(pairs, old.odds[ours, None], -np.inf).argmax(axis=0)
            paired = pairs.any(axis=0)
            ours, theirs = ours[best[paired]], theirs[paired]
            visibility = old.visibility[ours] * (1.0 - LEARNING) ** (old.misses[ours] + 1.0)
            visibility = np.maximum(visibility + LEARNING, 0.5 * SEEN_THIN)
            new.visibility[theirs] = np.minimum(visibility, SEEN_BROAD)
            odds = np.maximum(old.odds[ours] + gains[theirs], new.odds[theirs])
            new.odds[theirs] = np.minimum(odds, SURE)
            new.hits[theirs] = old.hits[ours] + 1.0
            new.confirmed[theirs] = old.confirmed[ours] | (new.odds[theirs] > 0.0)
        return renewed

    def _looks_through(
        self, view: View, distances: FloatArray, gaps: Indices, ranges: FloatArray
    ) -> BoolArray:
        self._reports_too_close |= len(view.too_close.centres) > 0
        missed: BoolArray = (ranges > distances) & (distances < view.range_max)
        if view.range_min + RIM > view.covered:
            close = missed & (distances < view.range_min + RIM) & (distances > view.covered)
            if np.count_nonzero(close):
                # A beam without a range may be one that the obstacle is too close for.
                farther = view.farther_range(gaps[close])
                missed[close] = farther > 0.0 if self._reports_too_close else farther < np.inf
            if not self._reports_too_close:
                # The one beam that a thin obstacle takes away is lost among its neighbours.
                places = self.places
                missed &= ~(close & places.thin & places.confirmed & ~places.passing)
        return missed

    def _fit_between_beams(
        self, view: View, missed: BoolArray, distances: FloatArray, gaps: Indices
    ) -> Indices:
        """The confirmed places that the view's beams have only passed beside.

        As the robot moves, successive beams narrow down the room on both sides of a place. Once
        the obstacle no longer fits in that room, they have together looked through it once.
        """
        places = self.places
        narrow = places.least_width < distances * view.fan.step
        (chosen,) = (missed & narrow & places.thin & places.confirmed & ~places.passing).nonzero()
        if not len(chosen):
            return chosen
        right, left = view.fan.passing_distances(places.points[chosen], gaps[chosen])
        retraced = view.parked & (np.minimum(right, left) < SAME_BEAM)
        right = np.minimum(right, places.room_right[chosen])
        left = np.minimum(left, places.room_left[chosen])
        fits = (right + left >= places.least_width[chosen]) & ~retraced
        places.room_right[chosen], places.room_left[chosen] = np.where(fits, (right, left), np.inf)
        beside: Indices = chosen[fits]
        return beside


def _isolation(places: Places) -> FloatArray:
    """The log-odds against returns that stand alone where even a thin thing spans several beams."""
    others = np.minimum(CHAIR_LEG / (2.0 * places.blur + 1e-9) - 1.0, 2.0)
    against: FloatArray = np.maximum(others, 0.0) * (places.hits == 1.0) * -math.log1p(-SEEN_THIN)
    return against


def _near(spacing: FloatArray, noise: float) -> FloatArray:
    """How far apart two returns of one thing can be, where beams are `spacing` m apart."""
    return SAME_PLACE + 3.0 * noise + spacing


def _thinned(
    keep: Indices, points: Points, distances: FloatArray, horizon: float
) -> tuple[Indices, float]:
    """At most THINNED of the indices `keep`, and the distance within which they cover the rest."""
    keep = keep[np.unique(np.round(points[keep] / CELL), return_index=True)[1]]
    if len(keep) <= THINNED:
        return keep, horizon
    keep = keep[distances[keep].argsort()]
    return keep[:THINNED], float(distances[keep[THINNED]])
