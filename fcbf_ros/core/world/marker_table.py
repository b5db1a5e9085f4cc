"""The circles of all markers as one table, so that NumPy can work on all of them at once."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices
from fcbf_ros.core.inputs.stream import frames_differ
from fcbf_ros.core.world.tracks import Track, mutual_nearest

MAX_TRACKED_POINTS = 200  # a longer list is a map, not a crowd, and pairing it would be slow


class Marker(NamedTuple):
    circles: FloatArray  # N x 3: x, y, radius
    frame: str
    stamp: float
    lifetime: float  # s; 0 is for ever


class MarkerTable(NamedTuple):
    """One row for each circle. The rows of a marker share its id, and are in the order of the ids.

    Positions are in each marker's own frame, so that a correction of the localisation is no motion.
    """

    ids: Indices
    frames: NDArray[Any]  # of str
    radii: FloatArray
    arrivals: FloatArray  # the time of the tick that took the marker in
    lifetimes: FloatArray  # s; inf is for ever
    live: BoolArray  # False for a deleted or expired marker, whose track is still kept
    track: Track

    @classmethod
    def from_markers(cls, markers: dict[int, Marker], now: float, timeout: float) -> "MarkerTable":
        """Markers by their ids, as they arrive at `now`.

        A stamp that is not within the last `timeout` s belongs to a latched message or to another
        clock, and is replaced by `now`.
        """
        ids = sorted(markers)
        ordered = [markers[each] for each in ids]
        counts = np.array([len(marker.circles) for marker in ordered], np.intp)
        circles = np.concatenate([np.empty((0, 3)), *(marker.circles for marker in ordered)])
        centres = np.ascontiguousarray(circles[:, :2]).view(complex).ravel()
        stamps = np.array([marker.stamp for marker in ordered], float).repeat(counts)
        lifetimes = np.array([marker.lifetime for marker in ordered], float).repeat(counts)
        recent = (now - timeout < stamps) & (stamps <= now)
        return cls(
            ids=np.array(ids, np.intp).repeat(counts),
            frames=np.array([marker.frame for marker in ordered], object).repeat(counts),
            radii=circles[:, 2],
            arrivals=np.full(len(circles), now),
            lifetimes=np.where(lifetimes > 0.0, lifetimes, math.inf),
            live=np.ones(len(circles), bool),
            track=Track.begin(centres, np.where(recent, stamps, now)),
        )

    @classmethod
    def join(cls, parts: Sequence["MarkerTable"]) -> "MarkerTable":
        """Of tables that share no id."""
        filled = [part for part in parts if len(part.ids)]
        if len(filled) <= 1:
            return filled[0] if filled else parts[0]
        *columns, tracks = zip(*filled, strict=True)
        table = cls._make([*map(np.concatenate, columns), Track.join(tracks)])
        return table.take(np.argsort(table.ids, kind="stable"))

    def take(self, which: BoolArray | Indices) -> "MarkerTable":
        columns = (column[which] for column in self[:-1])
        return MarkerTable._make([*columns, self.track.take(which)])

    def where(self, mask: BoolArray) -> "MarkerTable":
        """Like `take`, but without a copy if the mask keeps every row."""
        return self if mask.all() else self.take(mask)

    @property
    def expiries(self) -> FloatArray:
        return self.arrivals + self.lifetimes

    def overtaken_by(self, known: "MarkerTable") -> BoolArray:
        """The rows that came out of order: `known` has a newer report of that moving marker."""
        moving = np.flatnonzero(known.live & known.track.moving)
        if not len(moving):
            return np.zeros(len(self.ids), bool)
        rows = moving[np.searchsorted(known.ids[moving], self.ids).clip(max=len(moving) - 1)]
        overtaken: BoolArray = known.ids[rows] == self.ids
        overtaken &= self.track.stamps < known.track.stamps[rows]
        return overtaken

    def continuing(self, known: "MarkerTable", jitter: float) -> "MarkerTable":
        """This table of new reports, in which each point that `known` has continues its track."""
        previous = self._associate(known)
        rows = np.flatnonzero(previous >= 0)
        previous = previous[rows]

        centres, stamps = self.track.centres[rows], self.track.stamps[rows]
        usable = np.isfinite(centres) & np.isfinite(known.track.centres[previous])
        usable &= stamps >= known.track.stamps[previous]
        old_frames, new_frames = known.frames[previous], self.frames[rows]
        for index in np.flatnonzero(old_frames != new_frames):
            usable[index] &= not frames_differ(old_frames[index], new_frames[index])
        if not usable.any():
            return self
        moved = known.track.take(previous[usable]).moved_to(centres[usable], stamps[usable], jitter)
        return self._replace(track=self.track.replaced(rows[usable], moved))

    def _associate(self, known: "MarkerTable") -> Indices:
        """For each row, the row of `known` that is the same point, or -1.

        A marker of one circle is identified by its id. The points of a list may come in any order
        and number, so they are paired with the nearest prediction.
        """
        ids, starts, counts = np.unique(self.ids, return_index=True, return_counts=True)
        known_starts = np.searchsorted(known.ids, ids)
        known_counts = np.searchsorted(known.ids, ids, side="right") - known_starts
        previous = np.full(len(self.ids), -1)
        single = (counts == 1) & (known_counts == 1)
        previous[starts[single]] = known_starts[single]

        trackable = (known_counts > 0) & (np.maximum(counts, known_counts) <= MAX_TRACKED_POINTS)
        for index in np.flatnonzero(trackable & ~single):
            new = slice(starts[index], starts[index] + counts[index])
            old = slice(known_starts[index], known_starts[index] + known_counts[index])
            elapsed = self.track.stamps[new.start] - known.track.stamps[old.start]
            predicted = known.track.centres[old] + known.track.velocities[old] * elapsed
            with np.errstate(invalid="ignore"):  # an infinite position is reported as a fault
                paired = mutual_nearest(self.track.centres[new], predicted)
            previous[new] = np.where(paired >= 0, old.start + paired, -1)
        return previous


NO_MARKERS = MarkerTable.from_markers({}, 0.0, 0.0)
