"""The commands already sent: where they will take the robot, and how sure that is.

A stretch of motion is the complex number distance + i turn, and a twist is speed + i turn rate.
"""

import cmath
import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points, Pose, chord

SLUGGISH = 0.2  # s by which a measured twist may trail the stated latency without alarm

# The command in force; the twist of a robot whose whole latency is lag; the integral of the
# commands; and the position that dead reckoning on them gives. A plain tuple is quickest.
Entry = tuple[complex, complex, complex, complex]


class Prediction(NamedTuple):
    """What is left of the commands sent, for a robot whose whole latency is delay."""

    displacement: Pose  # from the measured pose to where the next command takes effect
    pending: complex  # the motion that makes up `displacement`
    doubts: list[tuple[float, float]]  # distance and turn of it that other robots have done already
    lagged: complex  # the lagging robot's twist now
    latency: float


class CommandHistory:
    """Published commands over the last `span` seconds. Before the first, it was in force."""

    def __init__(self, now: float, twist: complex = 0j) -> None:
        self._times = [now]
        self._entries: list[Entry] = [(twist, twist, 0j, 0j)]

    @property
    def last(self) -> complex:
        """The command in force."""
        return self._entries[-1][0]

    def record(self, now: float, twist: complex, latency: float, span: float) -> None:
        _, lagged, travel, position = self._at(now, latency)
        if now == self._times[-1] and len(self._times) > 1:  # the clock is paused
            del self._times[-1], self._entries[-1]
        self._times.append(now)
        self._entries.append((twist, lagged, travel, position))
        if self._times[0] < now - 2.0 * span:
            old = bisect_right(self._times, now - span) - 1
            del self._times[:old], self._entries[:old]

    def predict(self, stamp: float, now: float, latency: float) -> Prediction:
        """Advance from a pose measured at `stamp` through the commands it does not yet show."""
        _, _, start, origin = self._at(stamp - latency, latency)
        halfway = self._at(stamp - 0.5 * latency, latency)[2]
        present = _, lagged, travel, position = self._at(now, latency)
        _, lagged_then, sent, _ = self._at(stamp, latency) if stamp < now else present
        moved, pending = (position - origin) * cmath.rect(1.0, -start.imag), travel - start
        # What robots with no latency, half of it, or lag for delay had done at `stamp`:
        doubts = (sent - start, halfway - start, sent - start - latency * lagged_then)
        return Prediction(
            Pose(moved.real, moved.imag, pending.imag),
            pending,
            [(doubt.real, doubt.imag) for doubt in doubts],
            lagged,
            latency,
        )

    def plausible_twists(self, start: float, end: float, latency: float) -> list[complex]:
        """Twists between which that of an obedient robot lies from `start` to `end`."""
        start -= latency + SLUGGISH
        first, last = (bisect_right(self._times, time) for time in (start, end))
        return [*self._at(start, latency)[:2], *(entry[0] for entry in self._entries[first:last])]

    def mean_twists(self, ends: FloatArray, span: float) -> Points:
        """The mean command over the `span` s up to each of `ends`, which fall in time."""
        start, end = float(ends[-1]) - span, float(ends[0])
        first, last = (bisect_right(self._times, time) for time in (start, end))
        times = [start, *self._times[first:last], end]
        travels = [entry[2] for entry in self._entries[first:last]]
        travels = [self._at(start, 0.0)[2], *travels, self._at(end, 0.0)[2]]
        travelled = np.interp(np.array((ends, ends - span)), times, np.array(travels))
        means: Points = (travelled[0] - travelled[1]) / span
        return means

    def _at(self, time: float, latency: float) -> Entry:
        index = (bisect_right(self._times, time) or 1) - 1
        twist, lagged, travel, position = self._entries[index]
        elapsed = time - self._times[index]
        if elapsed > 0.0:
            lagged = twist + (lagged - twist) * (math.exp(-elapsed / latency) if latency else 0.0)
        moved = twist * elapsed
        return twist, lagged, travel + moved, position + chord(travel.imag, moved.real, moved.imag)
