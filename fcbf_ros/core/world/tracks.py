"""Which of a marker's points move, and how fast, from their successive positions."""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points

BASELINE = 0.15  # s between two positions, at least, for their noise not to swamp the velocity
LIVELY = 0.2  # m/s; a point that has been this fast may make any move
MOVING_FOR = 5.0  # s for which a point counts as moving after it has strayed
MOST_POINTS = 200  # a longer list is a map, not a crowd, and pairing its points would be slow


class Track(NamedTuple):
    """Arrays hold one value a point. Noise keeps a point near its home; motion makes it stray."""

    centres: Points
    velocities: Points
    homes: Points  # the mean position since it last strayed,
    counts: FloatArray  # of this many
    moving_until: FloatArray
    lively_until: FloatArray
    stamp: float
    anchors: tuple[tuple[Points, float], ...] = ()  # earlier positions and stamps, newest first
    active: bool = False  # whether any point counts as moving

    @classmethod
    def begin(cls, centres: Points, stamp: float) -> "Track":
        never = np.full(len(centres), -math.inf)
        return cls(centres, 0.0 * centres, centres, np.ones(len(centres)), never, never, stamp)

    def moved_to(self, centres: Points, stamp: float, jitter: float) -> "Track":
        """A point strays when it is more than `jitter` m from its home."""
        if stamp < self.stamp or not (0 < len(centres) <= MOST_POINTS and len(self.centres)):
            return Track.begin(centres, stamp)
        if not self.active and np.array_equal(centres, self.homes):
            return self._replace(centres=centres, stamp=stamp, anchors=())
        last = self if len(centres) == len(self.centres) == 1 else self._paired(centres, stamp)
        anchors = last.anchors
        if not anchors or last.stamp - anchors[0][1] >= BASELINE:
            anchors = ((last.centres, last.stamp), *anchors[:1])
        before, then = anchors[0] if stamp - anchors[0][1] >= BASELINE else anchors[-1]
        if stamp - then < 0.25 * BASELINE:  # the same message twice, or a track just begun
            return last._replace(centres=centres, stamp=stamp, anchors=anchors)

        strayed = np.abs(centres - last.homes) > jitter
        counts = np.where(strayed, 1.0, last.counts + 1.0)
        homes = last.homes + (centres - last.homes) / counts
        moving_until = np.where(strayed, stamp + MOVING_FOR, last.moving_until)
        moving = moving_until > stamp
        velocities = moving * (centres - before) / (stamp - then)
        lively_until = np.where(np.abs(velocities) > LIVELY, moving_until, last.lively_until)
        columns = centres, velocities, homes, counts, moving_until, lively_until
        return Track(*columns, stamp, anchors, bool(moving.any()))

    def _paired(self, centres: Points, stamp: float) -> "Track":
        """In the order of `centres`: a list's points may come in any order and number.

        An old and a new point are one if each is the other's nearest. The rest begin here.
        """
        distances = np.abs(centres[:, None] - self.centres - self.velocities * (stamp - self.stamp))
        nearest = distances.argmin(axis=1)
        same = distances.argmin(axis=0)[nearest] == np.arange(len(centres))
        new = Track.begin(centres, stamp)
        return self._replace(
            **{
                name: np.where(same, getattr(self, name)[nearest], getattr(new, name))
                for name in Track._fields[: Track._fields.index("stamp")]
            },
            anchors=tuple((np.where(same, old[nearest], centres), t) for old, t in self.anchors),
        )
