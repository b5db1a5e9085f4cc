"""The robot's measured motion: checked, and kept long enough to place scans by their stamps."""

import math
from bisect import bisect_right
from typing import NamedTuple

from fcbf_ros.core.config import Limits
from fcbf_ros.core.geometry import ORIGIN, Pose, advance, wrap
from fcbf_ros.core.inputs.pivot import PivotEstimate
from fcbf_ros.core.inputs.stream import Stream, frames_differ
from fcbf_ros.core.inputs.twist_check import MOVING, STRIDE, TwistCheck
from fcbf_ros.core.output import Reason

JUMP_DISTANCE = 0.15  # m between two messages that no speed explains
JUMP_ANGLE = 0.3  # rad
FROZEN = 0.5  # s of a moving twist at one pose that is neither noise nor a slow pose estimate
LARGEST_VALUE = 1e9  # beyond any place or speed on Earth


class Measurement(NamedTuple):
    stamp: float
    pose: Pose
    speed: float
    turn_rate: float
    frames: tuple[str, str]  # the odometry's and the base's

    @property
    def twist(self) -> tuple[float, float]:
        return self.speed, self.turn_rate

    def extrapolated(self, stamp: float) -> Pose:
        elapsed = stamp - self.stamp
        return advance(self.pose, self.speed * elapsed, self.turn_rate * elapsed)


class Odometry:
    """The twists that it gives out have been checked against the pose."""

    def __init__(self) -> None:
        self.stream = Stream("odom")
        self.twist, self._pivot = TwistCheck(), PivotEstimate()
        self._track: list[Measurement] = []
        self.pose_before_jump = ORIGIN  # where the robot would have been, had the pose not jumped
        self._before_reset: Measurement | None = None
        self.reset()

    def reset(self) -> None:
        """Drop all stamps, as the clock has jumped. The next pose must still follow the last."""
        self._before_reset = self.latest or self._before_reset
        self.stream.reset()
        self.twist.restart()
        self._stamps: list[float] = []
        self._track = []
        self._frozen_for = 0.0  # s for which the twist has said moving at an unchanged pose

    @property
    def latest(self) -> Measurement | None:
        return self._track[-1] if self._track else None

    @property
    def warning(self) -> Reason | None:
        if not (finding := self.twist.finding):
            return None
        text = f"has a twist that contradicts its pose: {finding}. The pose is believed"
        return self.stream.reason("twist", text)

    def frame_fault(self, base_frame: str) -> Reason | None:
        """A fault if the odometry tracks another frame than `robot.base_frame`."""
        if not (self.latest and frames_differ(child := self.latest.frames[1], base_frame)):
            return None
        return self.stream.reason(
            "frame",
            f"has the child frame '{child}', but robot.base_frame is '{base_frame}': publish the "
            "transform between them, and install tf2_ros where the filter runs",
        )

    def frame_warning(self) -> Reason | None:
        """A warning if the robot does not turn about the frame that the odometry tracks."""
        if not (self.latest and (offset := self._pivot.offset)):
            return None
        name = f" '{child}'" if (child := self.latest.frames[1]) else ""
        return self.stream.reason(
            "frame",
            f"tracks a frame{name} that is {abs(offset):.2f} m "
            f"{'ahead of' if offset > 0.0 else 'behind'} the point that the robot turns about, so "
            "the body may be misplaced: set robot.base_frame to a frame at the axle's middle",
        )

    def add(self, new: Measurement, now: float, limits: Limits, span: float) -> Reason | None:
        """Take a message, keeping `span` seconds. Returns the reason if the frame has jumped."""
        if not self.stream.admit(new.stamp, now):
            return None
        if not math.hypot(*new.pose, new.speed, new.turn_rate) < LARGEST_VALUE:
            self.stream.invalidate("has a NaN or infinite pose or twist")
            return None
        last, jump = self.latest, None
        if last is None and (before := self._before_reset):
            last = before._replace(stamp=min(before.stamp, new.stamp))
        elif last and self._is_frozen(last, new):
            self.stream.ignore("is frozen: its pose did not change while its twist said moving")
            return None
        if last and (jump := self._jump(last, new, limits)):
            self.pose_before_jump = last.extrapolated(min(new.stamp, last.stamp + STRIDE))
            del self._stamps[:], self._track[:]
            self.twist.restart()
        if self._track and new.stamp == self._stamps[-1]:
            del self._stamps[-1]
            speed, turn_rate = self._track.pop().twist
        else:
            speed, turn_rate = self.twist.add(new.stamp, new.pose, new.speed, new.turn_rate)
            self._pivot.update(self.twist)
        self.stream.accept(new.stamp)
        self._stamps.append(new.stamp)
        self._track.append(Measurement(new.stamp, new.pose, speed, turn_rate, new.frames))
        if self._stamps[0] < new.stamp - 2.0 * span:
            old = bisect_right(self._stamps, new.stamp - span) - 1
            del self._stamps[:old], self._track[:old]
        return jump

    def at(self, stamp: float, slack: float) -> Measurement | None:
        """The motion at `stamp`; None if that is more than `slack` s outside the track."""
        if not self._track or not self._stamps[0] - slack <= stamp <= self._stamps[-1] + slack:
            return None
        index = bisect_right(self._stamps, stamp)
        before = self._track[max(index - 1, 0)]
        if index in (0, len(self._track)):
            return before._replace(stamp=stamp, pose=before.extrapolated(stamp))
        after = self._track[index]
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        (x0, y0, yaw0), (x1, y1, yaw1) = before.extrapolated(stamp), after.extrapolated(stamp)
        pose = Pose(
            x0 + share * (x1 - x0), y0 + share * (y1 - y0), yaw0 + share * wrap(yaw1 - yaw0)
        )
        return after._replace(stamp=stamp, pose=pose)

    def _is_frozen(self, last: Measurement, new: Measurement) -> bool:
        """A pose that missed real motion stays wrong when the robot stops, until it changes."""
        if new.pose != last.pose:
            self._frozen_for = 0.0
            return False
        moving = abs(new.speed) > MOVING[0] or abs(new.turn_rate) > MOVING[1]
        if moving and new.stamp > last.stamp:
            self._frozen_for = new.stamp - last.stamp
            return True
        return self._frozen_for > FROZEN

    def _jump(self, last: Measurement, new: Measurement, limits: Limits) -> Reason | None:
        if new.frames != last.frames:
            before, after = (" -> ".join(frames) for frames in (last.frames, new.frames))
            return self.stream.reason("frame", f"changed its frames from {before} to {after}")
        dt = new.stamp - last.stamp
        distance = math.dist(new.pose[:2], last.pose[:2])
        angle = abs(wrap(new.pose.yaw - last.pose.yaw))
        if distance <= JUMP_DISTANCE and angle <= JUMP_ANGLE:
            return None
        speed = max(limits.top_speed, abs(last.speed), abs(new.speed))
        turn_rate = max(limits.max_turn_rate, abs(last.turn_rate), abs(new.turn_rate))
        if distance > JUMP_DISTANCE + speed * dt or angle > JUMP_ANGLE + turn_rate * dt:
            return self.stream.reason(
                "jump", f"jumped by {distance:.2f} m and {math.degrees(angle):.0f} deg"
            )
        return None
