"""Each view's new returns, given to the tracks that they belong to or starting new ones.

Movers' returns stay obstacles like any other. A track adds where the thing is going.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Indices, Points
from fcbf_ros.core.sensing.movers.background import Background
from fcbf_ros.core.sensing.movers.blobs import (
    LARGEST,
    REACH,
    Blob,
    find_blobs,
    is_empty,
    new_returns,
)
from fcbf_ros.core.sensing.movers.legs import standing_legs
from fcbf_ros.core.sensing.movers.pairing import newcomers, share_out
from fcbf_ros.core.sensing.movers.signs import Unrest
from fcbf_ros.core.sensing.movers.track import BODY, Track
from fcbf_ros.core.sensing.view import View

AGES = (0.15, 0.55)  # s, at least, of the views that are compared with; older ones are background
CELLS = (0.06, 0.24)  # m: for being background, and for being near it
PEOPLE_ABOUT = 30.0  # s after a walker was last seen
MOST = 40  # tracks, the nearest


class Sighting(NamedTuple):
    view: View
    held: BoolArray  # those that were background already
    places: list[tuple[Track, complex]]  # where each track was then

    def still(self) -> Points:
        """All but the movers' returns. One that was held must be right in a mover."""
        still = self.view.returns.ranges < 1.2 * REACH
        if movers := [(place, track.radius) for track, place in self.places if track.confirmed]:
            places, radii = zip(*movers, strict=True)
            gaps = (np.abs(self.view.points - np.array(places)[:, None]).T - radii).min(axis=1)
            still &= gaps > BODY * ~self.held
        return self.view.points[still]


class Tracker:
    def __init__(self) -> None:
        self._background, self._vicinity = map(Background, CELLS)
        self._recent: deque[Sighting] = deque()  # not yet background, the newest first
        self._oldest: View | None = None  # the last that became it
        self._tracks: list[Track] = []
        self._last_walk, self._unrest = -math.inf, Unrest()
        self.stamp = 0.0  # of the last view

    @property
    def tracks(self) -> list[Track]:
        return [track for track in self._tracks if track.confirmed]

    def see(self, view: View, noise: float) -> list[Indices]:
        """Returns those of the view's returns that are from something under way."""
        blobs, held = self._blobs(view, noise)
        claims, left = share_out([b for b in blobs if b.size < LARGEST], self._tracks, view.stamp)
        owned = {id(blob) for track, own in claims.items() if track.confirmed for blob in own}
        self._unrest.update([b for b in blobs if id(b) not in owned], view.stamp - self.stamp)
        for track, own in claims.items():
            track.see(own, view, self._unrest)

        tracks = [track for track in self._tracks if _lasts(track, view)]
        tracks = _distinct(tracks + [Track(own, self._unrest) for own in newcomers(left)])
        if len(tracks) > MOST:
            tracks = sorted(tracks, key=lambda track: abs(track.centre - view.origin))[:MOST]
        self._tracks, self.stamp = tracks, view.stamp
        self._recent.appendleft(Sighting(view, held, [(t, t.at(view.stamp)) for t in tracks]))

        walking = [track for track in claims if track.confirmed and not track.stands]
        if any(track.has_walked for track in walking):
            self._last_walk = view.stamp
        return [blob.returns for track in walking for blob in track.blobs]

    def _blobs(self, view: View, noise: float) -> tuple[list[Blob], BoolArray]:
        """And which of the view's returns are background."""
        earlier, held = self._retire(view.stamp), self._background.holds(view.points, view.stamp)
        for track in self._tracks:
            if track.by_shape and track.stands:  # it was background until it was known
                held &= np.abs(view.points - track.centre) > BODY
        blobs = []
        if earlier and len(new := new_returns(view, held)):
            crowded = self._vicinity.holds(view.points[new], view.stamp)
            blobs = find_blobs(view, new, crowded, earlier, noise)
        if view.stamp - self._last_walk < PEOPLE_ABOUT:
            blobs += standing_legs(view, held, noise)
        return blobs, held

    def _retire(self, stamp: float) -> list[View]:
        """Make background of the old views. Returns those to compare with, the oldest last."""
        while self._recent and self._recent[-1].view.stamp <= stamp - AGES[1]:
            old = self._recent.pop()
            self._background.add(still := old.still(), old.view.stamp)
            self._vicinity.add(still, old.view.stamp)
            self._oldest = old.view
        newer = (each.view for each in self._recent if each.view.stamp <= stamp - AGES[0])
        return list(filter(None, (next(newer, None), self._oldest)))


def _lasts(track: Track, view: View) -> bool:
    if track.is_over(view.stamp):
        return False
    return not (track.is_missed(view.stamp) and is_empty(view, track.at(view.stamp), BODY))


def _distinct(tracks: list[Track]) -> list[Track]:
    """Of two that are seen together in one place, as one person's legs can be, the older."""
    kept: list[Track] = []
    for track in tracks:
        if not any(
            abs(track.centre - other.centre) < 1.2 * BODY
            and other.confirmed >= track.confirmed
            and abs(track.time - other.time) < AGES[0]
            for other in kept
        ):
            kept.append(track)
    return kept
