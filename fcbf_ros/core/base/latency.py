"""The base's latency, measured while it drives, from the commands sent and the pose.

While the commands change, the pose is compared with a grid of bases that differ in delay, lag and
gain. There is a measurement once the plausible ones lie within 0.15 s. If all of them are over
0.03 s above the stated latency, the largest is planned with. A base that speeds up more slowly
than asked counts as late, and later driving can overturn an estimate.
"""

import math

import numpy as np

from fcbf_ros.core.base.models import AGES, LATENCIES, Estimate, Evidence, misfit
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.inputs.twist_check import Stride
from fcbf_ros.core.output import Reason

MEMORY = float(AGES[-1])  # s of commands that are needed from before a stride
LONGEST = 1.0  # s, the most that robot.latency accepts
ROUGHNESS = (0.01, 0.025)  # m/s and rad/s by which no model matches a real base
ROUGH_SHARE = 0.02  # of the rate, likewise
SIGMAS = 3.0  # of those and the noise, from which a rate or a change of command counts
GAIN_COSTS = (10.0, 60.0)  # to measure, and to suspect: a base that may be weak or late is late
FADE = 0.7  # for each stride. In a sum of strides lateness adds up, and the noise does not
WIDEST = 0.15  # s; a latency less certain than this is no measurement
CLEARLY = 0.03  # s by which even the least plausible latency must exceed the stated one


class AxisLatency:
    """Of the speed, or of the turn rate.

    A base that stands when told to move may be late, or may be stalled or within its deadband.
    That is reason for caution, but only a base in motion is measured.
    """

    def __init__(self, roughness: float) -> None:
        self.measured: Estimate | None = None
        self.suspected: Estimate | None = None  # until it is measured
        self._roughness = roughness
        self._in_motion, self._at_all = map(Evidence, GAIN_COSTS)
        self._direction = 0.0  # of the last stride; 0 if the base stood
        self._rates, self._sent = 0.0, np.zeros(len(AGES))  # fading sums over the strides

    def add(self, stride: Stride, sent: FloatArray) -> None:
        """`sent` holds the mean command over the stride, and over it moved back by each of AGES."""
        self._rates, self._sent = FADE * self._rates + stride.rate, FADE * self._sent + sent
        noise = self._noise(stride, stride.rate)
        direction = stride.rate if abs(stride.rate) > SIGMAS * noise else 0.0
        in_motion, self._direction = direction * self._direction > 0.0, direction
        if sent.max() - sent.min() < SIGMAS * noise or (self.measured and not in_motion):
            return
        if in_motion:
            self._in_motion.add(misfit(sent, stride.rate, noise))
        found = self._in_motion.estimate()
        if found.high - found.low <= WIDEST and found.high < LATENCIES[-1]:
            self.measured = found
        elif not self.measured:
            self._at_all.add(misfit(self._sent, self._rates, self._noise(stride, self._rates)))
            best, low, _ = (min(value, found.high) for value in self._at_all.estimate())
            self.suspected = Estimate(best, low, best)

    def _noise(self, stride: Stride, rate: float) -> float:
        return math.hypot(stride.noise, self._roughness, ROUGH_SHARE * rate)


class Latency:
    """The slower axis counts. `stated` is robot.latency."""

    def __init__(self, stated: float) -> None:
        self._axes = [AxisLatency(roughness) for roughness in ROUGHNESS]
        self._next = -math.inf  # the earliest start of a stride to learn from
        self._stated = stated
        self.known = stated  # or the top of the measured range, if that is clearly more
        self.safe = stated  # the same, or what is suspected before there is a measurement

    @property
    def measured(self) -> float | None:
        return max((axis.measured.best for axis in self._axes if axis.measured), default=None)

    @property
    def warning(self) -> Reason | None:
        if self.known == self._stated:
            return None
        return Reason(
            "latency",
            f"the base follows its commands {self.measured:.2f} s late, but robot.latency is "
            f"{self._stated:g}: set robot.latency to {self.known:.2f}, which is used meanwhile",
        )

    def restate(self, stated: float) -> None:
        if stated != self._stated:
            self._stated = self.known = self.safe = stated
            self._settle()

    def ignore_until(self, time: float) -> None:
        """Learn only from strides that start at `time` or later."""
        self._next = time

    def observe(self, now: float, odometry: Odometry, history: CommandHistory) -> None:
        """Learn from the newest stride, unless it overlaps the last."""
        axes = odometry.twist.axes
        speed, turn = axes[0].stride, axes[1].stride
        if speed is None or turn is None or speed.start < self._next:
            return
        self._next, span = speed.end, speed.end - speed.start
        sent = history.mean_twists(min(speed.end, now) - AGES, span)  # no pose is from the future
        self._axes[0].add(speed, sent.real)
        self._axes[1].add(turn, sent.imag)
        self._settle()

    def _settle(self) -> None:
        self.known = self._raised([axis.measured for axis in self._axes], self.known)
        if any(axis.measured for axis in self._axes):
            self.safe = self.known
        else:
            self.safe = self._raised([axis.suspected for axis in self._axes], self.safe)

    def _raised(self, estimates: list[Estimate | None], present: float) -> float:
        """Raising the latency takes more evidence than keeping it up, so that it cannot flicker."""
        raised = present > self._stated
        highs = [
            min(high, LONGEST)
            for best, low, high in filter(None, estimates)
            if low > self._stated + CLEARLY or (raised and best > self._stated + 0.5 * CLEARLY)
        ]
        return max(highs, default=self._stated)
