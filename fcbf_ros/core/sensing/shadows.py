"""What may stand behind the edges of obstacles that a sensor cannot look at as it passes them.

Most lasers look behind an obstacle while the robot goes by. One with a narrow view never does, nor
does one that has the obstacle in its dead zone by then, and yet that space counts as free. So the
side of an obstacle is taken to run on into its shadow, until a view covers that place.
"""

import numpy as np

from fcbf_ros.core.geometry import Points
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.sensing.drift import Shift
from fcbf_ros.core.sensing.sectors import label_runs
from fcbf_ros.core.sensing.view import View

STEP = 0.15  # m between the points that stand for a side
DEPTHS = STEP * np.arange(1.0, 5.0)[:, None]  # m behind the edge
MOST = 160  # points; more are thinned, and then the farthest go


class Shadows:
    def __init__(self) -> None:
        self.circles = NO_CIRCLES  # those that have left the view
        self._points = NO_CIRCLES.centres

    def move(self, shift: Shift) -> None:
        self._points = shift(self._points)

    def add(self, view: View, horizon: float, obstacles: Points) -> None:
        """Take a new view. `obstacles` are the remembered ones; points beyond `horizon` m go."""
        deep_dead_zone = view.range_min > view.beside_body
        if not (view.profile.narrow or deep_dead_zone) or view.profile.cone:
            return
        distances, gaps = view.fan.locate(self._points)
        unjudged = np.isnan(view.measured[gaps])
        outline = NO_CIRCLES.centres
        if len(too_near := obstacles[np.abs(obstacles - view.origin) < view.range_min]):
            # A beam without a range may have ended on such an obstacle in the dead zone.
            unjudged |= (distances < view.range_min + DEPTHS[-1]) & ~view.echoed(gaps)
            cleared = self._points[~unjudged & (distances < view.range_min)]
            outline = _onto_silhouette(cleared, view, too_near)
        left = np.concatenate((self._points[unjudged & (distances < horizon)], outline))
        if len(left) > MOST:
            left = left[np.unique(np.round(left * (3.0 / STEP)), return_index=True)[1]]
            left = left[np.abs(left - view.origin).argsort()[: MOST * 3 // 4]]
        self.circles = Circles(left, np.zeros(len(left)), np.zeros(len(left)))
        self._points = np.concatenate((_behind_edges(view, horizon), left))


def _onto_silhouette(cleared: Points, view: View, too_near: Points) -> Points:
    """Move cleared points sideways to the edge of an obstacle that is in the dead zone.

    The beams that end on such an obstacle have no range, but they still show its silhouette.
    Points that are over STEP from that edge are dropped.
    """
    runs = label_runs(~np.isfinite(view.ranges))
    of_obstacles = runs[view.fan.locate(too_near)[1]]
    beams = np.isin(runs, of_obstacles[of_obstacles > 0]).nonzero()[0]
    if not (len(beams) and len(cleared)):
        return NO_CIRCLES.centres
    distances, _ = view.fan.locate(cleared)
    origins = np.broadcast_to(view.fan.origins, view.fan.count)[beams]
    on_beams = origins + distances[:, None] * view.fan.rays[beams]
    nearest = on_beams[np.arange(len(cleared)), np.abs(on_beams - cleared[:, None]).argmin(axis=1)]
    moved: Points = nearest[np.abs(nearest - cleared) < STEP]
    return moved


def _behind_edges(view: View, horizon: float) -> Points:
    beams, ranges = view.returns[:2]
    beside = np.maximum(view.ranges[beams - 1], view.ranges[(beams + 1) % view.fan.count])
    edges = ~(beside < ranges + STEP) & ~view.returns.lone & (ranges < horizon)
    points: Points = (view.points[edges] + DEPTHS * view.fan.rays[beams[edges]]).ravel()
    return points
