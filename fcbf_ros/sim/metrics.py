"""How smooth a series of commands is, and whether it keeps the limits."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.control import motion
from fcbf_ros.core.geometry import FloatArray

if TYPE_CHECKING:
    from fcbf_ros.core.config import Limits

ROUNDING = 1e-6  # share of a limit (and SI units, for a limit of 0) put down to rounding
SNAP = 2.0 * motion.ROUNDING  # m/s by which a speed that has all but arrived is rounded

Mask = NDArray[np.bool_]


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


def broken_limits(
    times: FloatArray, commands: FloatArray, limits: Limits, emergencies: Mask | None = None
) -> dict[str, float]:
    """The worst value for each limit that the commands break. NaN breaks any upper limit.

    With a deadband, a zero stands for any value of the ramp inside the gap, and is judged by the
    most favourable. `emergencies` marks the ticks that may brake at `limits.emergency_decel`,
    with any jerk and turn acceleration.
    """
    speed, turn_rate = commands.T
    dt = np.diff(times)
    urgent = np.zeros(len(dt), dtype=bool)
    if emergencies is not None and limits.emergency_decel:
        urgent = emergencies[1:]
    accel, doubt = _slopes(speed, limits.min_speed, dt)
    # A car-like base cannot turn while its speed is withheld, so the turn rate is withheld too.
    withheld = limits.min_speed / limits.min_turn_radius if limits.min_turn_radius else 0.0
    turn_gaps = np.maximum(limits.min_turn_rate, withheld * (speed == 0.0))
    turn_accel, turn_doubt = _slopes(turn_rate, turn_gaps, dt)
    jerk = (abs(np.diff(accel)) - doubt[1:] - doubt[:-1] - SNAP / dt[1:]) / dt[1:]

    larger = "max_decel" if limits.max_decel > limits.max_accel else "max_accel"
    # A step to or from the gap may have passed through zero, if the larger limit reaches so far.
    through = (speed[:-1] * speed[1:] < 0.0) | (
        (doubt > 0.0) & (abs(accel) <= _allowed(getattr(limits, larger)))
    )
    slowing = ~through & (abs(speed[1:]) < abs(speed[:-1]))
    least = abs(accel) - doubt
    demands = [
        ("max_speed", speed),
        ("max_reverse_speed", -speed),
        ("max_turn_rate", abs(turn_rate)),
        ("max_accel", least[~through & ~slowing]),
        ("max_decel", least[slowing & ~urgent]),
        (larger, least[through & ~urgent]),
        (larger, _across_gaps(times, speed, urgent)),
        ("emergency_decel", least[urgent & (slowing | (through & (least > limits.max_accel)))]),
        ("max_jerk", jerk[~urgent[1:]]),
        ("max_turn_accel", (abs(turn_accel) - turn_doubt)[~urgent]),
        ("max_turn_accel", _across_gaps(times, turn_rate, urgent)),
    ]
    broken: dict[str, float] = {}
    for name, values in demands:
        if not (peak := float(values.max(initial=0.0))) <= _allowed(getattr(limits, name)):
            broken[name] = max(peak, broken.get(name, 0.0))
    return broken | _too_small(abs(speed), abs(turn_rate), limits)


def _allowed(limit: float) -> float:
    return limit * (1 + ROUNDING) + ROUNDING


def _slopes(
    values: FloatArray, gap: FloatArray | float, dt: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The slope of each step, and how far from it the ramp's may be where the gap hides it."""
    hidden = gap * (values == 0.0)
    return np.diff(values) / dt, (hidden[1:] + hidden[:-1]) / dt


def _across_gaps(times: FloatArray, values: FloatArray, urgent: Mask) -> FloatArray:
    """The mean slope across each run of zeros, unless an emergency falls in it."""
    shown = np.flatnonzero(values)
    calm = np.diff(np.cumsum(np.append(False, urgent))[shown]) == 0
    slopes = abs(np.diff(values[shown]) / np.diff(times[shown]))
    across: FloatArray = slopes[calm & (np.diff(shown) > 1)]
    return across


def _too_small(speed: FloatArray, turn_rate: FloatArray, limits: Limits) -> dict[str, float]:
    """The smallest command inside each deadband, and the tightest arc that the base cannot take."""
    tight = turn_rate * limits.min_turn_radius > speed * (1 + ROUNDING) + ROUNDING
    breaches = {
        "min_speed": speed[(speed > 0.0) & (speed < limits.min_speed)],
        "min_turn_rate": turn_rate[(turn_rate > 0.0) & (turn_rate < limits.min_turn_rate)],
        "min_turn_radius": speed[tight] / turn_rate[tight],
    }
    return {name: float(values.min()) for name, values in breaches.items() if len(values)}
