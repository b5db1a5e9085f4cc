"""How far the odometry has drifted between two views, by matching the surfaces that both show.

The newest view is right about where things are from the robot. What is remembered from earlier
views is moved to agree with it, so that drift does not carry old returns into the robot's way.
A match is dear, so the next is put off for as long as the drift found so far allows.

It needs 30 returns, on surfaces that span 1.5 m. Something wide that keeps pace with the robot,
and gives most of the returns, can pass for drift.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import Points, wrap
from fcbf_ros.core.sensing.view import View

STRIDE = 0.05  # m or rad of motion between two matches, at least
PAUSE = 0.8  # s between them, at most
TOLERATED = 0.03  # m at 1 m out that the drift may be expected to reach meanwhile
JOLT = 1.0  # s; a change of speed or turn rate is as much strain as moving at it for this long
PRONE = 0.1  # drift for each unit of strain, until it is learnt
MEMORY = 10  # matches over which it is averaged
FRESH = 0.25  # m or rad from the reference at which a newer view takes its place
NOTICEABLE = 0.015  # m at 1 m out; less is within the match's own error, and is left to add up
SCALES = (0.06, 0.025)  # m of misfit at which a return counts half, round by round
SAMPLES = (30, 120)  # returns that are matched, at least and about at most
EXTENT = 1.5  # m that they must span: anything smaller may be moving itself
AGREEMENT = 0.5  # share of them that must fit in the end
ASTRAY = 0.2  # share of them that must be far off for the error to be searched for
PRIOR = 2.0  # returns' worth of trust in the odometry, which decides along a bare corridor
TRUST = PRIOR * np.eye(3)
WORST = 2.5  # times the motion by which odometry can be wrong: it may even have the wrong sign
SHARES = np.linspace(0.0, -2.0, 5)  # errors that are tried: these shares of the odometry's step,
ANGLES = np.linspace(-0.2, 0.2, 9)  # with each of these turns, rad


class Shift(NamedTuple):
    """A rigid motion of the plane."""

    turn: complex = 1.0 + 0j
    offset: complex = 0j

    def __call__(self, points: Points) -> Points:
        return points * self.turn + self.offset

    def then(self, other: "Shift") -> "Shift":
        return Shift(self.turn * other.turn, self.offset * other.turn + other.offset)

    def inverse(self) -> "Shift":
        return Shift(1.0 / self.turn, -self.offset / self.turn)


class Error(NamedTuple):
    """By how much a view must be moved, and turned about its sensor, to fit the reference."""

    offset: complex = 0j
    angle: float = 0.0

    @property
    def size(self) -> float:
        return math.hypot(abs(self.offset), self.angle)


class Drift:
    def __init__(self) -> None:
        self._reference: View | None = None
        self._last: View | None = None
        self._rates = 0j  # speed + i turn rate, up to the last view
        self._strain = 0.0  # motion and changes of it since the reference: what odometry errs by
        self._matched = 0.0, 0.0, -math.inf  # the motion, strain and stamp at the last match
        self._proneness = PRONE  # drift for each unit of strain
        self._matches = 0

    def measure(self, view: View) -> Shift | None:
        """What takes remembered places to where `view` has them; None if they are there already."""
        reference, shift = self._reference, None
        self._follow(view)
        if reference is not None and not view.profile.cone:
            moved = abs(view.origin - reference.origin)
            moved += abs(wrap(view.pose.yaw - reference.pose.yaw))
            if not self._is_due(moved, view.stamp):
                return None
            self._matched = moved, self._strain, view.stamp
            if error := _match(view, reference, WORST * (moved + STRIDE)):
                self._matches = min(self._matches + 1, MEMORY)
                self._proneness += (error.size / self._strain - self._proneness) / self._matches
            if error and error.size > NOTICEABLE:
                turn = cmath.rect(1.0, error.angle)
                shift = Shift(turn, view.origin * (1.0 - turn) + error.offset).inverse()
            elif moved < FRESH:
                return None
        self._reference, self._strain, self._matched = view, 0.0, (0.0, 0.0, view.stamp)
        return shift

    def _follow(self, view: View) -> None:
        last, self._last = self._last or view, view
        turn = wrap(view.pose.yaw - last.pose.yaw)
        step = complex(abs(view.origin - last.origin), turn)
        rates = step / (view.stamp - last.stamp) if view.stamp > last.stamp else self._rates
        self._strain += step.real + abs(turn) + JOLT * abs(rates - self._rates)
        self._rates = rates

    def _is_due(self, moved: float, stamp: float) -> bool:
        moved_then, strain_then, then = self._matched
        expected = self._proneness * (self._strain - strain_then)
        return abs(moved - moved_then) >= STRIDE and (expected > TOLERATED or stamp - then > PAUSE)


def _match(view: View, reference: View, most: float) -> Error | None:
    """Gauss-Newton on the distances of the view's returns from the reference's surfaces."""
    points = view.points[~view.returns.lone & view.fixed()]
    rays = turned = points[:: 1 + len(points) // SAMPLES[1]] - view.origin
    if len(rays) < SAMPLES[0]:
        return None
    misfits, normals = reference.fan.misfits(rays + view.origin, reference.ends)
    astray = np.count_nonzero(np.abs(misfits) > SCALES[0]) > ASTRAY * np.count_nonzero(normals)
    error = start = (
        _search(rays[:: len(rays) // SAMPLES[0]], view, reference) if astray else Error()
    )
    for scale in SCALES:
        if error.size:
            turned = rays * cmath.rect(1.0, error.angle)
            placed = turned + (view.origin + error.offset)
            misfits, normals = reference.fan.misfits(placed, reference.ends)
        slopes = np.array((normals.real, normals.imag, (normals * turned.conj()).imag))
        weighted = slopes / (1.0 + (misfits / scale) ** 2) ** 2
        away = error.offset - start.offset
        pull = PRIOR * np.array((away.real, away.imag, error.angle - start.angle))
        step = np.linalg.solve(weighted @ slopes.T + TRUST, weighted @ misfits + pull)
        x, y, angle = step.tolist()
        error = Error(error.offset - complex(x, y), error.angle - angle)
        if error.size < 0.5 * NOTICEABLE:
            return error
    matched = normals != 0.0
    fitting = rays[matched & (np.abs(misfits - step @ slopes) < SCALES[-1])]
    enough = max(AGREEMENT * np.count_nonzero(matched), SAMPLES[0] / 2)
    return error if error.size < most and len(fitting) >= enough and _is_wide(fitting) else None


def _search(rays: Points, view: View, reference: View) -> Error:
    """The likeliest gross error: of wheels that slip or count backwards, or of a late scan."""
    offsets = SHARES * (view.origin - reference.origin)
    placed = (view.origin + offsets)[:, None, None] + np.exp(1j * ANGLES)[:, None] * rays
    misfits, normals = reference.fan.misfits(placed.ravel(), reference.ends)
    fits = ((normals != 0.0) / (1.0 + (misfits / SCALES[0]) ** 2)).reshape(placed.shape)
    scores = fits.sum(axis=2)
    share, angle = divmod(int(scores.argmax()), len(ANGLES))
    gains = fits[share, angle] - fits[0, angle]
    if gains.sum() < PRIOR or not _is_wide(rays[gains > 0.5]):
        share, angle = 0, int(scores[0].argmax())
    return Error(complex(offsets[share]), float(ANGLES[angle]))


def _is_wide(points: Points) -> bool:
    return bool(np.abs(points - points[:1]).max(initial=0.0) >= EXTENT)
