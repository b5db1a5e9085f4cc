"""Noticing a base that ignores small commands, and bracketing the smallest that it obeys.

Standing at a steady command that is smaller than any obeyed, and under 0.3 m/s or 0.8 rad/s, is put
down to a deadband. The bracket's top is named, which is far too high if commands only jump.
"""

import cmath
import math
from typing import NamedTuple

from fcbf_ros.core.base.latency import LONGEST
from fcbf_ros.core.base.progress import LEAST, SIGMAS
from fcbf_ros.core.config import Limits
from fcbf_ros.core.geometry import wrap
from fcbf_ros.core.inputs.history import SLUGGISH, CommandHistory
from fcbf_ros.core.inputs.odometry import Measurement, Odometry
from fcbf_ros.core.inputs.twist_check import STRIDE
from fcbf_ros.core.output import Reason

WIDEST = (0.3, 0.8)  # m/s and rad/s; a base that stands at a larger command is held or stalled
WAIT = 2.0 * LONGEST  # s of standing under a command: even the latest base has driven for half
AMPLE = 4.0  # times the least visible motion, that an obedient base would have made meanwhile
STEADY = 0.5  # of their largest, above which commands must stay for motion to be no coasting
OBEYED = 0.75  # of the command, from which a base has obeyed it for most of the time
ROUNDING = 1e-3  # m/s or rad/s by which two commands may differ and be the same


class Names(NamedTuple):
    least: str  # fields of Limits
    most: str
    unit: str


NAMES = (Names("min_speed", "max_speed", "m/s"), Names("min_turn_rate", "max_turn_rate", "rad/s"))


class AxisDeadband:
    """Of the speed (axis 0) or of the turn rate (axis 1). Both directions are taken to be alike."""

    def __init__(self, axis: int) -> None:
        self._axis = axis
        self.possible = WIDEST[axis]  # commands under this may be inside a deadband
        self._moves = math.inf  # the smallest command that the base has obeyed
        self._stood = 0.0  # the largest that it ignored before it last moved
        self._stands = 0.0  # the same since then
        self._held = False  # since then, it has also failed to follow a command that is not small
        self._owed = 0.0  # the motion that it has been asked for in vain, beyond the WAIT
        self.anchor: Measurement | None = None  # where it last moved

    def observe(
        self, measured: Measurement, noise: float, history: CommandHistory, latency: float
    ) -> None:
        anchor = self.anchor = self.anchor or measured
        start, end = anchor.stamp, measured.stamp
        if self._axis:
            moved = wrap(measured.pose.yaw - anchor.pose.yaw)
        else:
            step = measured.pose.position - anchor.pose.position
            moved = math.copysign(abs(step), (step * cmath.rect(1.0, -anchor.pose.yaw)).real)
        visible = max(LEAST[self._axis], SIGMAS * noise)
        if abs(moved) > visible:
            self._stood, self._stands = max(self._stood, self._stands), 0.0
            self.anchor, self._held, self._owed = measured, False, 0.0
            if abs(rate := moved / (end - start)) < self._moves:
                self._note_motion(rate, start, end, history, latency)
        elif end - start >= WAIT and not self._held:
            sent = self._sent(history, end - WAIT, end)
            ignored = max(min(sent), -max(sent), 0.0)
            self._owed = self._owed + ignored * STRIDE if ignored else 0.0
            owed = self._owed + ignored * (WAIT - LONGEST)
            if owed > AMPLE * visible and ignored < self.possible - ROUNDING:
                self._stands = max(self._stands, ignored)

    def refute(self) -> None:
        """No deadband explains what the base does now, so its present standing shows nothing."""
        self._stands, self._held = 0.0, True

    def advice(self, limits: Limits) -> str:
        """What to tell the user; empty unless the base ignores a command that `limits` allow."""
        stands, (least, most, unit) = max(self._stood, self._stands), NAMES[self._axis]
        if not stands or stands < getattr(limits, least):
            return ""
        seen = f"the base stands at {stands:.2f} {unit}"
        if self._moves == math.inf:
            return f"{seen}: unless it is held, set robot.{least} above {stands:.2f}"
        value = math.ceil(round(100.0 * self.possible, 6)) / 100.0
        setting = f"to {value:.2f}" if value < getattr(limits, most) else "between the two"
        return f"{seen} and moves at {self._moves:.2f}: set robot.{least} {setting}"

    def _note_motion(
        self, rate: float, start: float, end: float, history: CommandHistory, latency: float
    ) -> None:
        """The base has moved at a mean `rate`. If that was obedience, it bounds the deadband."""
        sign = math.copysign(1.0, rate)
        sent = [sign * command for command in self._sent(history, start - latency, end)]
        if min(sent) <= STEADY * max(*sent, abs(rate)):
            return
        middle = 0.5 * (start + end) - latency
        command = abs(self._sent(history, middle, middle)[0])
        if abs(rate) >= OBEYED * command:
            # The newest command bounds a prompter base's, and the rate a later one's.
            self._moves = min(self._moves, max(command, sent[-1], abs(rate)))
            self.possible = min(self.possible, self._moves)
            if self._stood >= min(self._moves, max(sent)) - ROUNDING:
                self._stood = 0.0  # it obeys what it ignored, so it was held

    def _sent(self, history: CommandHistory, start: float, end: float) -> list[float]:
        """The commands in force from `start` to `end`, in order."""
        first, _, *rest = history.plausible_twists(start + SLUGGISH, end, 0.0)
        return [twist.imag if self._axis else twist.real for twist in (first, *rest)]


class Deadband:
    """Both axes, looked at once a stride."""

    def __init__(self) -> None:
        self.axes = AxisDeadband(0), AxisDeadband(1)
        self._next = -math.inf  # the stamp from which to look again

    def restart(self) -> None:
        """The next pose has nothing to do with the last. What was learnt stays."""
        self._next = -math.inf
        for axis in self.axes:
            axis.anchor = None

    def observe(self, odometry: Odometry, history: CommandHistory, latency: float) -> None:
        measured = odometry.latest
        if measured and measured.stamp >= self._next:
            self._next = measured.stamp + STRIDE
            for axis, check in zip(self.axes, odometry.twist.axes, strict=True):
                axis.observe(measured, check.noise, history, latency)

    def warning(self, limits: Limits) -> Reason | None:
        text = "; ".join(filter(None, (axis.advice(limits) for axis in self.axes)))
        return Reason("deadband", text) if text else None
