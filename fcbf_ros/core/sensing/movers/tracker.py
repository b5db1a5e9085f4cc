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
LATELY = 30.0  # s for which a walker shows that people are about, and a false alarm that more come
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
        self._unrest = Unrest()
        self._last_walk = self._misled = -math.inf
        self.stamp = 0.0  # of the last view

    @property
    def tracks(self) -> list[Track]:
        return [track for track in self._tracks if track.confirmed]

    @property
    def suspects(self) -> list[Track]:
        """Those on trial that are too near to wait for, unless such have lately come to nothing."""
        if self.stamp - self._misled < LATELY:
            return []
        return [track for track in self._tracks if track.is_suspect(self.stamp)]

    def see(self, view: View, noise: float) -> list[Indices]:
        """Returns those of the view's returns that are from something under way."""
        blobs, held = self._blobs(view, noise)
        claims, left = share_out([b for b in blobs if b.size < LARGEST], self._tracks, view.stamp)
        owned = {id(blob) for track, own in claims.items() if track.confirmed for blob in own}
        self._unrest.update([b for b in blobs if id(b) not in owned], view.stamp - self.stamp)
        for track, own in claims.items():
            track.see(own, view, self._unrest)

        tracks = [track for track in self._tracks if self._lasts(track, view)]
        ended = {*self._tracks} - {*tracks}
        self._unrest.count_failures(sum(track.came_to_nothing for track in ended))
        if any(track.was_false_alarm for track in ended):
            self._misled = view.stamp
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
        if view.stamp - self._last_walk < LATELY:
            blobs += standing_legs(view, held, noise)
        return blobs, held

    def _lasts(self, track: Track, view: View) -> bool:
        """One that is out of sight may be hidden, but not in plain view or inside a wall."""
        now = view.stamp
        if track.is_over(now) or (track.is_missed(now) and is_empty(view, track.at(now), BODY)):
            return False
        if track.time > self.stamp + 0.5 * (now - self.stamp) - view.profile.duration:
            return True
        way = np.array([track.at(now - share * (now - self.stamp)) for share in (0.0, 0.5)])
        return track.stands or not self._background.holds(way, now).any()

    def _retire(self, stamp: float) -> list[View]:
        """Make background of the old views. Returns those to compare with, the oldest last."""
        while self._recent and self._recent[-1].view.stamp <= stamp - AGES[1]:
            old = self._recent.pop()
            self._background.add(still := old.still(), old.view.stamp)
            self._vicinity.add(still, old.view.stamp)
            self._oldest = old.view
        newer = (each.view for each in self._recent if each.view.stamp <= stamp - AGES[0])
        return list(filter(None, (next(newer, None), self._oldest)))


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
