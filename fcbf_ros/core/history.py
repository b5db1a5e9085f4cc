"""The commands already sent: where they will take the robot, and how sure that is.

A stretch of motion is the complex number distance + i turn, and a twist is speed + i turn rate.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

from fcbf_ros.core.geometry import Pose, advance

SLUGGISH = 0.2  # s by which a measured twist may trail the stated latency without alarm


class _Entry(NamedTuple):
    twist: complex  # the command in force
    lagged: complex  # the twist of a robot whose whole latency is lag
    travel: complex  # the integral of the commands
    pose: Pose  # dead reckoning on the commands


class Prediction(NamedTuple):
    """What is left of the commands sent, for a robot whose whole latency is delay."""

    displacement: Pose  # from the measured pose to where the next command takes effect
    pending: complex  # the motion that makes up `displacement`
    doubts: tuple[complex, ...]  # the parts of it that quicker or lagging robots have done already
    lagged: complex  # the lagging robot's twist now
    latency: float


class CommandHistory:
    """Published commands over the last `span` seconds. Before the first, it was in force."""

    def __init__(self, now: float, twist: complex = 0j) -> None:
        self._times = [now]
        self._entries = [_Entry(twist, twist, 0j, Pose(0.0, 0.0, 0.0))]

    def record(self, now: float, twist: complex, latency: float, span: float) -> None:
        last = self._at(now, latency)
        if now == self._times[-1] and len(self._times) > 1:  # the clock is paused
            del self._times[-1], self._entries[-1]
        self._times.append(now)
        self._entries.append(_Entry(twist, last.lagged, last.travel, last.pose))
        if self._times[0] < now - 2.0 * span:
            old = bisect_right(self._times, now - span) - 1
            del self._times[:old], self._entries[:old]

    def predict(self, stamp: float, now: float, latency: float) -> Prediction:
        """Advance from a pose measured at `stamp` through the commands it does not yet show."""
        delayed = self._at(stamp - latency, latency)
        halfway = self._at(stamp - 0.5 * latency, latency)
        present = self._at(now, latency)
        measured = self._at(stamp, latency) if stamp < now else present
        done = measured.travel - delayed.travel
        return Prediction(
            delayed.pose.relative(present.pose),
            present.travel - delayed.travel,
            (done, halfway.travel - delayed.travel, done - latency * measured.lagged),
            present.lagged,
            latency,
        )

    def plausible_twists(self, stamp: float, latency: float) -> list[complex]:
        """Twists between which that of an obedient robot lies at `stamp`."""
        ages = (0.0, 0.5 * latency, latency, latency + SLUGGISH)
        entries = [self._at(stamp - age, latency) for age in ages]
        return [entries[0].lagged, entries[-1].lagged, *(entry.twist for entry in entries)]

    def _at(self, time: float, latency: float) -> _Entry:
        index = max(bisect_right(self._times, time) - 1, 0)
        twist, lagged, travel, pose = self._entries[index]
        elapsed = time - self._times[index]
        if elapsed > 0.0:
            lagged = twist + (lagged - twist) * (math.exp(-elapsed / latency) if latency else 0.0)
        moved = twist * elapsed
        return _Entry(twist, lagged, travel + moved, advance(pose, moved.real, moved.imag))
