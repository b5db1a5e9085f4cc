"""The path that `brake` would drive from a given motion, and how far a real robot can be off it.

A robot with less latency than stated, or with lag for delay, makes the same small motions as
predicted but in another order. Swapping two motions (ds, dturn) moves it sideways by their cross
product, so the sum of those products bounds its distance from the path. On a steady arc it is 0,
which is why braking keeps the curvature.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import Limits
from fcbf_ros.core.control.motion import Motion, braked_turn_rate, past_deadband
from fcbf_ros.core.geometry import FloatArray, Points, chord
from fcbf_ros.core.inputs.history import Prediction

TURN_PER_PIECE = 0.15  # rad; each piece of the manoeuvre is taken as one arc
MOST_PIECES = 40  # of a phase in which the speed changes sign, or may enter a deadband

Piece = tuple[float, float, float, float]  # distance, turn, and the speed and turn rate at its end


class Samples(NamedTuple):
    positions: Points
    headings: Points  # unit vectors
    drift: FloatArray  # m that the body can be off each pose


class StopPath:
    """Publishing `motion`, then braking every `period`. Positions are in the frame of its start.

    `length` (m), `end`, `drift` (m, at the end) and `duration` (s) bound it cheaply; `sample` gives
    the detail.
    """

    def __init__(
        self, motion: Motion, limits: Limits, period: float, prediction: Prediction
    ) -> None:
        pieces, self.duration = _pieces(motion, limits, period)
        self._doubts = prediction.doubts
        self.eases = abs(motion.speed) * limits.max_jerk > motion.accel**2  # it is soon slowing
        distances, _, speeds, _ = zip(*pieces, strict=True)
        heading = math.copysign(1.0, sum(distances))
        (s0, r0), (s1, r1), (s2, r2) = prediction.doubts
        # The commands' steps can lie half a period beyond the smooth profile.
        if overrun := 0.5 * period * max(map(abs, speeds)):
            # A quicker robot is past the part of the pending motion that leads the other way.
            overrun += max(0.0, -heading * s0, -heading * s1, -heading * s2)
            pieces.append((heading * overrun, 0.0, 0.0, 0.0))

        def swap(distance: float, turn: float) -> float:
            """How far doing this motion before a doubted one, not after, can move the robot."""
            return max(
                abs(distance * r0 - turn * s0),
                abs(distance * r1 - turn * s1),
                abs(distance * r2 - turn * s2),
            )

        smear = 0.5 * prediction.latency**2  # lag reorders motions that are this close in time
        last_speed, last_rate = prediction.lagged.real, prediction.lagged.imag
        length, travel, end = 0.0, 0j, 0j
        drift = swap(prediction.pending.real, prediction.pending.imag)
        self._knots = [(length, travel, drift)]
        for distance, turn, speed, rate in pieces:
            end += chord(travel.imag, distance, turn)
            length += abs(distance)
            travel += complex(distance, turn)
            if distance:
                drift += swap(distance, turn) + smear * abs(last_speed * rate - last_rate * speed)
            last_speed, last_rate = speed, rate
            self._knots.append((length, travel, drift))
        self.length, self.end, self.drift = length, end, drift

    @property
    def bulge(self) -> float:
        """How far a path of this length can stray from the straight line to its end (m)."""
        return 0.5 * math.sqrt(max(self.length**2 - abs(self.end) ** 2, 0.0))

    def sample(self, spacing: float, lever: float = 0.0) -> Samples:
        """Poses between which a body with this `lever` moves `spacing` m or less; not the start."""
        lengths, travels, drifts = zip(*self._knots, strict=True)
        askew = 0.0
        if lever:
            lengths, travels, askew = self._with_turning(lengths, travels, lever)
            drifts = (*drifts, drifts[-1])
        count = 2 + int(max(lengths[-1] / spacing, abs(travels[-1].imag) / TURN_PER_PIECE))
        marks = np.arange(count + 1) * (lengths[-1] / count)
        along = np.interp(marks, lengths, travels)
        headings = np.exp(0.5j * along.imag)
        chords = (along.real[1:] - along.real[:-1]) * headings[1:] * headings[:-1]
        drift = np.interp(marks[1:], lengths, drifts)
        if askew:  # a pose cannot be further off than the robot has moved
            drift += np.minimum(marks[1:], askew)
        return Samples(chords.cumsum(), headings[1:] ** 2, drift)

    def _with_turning(
        self, lengths: tuple[float, ...], travels: tuple[complex, ...], lever: float
    ) -> tuple[tuple[float, ...], tuple[complex, ...], float]:
        """The knots for a body whose heading matters, and how far (m) a wrong one can put it off.

        A quicker robot has done part of the pending turn already. Where that is along the
        manoeuvre, it is on the same path; where against it, it turns further; the rest is askew.
        """
        total = travels[-1]
        course = complex(total.real, lever * total.imag)
        course /= abs(course) or 1.0
        doubts = [complex(s, lever * turn) * course.conjugate() for s, turn in self._doubts]
        beyond = max(0.0, *(-doubt.real for doubt in doubts)) * course.imag / lever
        travels = (*travels, total + 1j * beyond)
        turned = accumulate((abs((b - a).imag) for a, b in pairwise(travels)), initial=0.0)
        swept = (s + lever * turn for s, turn in zip((*lengths, lengths[-1]), turned, strict=True))
        askew = max(abs(doubt.imag) for doubt in doubts)
        return tuple(swept), travels, askew


def _pieces(motion: Motion, limits: Limits, period: float) -> tuple[list[Piece], float]:
    """The manoeuvre, and the time that it takes."""
    speed, accel, turn_rate = motion
    # Commands are a staircase. The smooth profile through the middle of its steps starts here:
    pieces = [(0.5 * period * speed, 0.5 * period * turn_rate, speed, turn_rate)]
    if accel * speed > 0.0:
        accel -= math.copysign(min(abs(accel), 0.5 * limits.max_jerk * period), accel)
    elapsed, deadband = period, limits.min_speed or limits.min_turn_rate
    for duration, jerk in _phases(speed, accel, limits):
        elapsed += duration
        count = 1 + int(abs(turn_rate) * duration / TURN_PER_PIECE)
        if deadband or speed * (speed + duration * (accel + duration * jerk / 2.0)) < -1e-12:
            count = max(count, min(MOST_PIECES, round(duration / period)))
        dt = duration / count
        reach = limits.max_turn_accel * dt
        for _ in range(count):
            distance = dt * (speed + dt * (accel / 2.0 + dt * jerk / 6.0))
            new_speed = speed + dt * (accel + dt * jerk / 2.0)
            new_rate = braked_turn_rate(turn_rate, speed, new_speed, reach)
            if speed * new_speed > 0.0 and 0.0 < abs(turn_rate - new_rate) < 0.999 * reach:
                turn = distance * turn_rate / speed
            else:
                turn = 0.5 * dt * (turn_rate + new_rate)
            speed, accel, turn_rate = new_speed, accel + dt * jerk, new_rate
            pieces.append((distance, turn, speed, turn_rate))
    if abs(turn_rate) > 1e-9:  # what is left of the turn, on the spot
        duration = abs(turn_rate) / limits.max_turn_accel
        pieces.append((0.0, 0.5 * duration * turn_rate, 0.0, 0.0))
        elapsed += duration
    return _obeyed(pieces, limits) if deadband else pieces, elapsed


def _obeyed(pieces: list[Piece], limits: Limits) -> list[Piece]:
    """Without what falls in the deadband. A piece that is partly outside it counts whole."""
    sent = [past_deadband(*piece[2:], limits) for piece in pieces]
    return [
        (
            distance * bool(now.real or was.real),
            turn * bool(now.imag or was.imag),
            now.real,
            now.imag,
        )
        for (distance, turn, *_), now, was in zip(pieces, sent, sent[:1] + sent, strict=False)
    ]


def _phases(speed: float, accel: float, limits: Limits) -> Iterator[tuple[float, float]]:
    """Duration and jerk of each phase: build up the deceleration, hold it, ease off."""
    jerk = limits.max_jerk
    sign = math.copysign(1.0, speed + accel * abs(accel) / jerk)
    speed, accel = sign * speed, sign * accel
    crest = speed + accel * accel / (2.0 * jerk)  # the speed when the acceleration passes zero
    if crest < 0.0:
        peak = math.sqrt(-2.0 * jerk * crest)
    else:
        peak = -min(math.sqrt(2.0 * jerk * crest / 3.0), limits.max_decel)
    hold = (crest - 1.5 * peak * peak / jerk) / -peak if peak < 0.0 else 0.0
    for duration, phase_jerk in (
        ((accel - max(peak, 0.0)) / jerk, -jerk),
        ((min(accel, 0.0) - peak) / jerk, -jerk),
        (hold, 0.0),
        (2.0 * abs(peak) / jerk, math.copysign(0.5 * jerk, -peak)),
    ):
        if duration > 1e-9:
            yield duration, sign * phase_jerk
