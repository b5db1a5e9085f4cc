"""A marker's velocity, from its successive positions."""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import Points

BASELINE = 0.15  # s between two positions, at least, for their noise not to swamp the velocity
DRIFTING = 0.02  # m/s; slower is taken as standing still
LIVELY = 0.2  # m/s; once this fast, a marker may make any move for a while:
LIVELY_FOR = 5.0  # s


class Track(NamedTuple):
    centres: Points
    stamp: float
    velocities: Points | None = None  # None while it stands still
    lively_until: float = -math.inf
    anchors: tuple[tuple[Points, float], ...] = ()  # earlier positions and stamps, newest first

    def moved_to(self, centres: Points, stamp: float) -> "Track":
        if len(centres) != len(self.centres) or stamp < self.stamp:
            return Track(centres, stamp, lively_until=self.lively_until)
        anchors = self.anchors
        if not anchors or self.stamp - anchors[0][1] >= BASELINE:
            anchors = ((self.centres, self.stamp), *anchors[:1])
        before, then = anchors[0] if stamp - anchors[0][1] >= BASELINE else anchors[-1]
        if stamp - then < 0.25 * BASELINE:  # the same message twice, or a track just begun
            return self._replace(centres=centres, stamp=stamp, anchors=anchors)
        velocities = (centres - before) / (stamp - then)
        speed = float(np.abs(velocities).max(initial=0.0))
        lively_until = stamp + LIVELY_FOR if speed > LIVELY else self.lively_until
        return Track(
            centres, stamp, velocities if speed > DRIFTING else None, lively_until, anchors
        )
