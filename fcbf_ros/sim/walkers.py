"""People and carts that move through a world and take no notice of the robot.

Legs swing in antiphase. The laser sees them and the carts, each beam at its own time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Points

BODY_RADIUS = 0.25  # m; contact is judged against this
LEG_RADIUS = 0.06  # m
STANCE = 0.2  # m between the legs' centres, sideways
SWING = 0.3  # m that a leg goes ahead of the body, and behind it
FULL_SWING_SPEED = 0.6  # m/s; below it the swing fades
CADENCE = 0.8  # strides a second at 1 m/s; it grows as the root of the speed
STANDING = 0.05  # m/s; a slower walker's velocity does not tell which way they face
HANDLE = 0.35  # m from a walker's centre to the cart that they push
EASE = 1.0  # s over which a scripted walker sets off, stops or rounds a corner
TURN_TIME = 0.6  # s over which the body follows a change of course
STEP = 0.02  # s between the samples of a gait
LONGEST = 3600.0  # s that one walk or one lap may take


class Cart(NamedTuple):
    """A rectangle whose length lies along its course."""

    length: float = 0.9
    width: float = 0.55
    pushed: bool = True  # by a walker behind it; otherwise it drives alone


class _Gait(NamedTuple):
    times: FloatArray
    headings: FloatArray
    left_leg: Points  # from the centre; the right leg is opposite


@dataclass(frozen=True, eq=False)
class Walker:
    """Someone who is at each of `places` at its time, and goes straight between them."""

    times: FloatArray
    places: Points
    stays: bool = False
    """Whether they stand there before the first time and after the last, or are absent."""
    lap: tuple[float, float] | None = None
    """The beginning and the length of a stretch of time that repeats for ever, s."""
    cart: Cart | None = None
    phase: float = 0.0
    """Of the legs' swing at the first time, rad."""

    @property
    def has_legs(self) -> bool:
        return self.cart is None or self.cart.pushed

    def present(self, times: FloatArray) -> BoolArray:
        """Whether the walker is in the world at each time."""
        return np.asarray(((self.times[0] <= times) & (times <= self.times[-1])) | self.stays)

    def about(self, since: float, until: float) -> bool:
        """Whether the walker is in the world at any time between the two."""
        return self.stays or bool(self.times[0] <= until and since <= self.times[-1])

    def centres(self, times: FloatArray) -> Points:
        """Of the body, or of a cart that drives alone."""
        return np.asarray(np.interp(self._folded(times), self.times, self.places))

    def legs(self, times: FloatArray) -> Points:
        """2 x T: the centres of the left leg and of the right."""
        centres, gait = self.centres(times), self._gait
        left = np.interp(self._folded(times), gait.times, gait.left_leg)
        return np.array((centres + left, centres - left))

    def cart_poses(self, times: FloatArray) -> tuple[Points, Points]:
        """The cart's centre at each time, and the unit vector along its length."""
        gait = self._gait
        along = np.exp(1j * np.interp(self._folded(times), gait.times, gait.headings))
        ahead = HANDLE + self.cart.length / 2 if self.cart and self.cart.pushed else 0.0
        return self.centres(times) + ahead * along, along

    def cart_corners(self, times: FloatArray) -> Points:
        """4 x T, anticlockwise; 0 x T without a cart."""
        if self.cart is None:
            return np.empty((0, len(times)), dtype=complex)
        half, (centres, along) = complex(*self.cart[:2]) / 2, self.cart_poses(times)
        corners = np.array([half, -half.conjugate(), -half, half.conjugate()])
        return np.asarray(centres + corners[:, None] * along)

    def _folded(self, times: FloatArray) -> FloatArray:
        if self.lap is None:
            return times
        begins, length = self.lap
        return np.where(times > begins, begins + (times - begins) % length, times)

    @cached_property
    def _gait(self) -> _Gait:
        times = np.arange(self.times[0], self.times[-1] + 2 * STEP, STEP)
        centres = np.interp(times, self.times, self.places)
        velocities = np.gradient(centres, STEP)
        speeds = np.abs(velocities)
        headings = np.zeros(len(times))
        if (walking := speeds > STANDING).any():
            courses = np.unwrap(np.angle(velocities[walking]))
            headings = _averaged(np.interp(times, times[walking], courses), TURN_TIME)
        strides = np.cumsum(CADENCE * np.sqrt(speeds) * STEP)
        if self.lap:  # a whole number of strides, so that the legs do not jump as a lap ends
            first, last = np.interp(np.cumsum(self.lap), times, strides)
            strides *= max(1, round(last - first)) / max(last - first, STEP)
        reach = SWING * np.minimum(speeds / FULL_SWING_SPEED, 1.0)
        if not self.stays:  # a recording's speed changes in steps
            reach = _averaged(reach, TURN_TIME)
        left = reach * np.sin(math.tau * strides + self.phase) + 0.5j * STANCE
        return _Gait(times, headings, left * np.exp(1j * headings))


def scripted(
    path: Sequence[complex],
    speed: float,
    start: float = 0.0,
    pauses: Sequence[float] = (),
    loop: bool = False,
    cart: Cart | None = None,
    phase: float = 0.0,
) -> Walker:
    """Stands at the first point until `start`, walks the path, and stands at its end or loops.

    `pauses` gives the seconds spent at each point. Every change of velocity is spread over `EASE`,
    so the walker cuts corners a little and passes each point `EASE` / 2 late.
    Raises ValueError if the walk takes longer than `LONGEST`.
    """
    points = np.array([*path, path[0]] if loop else path, dtype=complex)
    spans = np.zeros(2 * len(points) - 1)  # a pause, a walk, a pause, ...
    spans[: 2 * len(pauses) : 2] = pauses
    spans[1::2] = np.abs(np.diff(points)) / speed
    knots = np.append(0.0, spans.cumsum())
    if (length := float(knots[-1])) > LONGEST:
        raise ValueError(f"the path takes {length:.0f} s, and the most is {LONGEST:.0f} s")
    loop = loop and length > 0.0
    settled = length * math.ceil(2 * EASE / length) if loop else 0.0
    times = np.arange(-EASE, 2 * settled + length + EASE, STEP)
    walked = np.maximum(times, 0.0) % length if loop else times
    places = _averaged(np.interp(walked, knots, points.repeat(2)), EASE)
    lap = (start + settled, length) if loop else None
    return Walker(times + start + EASE / 2, places, True, lap, cart, phase)


def _averaged(samples: Points, seconds: float) -> Points:
    """The mean over that long round each sample."""
    half = round(seconds / STEP / 2)
    weights = np.full(2 * half + 1, 1.0 / (2 * half + 1))
    return np.convolve(np.pad(samples, half, mode="edge"), weights, mode="valid")
