"""When each beam of a laser was measured.

By its definition a scan is stamped at its first beam and swept in the order of its array. Drivers
depart from both. Unless the parameters say how, every timing is a candidate: the right one keeps
still things in place as the robot changes its motion, and the others make them shift.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import Points, Pose
from fcbf_ros.core.inputs.odometry import Measurement, Odometry
from fcbf_ros.core.sensing.fan import Fan
from fcbf_ros.core.sensing.scan import Profile

KNOTS = (0.0, 0.25, 0.5, 0.75, 1.0)  # shares of a sweep at which the odometry is read
BASELINE = 0.3  # s between two scans that are compared
TELLING = 0.005  # m by which the candidates must differ, 1 m out, for a comparison to be worth it
MISFIT = 0.1  # m; a return further than this from the earlier scan's surface is simply off it
DECISIVE = 0.5  # m of misfit, summed over the returns, that is one vote against a candidate
OUTVOTED = 2.0  # votes that rule a candidate out; no comparison gives more than one
RECHECK = 2.0  # s between comparisons once a single candidate is left


class Timing(NamedTuple):
    """The times of the array's first and last beam after the stamp, in sweeps."""

    first: float
    last: float


TIMINGS = {  # the definition comes first, and wins a tie
    ("start", "forward"): Timing(0.0, 1.0),
    ("start", "backward"): Timing(1.0, 0.0),
    ("end", "forward"): Timing(-1.0, 0.0),
    ("end", "backward"): Timing(0.0, -1.0),
    ("auto", "auto"): Timing(0.0, 0.0),  # a simulated laser may state a sweep and make none
}


class Sweep:
    def __init__(self, settings: SourceConfig) -> None:
        self._votes = {
            timing: 0.0
            for (stamp_at, sweep), timing in TIMINGS.items()
            if settings.stamp_at in (stamp_at, "auto") and settings.sweep in (sweep, "auto")
        }
        self.forget()

    def forget(self) -> None:
        """Drop the scans, but not what they taught."""
        self._recent: deque[tuple[Profile, Measurement]] = deque(maxlen=64)
        self._compared = -math.inf

    @property
    def candidates(self) -> list[Timing]:
        """Those not ruled out, the likeliest first."""
        ranked = sorted(self._votes, key=self._votes.__getitem__)
        return [timing for timing in ranked if self._votes[timing] < OUTVOTED]

    def place(self, profile: Profile, motion: Measurement, odometry: Odometry) -> list[Fan]:
        """The reading's beams under each candidate. `motion` is the robot's at the stamp."""
        if not profile.duration:
            return [Fan(profile, [motion.pose])]
        if len(self._votes) > 1:
            self._compare(profile, motion, odometry)
        fans = [_fan(profile, motion, odometry, timing) for timing in self.candidates]
        # For a mover, the wrong one would be a whole sweep out. Their mean is half that at most.
        firsts, lasts = zip(*(fan.delays for fan in fans), strict=True)
        fans[0].delays = math.fsum(firsts) / len(fans), math.fsum(lasts) / len(fans)
        return fans if any(fan.spread or fan.rest != fans[0].rest for fan in fans) else fans[:1]

    def arrived(self, profile: Profile, age: float) -> None:
        """A scan that comes `age` s after its stamp has no beams that are much later than that."""
        if age < 0.5 * profile.duration:
            self._vote({timing: 0.5 * OUTVOTED * (max(timing) > 0.0) for timing in self._votes})

    def _compare(self, profile: Profile, motion: Measurement, odometry: Odometry) -> None:
        recent = self._recent
        recent.append((profile, motion))
        while len(recent) > 2 and recent[1][1].stamp <= motion.stamp - BASELINE:
            recent.popleft()
        earlier, then = recent[0]
        change = abs(motion.speed - then.speed) + abs(motion.turn_rate - then.turn_rate)
        pause = RECHECK if len(self.candidates) == 1 else 0.25 * BASELINE
        if change * profile.duration < TELLING or motion.stamp - self._compared < pause:
            return
        self._compared, misfits = motion.stamp, {}
        for timing in self._votes:
            points = _fan(profile, motion, odometry, timing).points(profile.ranges)
            misfits[timing] = _misfit(points, _fan(earlier, then, odometry, timing), earlier)
        least = min(misfits.values())
        self._vote({timing: min((m - least) / DECISIVE, 1.0) for timing, m in misfits.items()})

    def _vote(self, against: dict[Timing, float]) -> None:
        """Votes are capped, so that a candidate that was wrongly ruled out can come back."""
        votes = {timing: count + against[timing] for timing, count in self._votes.items()}
        least = min(votes.values())
        self._votes = {timing: min(n - least, 2.0 * OUTVOTED) for timing, n in votes.items()}


def _fan(profile: Profile, motion: Measurement, odometry: Odometry, timing: Timing) -> Fan:
    first, last = timing[::-1] if profile.reversed else timing
    poses: list[Pose] = []
    for share in KNOTS:
        time = motion.stamp + profile.duration * (first + share * (last - first))
        poses.append((odometry.at(time, math.inf) or motion).pose)
    return Fan(profile, poses, (profile.duration * first, profile.duration * last))


def _misfit(points: Points, fan: Fan, earlier: Profile) -> float:
    """The summed distances of `points` from the surfaces that `earlier` saw along `fan`."""
    misfits, normals = fan.misfits(points[~np.isnan(points)], fan.points(earlier.ranges))
    return float(np.where(normals == 0.0, MISFIT, np.minimum(np.abs(misfits), MISFIT)).sum())
