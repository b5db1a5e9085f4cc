"""What one sensor has seen: returns that it cannot see just now, and space that was free."""

from collections import deque

import numpy as np

from fcbf_ros.core.geometry import FloatArray, wrap
from fcbf_ros.core.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.view import View

SAME_SURFACE = 0.05  # m between an old return and a new one that replaces it
MISSES = 3  # views must see through a return this often: a thin leg falls between beams
DEAD_ZONE_RIM = 0.02  # m beyond range_min in which noise can hide a return
CROWD = 1000  # remembered returns above which they are thinned to one a CELL
CELL = 0.01  # m
PAST_VIEWS = 24
VIEW_SPACING = 0.2  # m between the views that are kept,
VIEW_TURN = 0.5  # or rad


class Memory:
    def __init__(self) -> None:
        self.view: View | None = None
        self.past_views: deque[View] = deque(maxlen=PAST_VIEWS)  # newest first
        self.circles = NO_CIRCLES  # everything known, seen now or remembered
        self._returns = NO_CIRCLES
        self._misses = np.zeros(0)
        self._reports_too_close = False

    def add(self, view: View, horizon: float, duration: float) -> None:
        """Take a new view. Returns are remembered within `horizon` m, views for `duration` s."""
        self._reports_too_close |= len(view.too_close.centres) > 0
        remembered, misses = self._still_unseen(view, horizon)
        self._returns = Circles.join((view.returns, remembered))
        self._misses = np.concatenate((np.zeros(len(view.returns.centres)), misses))
        self.circles = Circles.join((self._returns, view.too_close))

        kept = self.past_views
        while kept and kept[-1].stamp < view.stamp - duration:
            kept.pop()
        if (
            not kept
            or abs(view.origin - kept[0].origin) > VIEW_SPACING
            or abs(wrap(view.yaw - kept[0].yaw)) > VIEW_TURN
        ):
            kept.appendleft(view)
        self.view = view

    def _still_unseen(self, view: View, horizon: float) -> tuple[Circles, FloatArray]:
        """The old returns that `view` neither replaces nor disproves, and their misses."""
        centres, radii, blur = self._returns
        distances, ranges = view.measure(centres)
        # A nearer return hides the old one; that space now counts as unseen, so it can go too.
        replaced = (ranges > 0.0) & (ranges < distances + SAME_SURFACE)
        missed = (ranges > distances) & (distances < view.range_max)
        if not self._reports_too_close:  # this driver's "no return" may mean "too close"
            missed &= (ranges < np.inf) | (distances > view.range_min + DEAD_ZONE_RIM)
        misses = self._misses + missed
        keep = (~replaced & (misses < MISSES) & (distances < horizon)).nonzero()[0]
        cell = CELL
        while len(keep) > CROWD:
            cells = np.round(centres[keep] / cell)
            keep = keep[np.sort(np.unique(cells, return_index=True)[1])]
            cell *= 2.0
        return Circles(centres[keep], radii[keep], blur[keep]), misses[keep]
