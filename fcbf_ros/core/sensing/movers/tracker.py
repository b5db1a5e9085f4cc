"""Each view's new returns, given to the tracks that they belong to or starting new ones.

Movers' returns stay obstacles like any other. A track adds where the thing is going. In
`company`, which is for a while after someone has plainly walked, a leg is believed at first sight.
"""

import math
from collections import deque
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Indices
from fcbf_ros.core.sensing.movers.background import Background
from fcbf_ros.core.sensing.movers.blobs import (
    LARGEST,
    REACH,
    Blob,
    find_blobs,
    is_empty,
    new_returns,
)
from fcbf_ros.core.sensing.movers.pairing import CART, newcomers, share_out
from fcbf_ros.core.sensing.movers.signs import Unrest
from fcbf_ros.core.sensing.movers.track import BODY, Track
from fcbf_ros.core.sensing.view import View

AGES = (0.15, 0.55)  # s, at least, of the views that are compared with; older ones are background
CELLS = (0.06, 0.24)  # m: for being background, and for being near it
LATELY = 30.0  # s for which a walker shows that people are about, and a false alarm that more come
STRAY = 1.2  # m from a walker within which a leg of theirs may be left behind
MOST = 40  # tracks, the nearest


class Sighting(NamedTuple):
    view: View
    held: BoolArray  # those that were background already
    places: list[tuple[Track, complex]]  # where each track was then

    def still(self, company: bool) -> BoolArray:
        """All but the movers' returns. One that was held must be right in a mover.

        In `company`, a trial that has gone on since counts as one.
        """
        still: BoolArray = self.view.returns.ranges < 1.2 * REACH
        movers = [
            (place, track.radius)
            for track, place in self.places
            if track.confirmed or (company and abs(track.centre - place) > BODY)
        ]
        if movers:
            places, radii = zip(*movers, strict=True)
            gaps = (np.abs(self.view.points - np.array(places)[:, None]).T - radii).min(axis=1)
            still &= gaps > BODY * ~self.held
        return still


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
    def company(self) -> bool:
        """Whether people have lately been seen to walk."""
        return self._unrest.company

    @property
    def tracks(self) -> list[Track]:
        return [track for track in self._tracks if track.confirmed]

    @property
    def suspects(self) -> list[Track]:
        """Tentative tracks that are too near to wait for their confirmation.

        They do not count if such a track has lately been a false alarm and nobody is walking.
        """
        heeded = self._unrest.company or self.stamp - self._misled >= LATELY
        return [track for track in self._tracks if heeded and track.is_suspect(self.stamp)]

    def see(self, view: View, noise: float) -> list[Indices]:
        """Returns those of the view's returns that are from something that may leave."""
        self._unrest.company = view.stamp - self._last_walk < LATELY
        blobs, held = self._blobs(view, noise)
        claims, left = share_out([b for b in blobs if b.size < LARGEST], self._tracks, view.stamp)
        owned = {id(blob) for track, own in claims.items() if track.confirmed for blob in own}
        self._unrest.update([b for b in blobs if id(b) not in owned], view.stamp - self.stamp)
        for track, own in claims.items():
            track.see(own, view, self._unrest)

        tracks = [track for track in self._tracks if self._lasts(track, view)]
        _hand_over([track for track in self._tracks if track.is_missed(view.stamp)], tracks)
        failed = _failures([track for track in self._tracks if track not in tracks], tracks)
        self._unrest.count_failures(len(failed))
        if any(track.has_alarmed for track in failed):
            self._misled = view.stamp
        tracks = _distinct(tracks + [Track(own, self._unrest) for own in newcomers(left)])
        if len(tracks) > MOST:
            tracks = sorted(tracks, key=lambda track: abs(track.centre - view.origin))[:MOST]
        self._tracks, self.stamp = tracks, view.stamp
        self._recent.appendleft(Sighting(view, held, [(t, t.at(view.stamp)) for t in tracks]))

        if any(track.is_beyond_doubt and not track.stands for track in claims):
            self._last_walk = view.stamp
        people = (t for t in claims if self._unrest.company or t.confirmed)
        return [blob.returns for track in people for blob in track.blobs]

    def _blobs(self, view: View, noise: float) -> tuple[list[Blob], BoolArray]:
        """And which of the view's returns are background."""
        earlier, held = self._retire(view.stamp), self._background.holds(view.points, view.stamp)
        blobs = []
        if earlier and len(new := new_returns(view, held)):
            crowded = self._vicinity.holds(view.points[new], view.stamp)
            blobs = find_blobs(view, new, crowded, earlier, noise)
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
            still, (view, held, _) = old.still(self._unrest.company), old
            self._background.add(view.points[still], view.stamp)
            if self._unrest.company:  # what is as narrow as a leg, and was there once, was one
                still &= held | (view.returns.widths > CART)
            self._vicinity.add(view.points[still], view.stamp)
            self._oldest = old.view
        newer = (each.view for each in self._recent if each.view.stamp <= stamp - AGES[0])
        return list(filter(None, (next(newer, None), self._oldest)))


def _hand_over(missed: list[Track], lasting: list[Track]) -> None:
    """A walker who stops short can throw a track off, and get a new one. They have still walked."""
    for old in filter(attrgetter("is_beyond_doubt"), missed):
        for track in lasting:
            if track.confirmed and abs(track.centre - old.centre) < STRAY:
                track.walked = max(track.walked, old.walked)


def _failures(ended: list[Track], lasting: list[Track]) -> list[Track]:
    """Those that came to nothing, and were not just a stray leg of someone who is tracked."""
    people = [track.centre for track in lasting if track.confirmed] if ended else []
    return [
        track
        for track in ended
        if track.came_to_nothing and all(abs(track.centre - place) > STRAY for place in people)
    ]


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
