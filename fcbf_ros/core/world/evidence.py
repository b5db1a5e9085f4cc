"""How sure one sensor is that the places it has had returns from are occupied.

Each place holds the log-odds that something is there. A return raises them. A view that looks
through the place lowers them, by as much as it would have been likely to see the thing: a wall is
seen every time, and a chair leg falls between beams or is dropped. Silence counts for less than a
range beyond the place, and a view that cannot see the place counts for nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points
from fcbf_ros.core.world.blindness import Known
from fcbf_ros.core.world.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.world.view import RIM, View

SURE, FORGOTTEN = 4.5, -2.0  # the log-odds stay between these
RETURN = 4.0  # what a return adds to a place that had one before
LONE = (0.83, -0.1)  # of a lone return: from a sensor without phantoms, and from one full of them
FULL = 0.25  # share of views with a phantom from which a sensor is full of them
SILENCE = 0.7  # what silence counts for, against a range beyond
BROAD = 0.06  # m; a narrower thing may well be missed
SEEN_THIN, SEEN_BROAD = 1.0 / 3.0, 0.9  # the chance that a view sees a thing, until it is learnt
LEARNING = 0.15  # share by which each view moves such estimates
LASTING = 4  # returns from one place that rule out something passing by
SAME_PLACE = 0.02  # m between two returns of one thing, besides noise and the gap between beams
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
    thin: BoolArray
    confirmed: BoolArray  # by a neighbouring beam, or by a second view

    def take(self, which: Any) -> "Places":
        return Places(*(column[which] for column in self))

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
        self.places = Places._make((NO_CIRCLES.centres, *[numbers] * 6, flags, flags))
        self.circles = self.suspects = NO_CIRCLES
        self._phantoms = 0.0  # share of views that look through the last one's lone returns
        self._highest = 0.0  # slope of the highest ray that has ever met something
        self._reports_too_close = False

    @property
    def known(self) -> Known:
        places = self.places
        there = places.confirmed & (places.misses == 0.0)
        return Known(places.points[there], places.hits[there] >= LASTING)

    def add(self, view: View, noise: float, horizon: float) -> float:
        """Weigh a view whose ranges have that `noise`. Returns the m within which all is kept."""
        old, new = self.places, self._found(view)
        distances, gaps = view.fan.locate(old.points)
        ranges = self._ranges_at(view, distances, gaps)
        near = SAME_PLACE + 3.0 * noise + distances * view.fan.step
        renewed = self._renew(new, view, distances, gaps, ranges, near)
        missed = self._looks_through(view, distances, gaps, ranges) & ~renewed
        phantom = bool((missed & ~old.confirmed & (old.misses == 0.0)).any())
        self._phantoms += LEARNING * (phantom - self._phantoms)

        # A lone return fades even out of view: there is no telling that it was ever anything.
        weights = np.where(missed, np.where(ranges == np.inf, SILENCE, 1.0), ~old.confirmed)
        odds = old.odds + weights * np.log1p(-old.visibility)
        keep = (~renewed & (odds > FORGOTTEN) & (distances < horizon)).nonzero()[0]
        if view.profile.cone and view.parked and (missed & (odds <= 0.0) & (old.odds > 0.0)).any():
            keep = keep[:0]  # what echoed has left, so the arcs' ends outside the cone are void too
        if len(keep) > CROWD:
            keep, horizon = _thinned(keep, old.points, distances, horizon)

        old = old._replace(odds=odds, misses=old.misses + missed).take(keep)
        self.places = places = Places(*map(np.concatenate, zip(new, old, strict=True)))
        likely = places.odds > 0.0
        likely[: len(new.odds)] = True
        self.circles = Circles.join((places.circles(likely & places.confirmed), view.too_close))
        self.suspects = places.circles(likely & ~places.confirmed)
        return horizon

    def _found(self, view: View) -> Places:
        """The view's returns, as if nothing had been seen before."""
        beams, ranges, widths, lone, trailing = view.returns
        count, thin = len(beams), lone | (widths < BROAD)
        doubt = min(self._phantoms / FULL, 1.0)
        odds = np.where(lone, LONE[0] + doubt * (LONE[1] - LONE[0]), SURE)
        odds[trailing] = LONE[1]
        odds[ranges < view.range_min] = FORGOTTEN  # it counts while it is reported, and no longer
        heights = view.relief.heights[beams] if view.relief else np.zeros(count)
        blur, visibility = ranges * (0.5 * view.fan.step), np.where(thin, SEEN_THIN, SEEN_BROAD)
        return Places(
            view.points, blur, heights, odds, visibility, np.ones(count), 0.0 * blur, thin, ~lone
        )

    def _ranges_at(self, view: View, distances: FloatArray, gaps: Indices) -> FloatArray:
        """The view's range at each old place; NaN where it slipped under or over the view."""
        ranges = view.measured[gaps]
        if view.relief:
            self._highest = max(self._highest, view.relief.highest)
            ranges[~view.covers(distances, gaps, self.places.heights, self._highest)] = np.nan
        return ranges

    def _renew(
        self,
        new: Places,
        view: View,
        distances: FloatArray,
        gaps: Indices,
        ranges: FloatArray,
        near: FloatArray,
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
        theirs = (new.thin & ~returns.trailing & (new.odds > FORGOTTEN)).nonzero()[0]
        if len(ours) and len(theirs):
            pairs = np.abs(old.points[ours, None] - new.points[theirs]) < near[ours, None]
            renewed[ours] |= pairs.any(axis=1)
            best = np.where(pairs, old.odds[ours, None], -np.inf).argmax(axis=0)
            paired = pairs.any(axis=0)
            ours, theirs = ours[best[paired]], theirs[paired]
            visibility = old.visibility[ours] * (1.0 - LEARNING) ** (old.misses[ours] + 1.0)
            new.visibility[theirs] = np.clip(visibility + LEARNING, 0.5 * SEEN_THIN, SEEN_BROAD)
            new.odds[theirs] = np.clip(old.odds[ours] + RETURN, new.odds[theirs], SURE)
            new.hits[theirs], new.confirmed[theirs] = old.hits[ours] + 1.0, True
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
        return missed


def _thinned(
    keep: Indices, points: Points, distances: FloatArray, horizon: float
) -> tuple[Indices, float]:
    """At most THINNED of the indices `keep`, and the distance within which they cover the rest."""
    keep = keep[np.unique(np.round(points[keep] / CELL), return_index=True)[1]]
    if len(keep) <= THINNED:
        return keep, horizon
    keep = keep[distances[keep].argsort()]
    return keep[:THINNED], float(distances[keep[THINNED]])
