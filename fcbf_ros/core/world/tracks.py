"""Which marker points move, and how fast, by finite differences of their reported positions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points

BASELINE = 0.15  # s between two positions, at least, for their noise not to swamp the velocity
SHORTEST_INTERVAL = 0.25 * BASELINE  # s; a report that comes sooner is a repeat, and is not used
LIVELY_SPEED = 0.2  # m/s; a point that has been this fast may make any move
MOVING_FOR = 5.0  # s for which a point counts as moving after it has strayed


class Track(NamedTuple):
    """The motion of any number of points. Every array holds one value for each point.

    Noise keeps a point near its mean position. A point that strays from there is moving.
    """

    centres: Points
    stamps: FloatArray
    velocities: Points
    means: Points  # the mean position since the point last strayed
    counts: FloatArray  # the number of reports in that mean
    moving_until: FloatArray
    lively_until: FloatArray
    # Two earlier reports, about BASELINE apart. Their stamps are -inf while there are none.
    newer_centres: Points
    newer_stamps: FloatArray
    older_centres: Points
    older_stamps: FloatArray

    @classmethod
    def begin(cls, centres: Points, stamps: FloatArray | float) -> "Track":
        """Points that are seen for the first time, and so count as still."""
        count = len(centres)
        never = np.full(count, -math.inf)
        return cls(
            centres=centres,
            stamps=np.zeros(count) + stamps,
            velocities=np.zeros(count, complex),
            means=centres,
            counts=np.ones(count),
            moving_until=never,
            lively_until=never,
            newer_centres=centres,
            newer_stamps=never,
            older_centres=centres,
            older_stamps=never,
        )

    @classmethod
    def join(cls, parts: Sequence["Track"]) -> "Track":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def take(self, which: BoolArray | Indices) -> "Track":
        return Track(*(column[which] for column in self))

    def replaced(self, which: BoolArray | Indices, part: "Track") -> "Track":
        """A copy in which `part` takes the place of the selected points."""
        columns = [column.copy() for column in self]
        for column, values in zip(columns, part, strict=True):
            column[which] = values
        return Track(*columns)

    @property
    def moving(self) -> BoolArray:
        return self.moving_until > self.stamps

    @property
    def lively(self) -> BoolArray:
        return self.lively_until > self.stamps

    def moved_to(self, centres: Points, stamps: FloatArray | float, jitter: float) -> "Track":
        """Update every point with its next report, which must not be older than its last.

        Args:
            centres: The new positions, in the order of the track's points.
            stamps: When they were seen, in s.
            jitter: The distance from its mean position at which a point has strayed, in m.
        """
        stamps = np.zeros(len(centres)) + stamps
        track = self._with_last_report_kept()
        use_newer = stamps - track.newer_stamps >= BASELINE
        before = np.where(use_newer, track.newer_centres, track.older_centres)
        interval = stamps - np.where(use_newer, track.newer_stamps, track.older_stamps)

        unmoved = ~self.moving & (centres == self.means)
        used = ~unmoved & (interval >= SHORTEST_INTERVAL)
        strayed = used & (np.abs(centres - self.means) > jitter)
        counts = np.where(strayed, 1.0, self.counts + used)
        moving_until = np.where(strayed, stamps + MOVING_FOR, self.moving_until)
        measured = (centres - before) / np.maximum(interval, SHORTEST_INTERVAL)
        velocities = np.where(used, measured * (moving_until > stamps), self.velocities)
        fast = used & (np.abs(velocities) > LIVELY_SPEED)
        return track._replace(
            centres=centres,
            stamps=stamps,
            velocities=velocities,
            means=self.means + used * (centres - self.means) / counts,
            counts=counts,
            moving_until=moving_until,
            lively_until=np.where(fast, moving_until, self.lively_until),
            # Reports without noise need no baseline, so the first step gives the whole velocity.
            newer_stamps=np.where(unmoved, -math.inf, track.newer_stamps),
        )

    def _with_last_report_kept(self) -> "Track":
        """The last report becomes the newer of the two earlier ones, if it is BASELINE later."""
        first = self.newer_stamps == -math.inf
        shift = self.stamps - self.newer_stamps >= BASELINE
        older_centres = np.where(shift, self.newer_centres, self.older_centres)
        older_stamps = np.where(shift, self.newer_stamps, self.older_stamps)
        return self._replace(
            newer_centres=np.where(shift, self.centres, self.newer_centres),
            newer_stamps=np.where(shift, self.stamps, self.newer_stamps),
            older_centres=np.where(first, self.centres, older_centres),
            older_stamps=np.where(first, self.stamps, older_stamps),
        )


def mutual_nearest(centres: Points, predicted: Points) -> Indices:
    """For each centre, the index of the prediction that is its mutual nearest neighbour, or -1."""
    distances = np.abs(centres[:, None] - predicted)
    nearest = distances.argmin(axis=1)
    mutual = distances.argmin(axis=0)[nearest] == np.arange(len(centres))
    return np.where(mutual, nearest, -1)
