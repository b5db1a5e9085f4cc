"""The path that `brake` would drive from a given motion, and how far a real robot can be off it.

A robot with less latency than stated, or with lag for delay, makes the same small motions as
predicted but in another order. Swapping two motions (ds, dturn) moves it sideways by their cross
product, so the sum of those products bounds its distance from the path. On a steady arc it is 0,
which is why braking keeps the curvature.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import Limits
from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.core.history import Prediction
from fcbf_ros.core.motion import Motion, braked_turn_rate

TURN_PER_PIECE = 0.15  # rad; each piece of the manoeuvre is taken as one arc
REVERSAL_PIECES = 40  # at most, for a phase in which the speed changes sign


class Piece(NamedTuple):
    """An arc of the manoeuvre, with the twist at its end."""

    distance: float
    turn: float
    speed: float
    turn_rate: float


class StopPath(NamedTuple):
    """Samples along the manoeuvre, in the frame of its start."""

    positions: Points
    facing: Points  # unit vectors in the direction of travel
    drift: FloatArray  # m that the robot can be off each position
    reach: float  # m from the start that the robot can get, drift included


def stop_pieces(motion: Motion, limits: Limits, period: float) -> list[Piece]:
    """Publishing `motion` and then braking every `period`, as a few arcs."""
    speed, accel, turn_rate = motion
    # Commands are a staircase. The smooth profile through the middle of its steps starts here:
    pieces = [Piece(0.5 * period * speed, 0.5 * period * turn_rate, speed, turn_rate)]
    eased = accel + math.copysign(min(abs(accel), 0.5 * limits.max_jerk * period), -accel)
    accel = eased if accel * speed > 0.0 else accel
    for duration, jerk in _phases(speed, accel, limits):
        count = 1 + int(abs(turn_rate) * duration / TURN_PER_PIECE)
        if speed * (speed + duration * (accel + duration * jerk / 2.0)) < -1e-12:
            count = max(count, min(REVERSAL_PIECES, round(duration / period)))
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
            pieces.append(Piece(distance, turn, speed, turn_rate))
    return pieces


def _phases(speed: float, accel: float, limits: Limits) -> Iterator[tuple[float, float]]:
    """Duration and jerk of each phase: build up the deceleration, hold it, ease off."""
    jerk = limits.max_jerk
    sign = math.copysign(1.0, speed + accel * abs(accel) / jerk)
    speed, accel = sign * speed, sign * accel
    crest = speed + accel * accel / (2.0 * jerk)  # the speed when the acceleration passes zero
    if crest < 0.0:
        peak = math.sqrt(-2.0 * jerk * crest)
    else:
        peak = -min(math.sqrt(2.0 * jerk * crest / 3.0), max(limits.max_accel, -accel))
    hold = (crest - 1.5 * peak * peak / jerk) / -peak if peak < 0.0 else 0.0
    for duration, phase_jerk in (
        ((accel - max(peak, 0.0)) / jerk, -jerk),
        ((min(accel, 0.0) - peak) / jerk, -jerk),
        (hold, 0.0),
        (2.0 * abs(peak) / jerk, math.copysign(0.5 * jerk, -peak)),
    ):
        if duration > 1e-9:
            yield duration, sign * phase_jerk


def stop_path(
    motion: Motion, limits: Limits, period: float, prediction: Prediction, spacing: float
) -> StopPath | None:
    """The manoeuvre sampled every `spacing` metres or closer; None if it stays on the spot."""
    pieces = stop_pieces(motion, limits, period)
    heading = math.copysign(1.0, sum(piece.distance for piece in pieces))
    overrun = 0.5 * period * max(abs(piece.speed) for piece in pieces)  # of steps over the profile
    if not overrun:
        return None
    # A quicker robot is past the part of the pending motion that leads the other way.
    overrun += max(0.0, *(-heading * doubt.real for doubt in prediction.doubts))
    pieces.append(Piece(heading * overrun, 0.0, 0.0, 0.0))

    smear = 0.5 * prediction.latency**2  # lag reorders motions that are this close in time
    twist = prediction.lagged
    length, travel, drift = 0.0, 0j, _swap(prediction.pending, prediction.doubts)
    lengths, travels, drifts = [length], [travel], [drift]
    for distance, turn, speed, turn_rate in pieces:
        moved = complex(distance, turn)
        length += abs(distance)
        travel += moved
        drift += _swap(moved, prediction.doubts)
        drift += smear * abs(twist.real * turn_rate - twist.imag * speed)
        twist = complex(speed, turn_rate)
        lengths.append(length)
        travels.append(travel)
        drifts.append(drift)

    count = 2 + int(max(length / spacing, abs(travel.imag) / TURN_PER_PIECE))
    marks = np.arange(count + 1) * (length / count)
    along = np.interp(marks, lengths, travels)
    steps = along.real[1:] - along.real[:-1]
    chords = steps * np.exp(0.5j * (along.imag[1:] + along.imag[:-1]))
    facing = chords / (np.abs(steps) + 1e-300)
    return StopPath(chords.cumsum(), facing, np.interp(marks[1:], lengths, drifts), length + drift)


def _swap(moved: complex, doubts: tuple[complex, ...]) -> float:
    """The furthest the robot is displaced by doing `moved` before one of `doubts`, not after."""
    moved = moved.conjugate()
    return max([abs((moved * doubt).imag) for doubt in doubts])
