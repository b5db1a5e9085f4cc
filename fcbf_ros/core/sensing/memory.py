"""What one sensor knows of each place: occupied, free or unknown.

A place is occupied as far as its returns say so, free if a view that is still trusted saw through
it, and else unknown. A view shows free space only as far as the returns round it are remembered.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Points, wrap
from fcbf_ros.core.geometry.circles import Circles
from fcbf_ros.core.sensing.drift import Shift
from fcbf_ros.core.sensing.evidence import Evidence
from fcbf_ros.core.sensing.obstruction import Obstruction
from fcbf_ros.core.sensing.shadows import Shadows
from fcbf_ros.core.sensing.view import View

PAST_VIEWS = 24
VIEW_SPACING = 0.2  # m between the views that are kept,
VIEW_TURN = 0.5  # or rad


@dataclass
class PastView:
    view: View
    trusted: float = math.inf  # m from its origin
    back: Shift | None = None  # undoes the odometry's drift since
    only_within: tuple[float, complex] | None = None  # a radius and a centre; it shows no more

    def hides(self, points: Points, obstruction: Obstruction) -> BoolArray:
        """Which points it does not show to be free, or did with beams that have since failed."""
        then = self.back(points) if self.back else points
        hidden = self.view.hides(then, self.trusted) | obstruction.outdates(self.view, then)
        if self.only_within:
            radius, centre = self.only_within
            hidden |= np.abs(points - centre) > radius
        return hidden


class Memory:
    def __init__(self) -> None:
        self.evidence, self.shadows, self.obstruction = Evidence(), Shadows(), Obstruction()
        self._newest: PastView | None = None
        self._previous: PastView | None = None  # fills the shadows of phantoms, and a sweep's seam
        self._kept: deque[PastView] = deque(maxlen=PAST_VIEWS)

    @property
    def circles(self) -> Circles:
        """All that is taken to be occupied."""
        return Circles.join((self.evidence.circles, self.shadows.circles))

    @property
    def view(self) -> View | None:
        return self._newest.view if self._newest else None

    @property
    def past_views(self) -> Iterator[PastView]:
        """Newest first."""
        if self._previous:
            yield self._previous
        yield from self._kept

    def never_seen_free(self, points: Points) -> Points:
        """Those of `points` that no earlier view, which can still be trusted, showed to be free."""
        for past in self.past_views:
            if not len(points):
                break
            points = points[past.hides(points, self.obstruction)]
        return points

    def only_remembers(self, point: complex) -> bool:
        """Whether an obstacle is known at `point` that no view has checked since it was seen."""
        places = self.evidence.places
        unchecked = point in places.points[places.misses == 0.0]
        in_view = self.view is not None and point in self.view.points
        return (unchecked and not in_view) or point in self.shadows.circles.centres

    def take_obstacles_of(self, other: "Memory", shift: Shift) -> None:
        """Keep the obstacles from before a jump of the clock or the odometry, moved by `shift`.

        The robot may have been put somewhere else, so it is no sign of blindness if they are gone.
        """
        self.evidence, self.shadows = other.evidence, other.shadows
        self.evidence.places.misses[:] += 1.0
        self.evidence.circles = _moved(self.evidence.circles, shift)
        self.evidence.suspects = _moved(self.evidence.suspects, shift)
        self.shadows.circles = _moved(self.shadows.circles, shift)
        self.move(shift)

    def trust_the_past_within(self, radius: float, centre: complex) -> None:
        """From now on, the views so far show free space only within that disc."""
        for past in filter(None, (self._newest, *self._kept)):
            past.only_within = past.only_within or (radius, centre)

    def distrust_the_past(self) -> None:
        """Beams have gone blind, and meanwhile may have erased what bounded the free space."""
        self._kept.clear()
        self._newest = self._previous = None

    def move(self, shift: Shift) -> None:
        """Move all that is remembered, to make up for the odometry's drift."""
        places, back = self.evidence.places, shift.inverse()
        self.evidence.places = places._replace(points=shift(places.points))
        self.shadows.move(shift)
        for past in filter(None, (self._newest, *self._kept)):
            past.back = back.then(past.back or Shift())

    def add(self, view: View, noise: float, horizon: float, duration: float) -> None:
        """Take a new view. Returns are remembered within `horizon` m, views for `duration` s."""
        self.shadows.add(view, horizon, self.evidence.circles.centres)
        horizon = self.evidence.add(view, noise, horizon)
        last, self._newest, kept = self._newest, PastView(view), self._kept
        self._previous = last if last and last.view.stamp >= view.stamp - duration else None
        for past in self.past_views:
            past.trusted = min(past.trusted, horizon - abs(view.origin - past.view.origin))
        while kept and (kept[-1].trusted <= 0.0 or kept[-1].view.stamp < view.stamp - duration):
            kept.pop()
        if (
            not kept
            or abs(view.origin - kept[0].view.origin) > VIEW_SPACING
            or abs(wrap(view.pose.yaw - kept[0].view.pose.yaw)) > VIEW_TURN
            or view.stamp - kept[0].view.stamp > 0.5 * duration
        ):
            kept.appendleft(PastView(view))


def _moved(circles: Circles, shift: Shift) -> Circles:
    return circles._replace(centres=shift(circles.centres))
