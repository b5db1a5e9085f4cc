"""How far the odometry has drifted between two views, by matching the surfaces that both show.

The newest view is right about where things are from the robot. What is remembered from earlier
views is moved to agree with it, so that drift does not carry old returns into the robot's way.
"""

import cmath
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import Points, wrap
from fcbf_ros.core.sensing.view import View

STRIDE = 0.05  # m or rad of motion between two matches
FRESH = 0.5  # m or rad from the reference at which a newer view takes its place
NOTICEABLE = 0.015  # m at 1 m out; less is within the match's own error, and is left to add up
SCALES = (0.1, 0.05, 0.02, 0.01)  # m of misfit at which a return counts half, round by round
SAMPLES = (30, 90)  # returns that are matched, at least and about at most
EXTENT = 1.5  # m that they must span: anything smaller may be moving itself
AGREEMENT = 0.5  # share of them that must fit in the end
PRIOR = 2.0  # returns' worth of trust in the odometry, which decides along a bare corridor
WORST = 2.5  # times the motion by which odometry can be wrong: it may even have the wrong sign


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


class Drift:
    def __init__(self) -> None:
        self._reference: View | None = None
        self._matched = 0.0  # the motion from the reference at the last match

    def measure(self, view: View) -> Shift | None:
        """What takes remembered places to where `view` has them; None if they are there already."""
        reference, shift = self._reference, None
        if reference is not None and not view.profile.cone:
            moved = abs(view.origin - reference.origin)
            moved += abs(wrap(view.pose.yaw - reference.pose.yaw))
            if abs(moved - self._matched) < STRIDE:
                return None
            self._matched, shift = moved, _match(view, reference, WORST * moved)
            if shift is None and moved < FRESH:
                return None
        self._reference, self._matched = view, 0.0
        return shift


def _match(view: View, reference: View, most: float) -> Shift | None:
    """Gauss-Newton on the distances of the view's returns from the reference's surfaces."""
    points = view.points[~view.returns.lone]
    points = points[:: 1 + len(points) // SAMPLES[1]]
    if len(points) < SAMPLES[0]:
        return None
    rays, pose = points - view.origin, np.zeros(3)
    for scale in SCALES:
        turned = rays * cmath.rect(1.0, pose[2])
        placed = view.origin + complex(*pose[:2]) + turned
        misfits, normals = reference.fan.misfits(placed, reference.ends)
        slopes = np.array((normals.real, normals.imag, (normals * turned.conj()).imag))
        weighted = slopes / (1.0 + (misfits / scale) ** 2) ** 2
        curvature = weighted @ slopes.T + PRIOR * np.eye(3)
        pose -= np.linalg.solve(curvature, weighted @ misfits + PRIOR * pose)
        if (size := float(np.linalg.norm(pose))) < 0.5 * NOTICEABLE:
            return None
    matched = normals != 0.0
    fitting = points[matched & (np.abs(misfits) < 2.0 * SCALES[-1])]
    if not NOTICEABLE < size < most or len(fitting) < max(
        AGREEMENT * matched.sum(), SAMPLES[0] / 2
    ):
        return None
    if np.abs(fitting - fitting[0]).max() < EXTENT:
        return None
    turn = cmath.rect(1.0, pose[2])
    return Shift(turn, view.origin * (1.0 - turn) + complex(*pose[:2])).inverse()
