"""What one sensor has seen: returns that it cannot see just now, and space that was free."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import BoolArray, FloatArray, Points, wrap
from fcbf_ros.core.world.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.world.view import View

SAME_SURFACE = 0.05  # m behind an old return within which a new one replaces it,
SAME_OBJECT = 0.15  # or m in front; a nearer one only hides it
MISSES = 3  # views must see through a return this often: a thin leg falls between beams
DEAD_ZONE_RIM = 0.02  # m beyond range_min in which noise can hide a return
CROWD = 500  # remembered returns at most; more are thinned to one a CELL, then the farthest go
THINNED = 400  # returns left then, so that thinning is rare
CELL = 0.015  # m
PAST_VIEWS = 24
VIEW_SPACING = 0.2  # m between the views that are kept,
VIEW_TURN = 0.5  # or rad


@dataclass
class PastView:
    """An old view shows free space only as far as the returns in it are still remembered."""

    view: View
    trusted: float = math.inf  # m from its origin


class Memory:
    def __init__(self) -> None:
        self.view: View | None = None
        self.past_views: deque[PastView] = deque(maxlen=PAST_VIEWS)  # newest first
        self.circles = NO_CIRCLES  # everything known, seen now or remembered
        self._returns = NO_CIRCLES
        self._misses = np.zeros(0)
        self._heights = np.zeros(0)  # m above the sensor; kept only for views with a relief
        self._highest = 0.0  # slope of the highest ray that has ever met something
        self._reports_too_close = False

    def add(self, view: View, horizon: float, duration: float) -> None:
        """Take a new view. Returns are remembered within `horizon` m, views for `duration` s."""
        self._reports_too_close |= len(view.too_close.centres) > 0
        centres, radii, blur = self._returns
        distances, ranges = view.measure(centres)
        if view.relief:  # what has slipped under or over the view is not gone
            self._highest = max(self._highest, view.relief.highest)
            if len(self._heights) != len(centres):  # seen while the sensor was level
                self._heights = np.zeros(len(centres))
            ranges[~view.covers(centres, self._heights, self._highest)] = np.nan
        replaced = (ranges >= view.range_min) & (ranges > distances - SAME_OBJECT)
        replaced &= ranges < distances + SAME_SURFACE
        misses = self._misses + self._seen_through(view, distances, ranges)
        keep = (~replaced & (misses < MISSES) & (distances < horizon)).nonzero()[0]
        if view.cone and view.parked and ((misses > self._misses) & (misses == MISSES)).any():
            keep = keep[:0]  # what echoed has left, so the arcs' ends outside the cone are void too
        if len(keep) > CROWD:
            keep, horizon = _thinned(keep, centres, distances, horizon)

        self._returns = Circles.join(
            (view.returns, Circles(centres[keep], radii[keep], blur[keep]))
        )
        # A reading under range_min counts while it is reported, but is too doubtful to remember.
        self._misses = np.concatenate((MISSES * (view.distances < view.range_min), misses[keep]))
        if view.relief:
            self._heights = np.concatenate((view.heights, self._heights[keep]))
        self.circles = Circles.join((self._returns, view.too_close))
        self._keep_view(view, horizon, duration)

    def _seen_through(self, view: View, distances: FloatArray, ranges: FloatArray) -> BoolArray:
        """Which old returns the beams of `view` pass. `ranges` are those at their bearings."""
        missed: BoolArray = (ranges > distances) & (distances < view.range_max)
        dead_zone = view.range_min + DEAD_ZONE_RIM
        if dead_zone > view.covered:
            close = (missed & (distances < dead_zone) & (distances > view.covered)).nonzero()[0]
            if len(close):
                # A beam without a range may be one that the obstacle is too close for.
                farther = view.farther_range(self._returns.centres[close])
                missed[close] = farther > 0.0 if self._reports_too_close else farther < np.inf
        return missed

    def _keep_view(self, view: View, horizon: float, duration: float) -> None:
        kept = self.past_views
        for past in kept:
            if (covered := horizon - abs(view.origin - past.view.origin)) < past.trusted:
                past.trusted = covered
        while kept and (kept[-1].trusted <= 0.0 or kept[-1].view.stamp < view.stamp - duration):
            kept.pop()
        if (
            not kept
            or abs(view.origin - kept[0].view.origin) > VIEW_SPACING
            or abs(wrap(view.pose.yaw - kept[0].view.pose.yaw)) > VIEW_TURN
            or view.stamp - kept[0].view.stamp > 0.5 * duration
        ):
            kept.appendleft(PastView(view))
        self.view = view


def _thinned(
    keep: NDArray[np.intp], centres: Points, distances: FloatArray, horizon: float
) -> tuple[NDArray[np.intp], float]:
    """At most THINNED of the indices `keep`, and the distance within which they cover the rest."""
    keep = keep[np.unique(np.round(centres[keep] / CELL), return_index=True)[1]]
    if len(keep) <= THINNED:
        return keep, horizon
    keep = keep[distances[keep].argsort()]
    return keep[:THINNED], float(distances[keep[THINNED]])
