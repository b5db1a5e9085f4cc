"""How smooth a series of commands is, and whether it keeps the limits."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray

if TYPE_CHECKING:
    from fcbf_ros.core.config import Limits

ROUNDING = 1e-6  # share of a limit (and SI units, for a limit of 0) put down to rounding


class Peaks(NamedTuple):
    """Largest magnitudes in a command series, each named after the limit that bounds it."""

    max_speed: float
    max_reverse_speed: float
    max_turn_rate: float
    max_accel: float
    max_jerk: float
    max_turn_accel: float


def peaks(times: FloatArray, commands: FloatArray) -> Peaks:
    """Peaks of T x 2 commands (speed, turn rate), by differences over the real time steps."""
    speed, turn_rate = commands.T
    dt = np.diff(times)
    accel = np.diff(speed) / dt
    jerk = np.diff(accel) / dt[1:]
    turn_accel = np.diff(turn_rate) / dt
    series = (speed, -speed, abs(turn_rate), abs(accel), abs(jerk), abs(turn_accel))
    return Peaks(*(float(values.max(initial=0.0)) for values in series))


def broken_limits(times: FloatArray, commands: FloatArray, limits: Limits) -> dict[str, float]:
    """The peak for each limit that the commands break. NaN breaks any limit."""
    return {
        name: peak
        for name, peak in peaks(times, commands)._asdict().items()
        if not peak <= getattr(limits, name) * (1 + ROUNDING) + ROUNDING
    }
