"""Odometry's twist, checked against its pose. Where the two differ, the pose is believed.

Speed and turn rate are judged apart. Each is an axis, in metres or in radians. Twist and pose may
differ by 15 %, or by 0.05 m/s or 0.1 rad/s, plus the noise and what 0.1 s of smoothing explains.
After two strides of disagreement, that axis is taken from the pose.
"""

import math
from collections import deque
from typing import NamedTuple

from fcbf_ros.core.geometry import Pose, chord, wrap

STRIDE = 0.2  # s, at least, over which a change of pose gives a rate
MOVING = (0.05, 0.1)  # m/s and rad/s; above these a twist is not noise
SPACING = 0.035  # s, at least, between the messages that are looked at
SHARE = 0.15  # of the rate, by which a sound twist may differ from it
SMOOTHING = 0.1  # s by which a sound twist may trail the pose
SIGMAS = 2.0  # of the noise, by which it may differ besides
SUSPECT = 1.0  # more doubt than one stride gives, so not just a correction of the pose
WRONG = 5.0  # the doubt that settles it: a second of disagreement
NOISE_MEMORY = 30  # messages


class Stride(NamedTuple):
    """What the pose shows of one axis between two messages."""

    start: float
    end: float
    rate: float  # the mean
    noise: float  # the standard deviation of `rate`


class Sample(NamedTuple):
    stamp: float
    reported: float  # the twist
    travel: float  # by the pose, since the first sample
    claimed: float  # the same by the twist
    leeway: float  # how far off `claimed` may be, since the twist between messages is unknown

    @property
    def gap(self) -> float:
        return self.travel - self.claimed


class Noise:
    """The standard deviation of the white noise on a smooth signal, from its third differences.

    It is infinite until there are four values.
    """

    MEAN_KINK = math.sqrt(10.0 / math.pi)  # of such noise, in standard deviations

    def __init__(self) -> None:
        self.sigma, self._bend, self._count = math.inf, 0.0, 0

    def add(self, first: float, middle: float, last: float, share: float) -> None:
        """Three values in a row. The middle one comes after `share` of their time."""
        bend = middle - first - share * (last - first)
        if self._count:
            mean = self.sigma if self._count > 1 else 0.0
            self.sigma = mean + (abs(bend - self._bend) / self.MEAN_KINK - mean) / self._count
        self._bend, self._count = bend, min(self._count + 1, NOISE_MEMORY)


class AxisCheck:
    def __init__(self, name: str, unit: str, moving: float) -> None:
        self._name, self._unit, self._moving = name, unit, moving
        self.finding = ""  # what is wrong with the twist. It stands: a driver does not mend itself
        self._pose_noise, self._gap_noise, self._twist_noise = Noise(), Noise(), Noise()
        self._doubt = 0.0
        self.restart()

    @property
    def noise(self) -> float:
        """Of the pose. Between slow messages a jerk looks like noise, unless the twist shows it."""
        return min(self._pose_noise.sigma, self._gap_noise.sigma)

    def restart(self) -> None:
        self.stride: Stride | None = None  # the one that ends at the newest message
        self._samples: deque[Sample] = deque()  # those of that stride
        self._judged = -math.inf  # until when

    def add(self, stamp: float, step: float, reported: float) -> None:
        """Take the pose's `step` since the last message."""
        samples = self._samples
        samples.append(new := self._sample(stamp, step, reported))
        while len(samples) > 1 and samples[1].stamp <= stamp - STRIDE:
            samples.popleft()
        old = samples[0]
        if old.stamp > stamp - STRIDE:
            self.stride = None
            return
        span = stamp - old.stamp
        noise = math.sqrt(2.0) * self.noise / span
        stride = self.stride = Stride(old.stamp, stamp, (new.travel - old.travel) / span, noise)
        if old.stamp >= self._judged and not self.finding:
            self._judge(stride, old, new)

    def believed(self, reported: float) -> float:
        if self.stride is None:
            return 0.0 if self.finding else reported
        return self.stride.rate if self._doubt > SUSPECT else reported

    def _sample(self, stamp: float, step: float, reported: float) -> Sample:
        if not self._samples:
            return Sample(stamp, reported, 0.0, 0.0, 0.0)
        last = self._samples[-1]
        half = 0.5 * (stamp - last.stamp)
        claimed = last.claimed + half * (reported + last.reported)
        leeway = last.leeway + half * abs(reported - last.reported)
        new = Sample(stamp, reported, last.travel + step, claimed, leeway)
        if len(self._samples) > 1:
            first = self._samples[-2]
            share = (last.stamp - first.stamp) / (stamp - first.stamp)
            self._pose_noise.add(first.travel, last.travel, new.travel, share)
            self._gap_noise.add(first.gap, last.gap, new.gap, share)
            self._twist_noise.add(first.reported, last.reported, reported, share)
        return new

    def _judge(self, stride: Stride, old: Sample, new: Sample) -> None:
        """Each stretch of time is judged once. Agreement takes back half as much doubt."""
        self._judged, span = stride.end, stride.end - stride.start
        claimed = (new.claimed - old.claimed) / span
        timing = (new.leeway - old.leeway + SMOOTHING * abs(new.reported - old.reported)) / span
        noise = math.hypot(stride.noise, self._twist_noise.sigma / math.sqrt(len(self._samples)))
        allowed = max(self._moving, SHARE * abs(stride.rate)) + timing + SIGMAS * noise
        agrees = abs(claimed - stride.rate) <= allowed
        self._doubt = max(self._doubt - 0.5, 0.0) if agrees else self._doubt + 1.0
        if self._doubt >= WRONG:
            self.finding = (
                f"{self._name} read {claimed:.2f} {self._unit} while the pose showed "
                f"{stride.rate:.2f}"
            )


class TwistCheck:
    def __init__(self) -> None:
        self.axes = (
            AxisCheck("linear.x", "m/s", MOVING[0]),
            AxisCheck("angular.z", "rad/s", MOVING[1]),
        )
        # The base cannot move sideways, so only the pose is looked at, and never the finding.
        self.sideways = AxisCheck("linear.y", "m/s", MOVING[0])
        self.restart()

    @property
    def finding(self) -> str:
        """What is wrong with the twist, if anything."""
        return ", and ".join(axis.finding for axis in self.axes if axis.finding)

    def restart(self) -> None:
        """The next pose has nothing to do with the last."""
        self._pose: Pose | None = None
        self._stamp = -math.inf  # of the last message that was looked at
        for axis in (*self.axes, self.sideways):
            axis.restart()

    def add(self, stamp: float, pose: Pose, speed: float, turn_rate: float) -> tuple[float, float]:
        """Take a message with a later stamp. Returns the speed and turn rate to believe."""
        along, about = self.axes
        if stamp - self._stamp >= SPACING:
            last, self._pose, self._stamp = self._pose or pose, pose, stamp
            turn = wrap(pose.yaw - last.yaw)
            step = (pose.position - last.position) / chord(last.yaw, 1.0, turn)
            along.add(stamp, step.real, speed)
            self.sideways.add(stamp, step.imag, 0.0)
            about.add(stamp, turn, turn_rate)
        return along.believed(speed), about.believed(turn_rate)
