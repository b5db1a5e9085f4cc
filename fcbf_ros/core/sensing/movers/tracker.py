"""Each view's new returns, given to the tracks that they belong to or starting new ones.

Movers' returns stay obstacles like any other. A track adds where the thing is going.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Indices
from fcbf_ros.core.sensing.movers.background import Background, cells_of
from fcbf_ros.core.sensing.movers.blobs import REACH, find_blobs, is_empty, new_returns
from fcbf_ros.core.sensing.movers.legs import standing_legs
from fcbf_ros.core.sensing.movers.pairing import newcomers, share_out
from fcbf_ros.core.sensing.movers.track import BODY, STANDING, Track
from fcbf_ros.core.sensing.silence import AT_THE_LIMIT
from fcbf_ros.core.sensing.view import View

AGES = (0.15, 0.55)  # s, at least, of the views that are compared with; older ones are background
PEOPLE_ABOUT = 30.0  # s after a walker was last seen
BESIDE = 1.5  # m from the sensor within which someone can hold the robot up
MOST = 40  # tracks, the nearest


class Sighting(NamedTuple):
    view: View
    cells: Indices  # of its returns
    held: BoolArray  # those that were background already
    places: list[tuple[Track, complex]]  # where each track was then

    def still(self) -> Indices:
        """The cells of all but the movers' returns. One that was held must be right in a mover."""
        still = self.view.returns.ranges < 1.2 * REACH
        if movers := [(place, track.radius) for track, place in self.places if track.confirmed]:
            places, radii = zip(*movers, strict=True)
            gaps = (np.abs(self.view.points - np.array(places)[:, None]).T - radii).min(axis=1)
            still &= gaps > BODY * ~self.held
        return self.cells[still]


class Tracker:
    def __init__(self) -> None:
        self._background = Background()
        self._recent: deque[Sighting] = deque()  # not yet background, the newest first
        self._oldest: View | None = None  # the last that became it
        self._tracks: list[Track] = []
        self._last_walk = -math.inf
        self.stamp = 0.0  # of the last view

    @property
    def tracks(self) -> list[Track]:
        return [track for track in self._tracks if track.confirmed]

    def see(self, view: View, noise: float) -> list[Indices]:
        """Returns those of the view's returns that are from something under way."""
        elapsed, self.stamp, cells = view.stamp - self.stamp, view.stamp, cells_of(view.points)
        earlier, held = self._retire(view.stamp), self._background.holds(cells, view.stamp)
        for track in self.tracks:
            if track.stands and not track.has_walked:  # it may have been background until now
                held &= np.abs(view.points - track.centre) > BODY
        new = new_returns(view, held)
        blobs = find_blobs(view, new, earlier, noise) if earlier and len(new) else []
        if view.stamp - self._last_walk < PEOPLE_ABOUT:
            blobs += standing_legs(view, held, noise)

        claims, left = share_out(blobs, self._tracks, view.stamp)
        for track, own in claims.items():
            distance = abs(track.at(view.stamp) - view.origin)
            track.see(own, distance < AT_THE_LIMIT * view.range_max)
            waits = distance < BESIDE and abs(view.speed) < 0.5 * STANDING
            track.waited = (track.waited + elapsed * waits) * track.stands
        tracks = [track for track in self._tracks if _lasts(track, view)]
        tracks = _distinct(tracks + [Track(own) for own in newcomers(left)])
        if len(tracks) > MOST:
            tracks = sorted(tracks, key=lambda track: abs(track.centre - view.origin))[:MOST]
        self._tracks = tracks
        self._recent.appendleft(
            Sighting(view, cells, held, [(t, t.at(view.stamp)) for t in tracks])
        )

        walking = [track for track in claims if track.confirmed and not track.stands]
        if any(track.has_walked for track in walking):
            self._last_walk = view.stamp
        return [blob.returns for track in walking for blob in track.blobs]

    def _retire(self, stamp: float) -> list[View]:
        """Make background of the old views. Returns those to compare with, the oldest last."""
        while self._recent and self._recent[-1].view.stamp <= stamp - AGES[1]:
            old = self._recent.pop()
            self._background.add(old.still(), old.view.stamp)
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
