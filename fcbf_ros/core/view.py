"""One sensor reading placed in the odometry frame: its returns, and the space it saw to be free."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import BoolArray, FloatArray, Points
from fcbf_ros.core.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.odometry import Measurement
from fcbf_ros.core.scan import Profile

BLIND_SLIVER = math.radians(15.0)  # a narrower run of unusable beams is bridged by its neighbours
FARTHEST = 100.0  # m; stands in for an unbounded range_max


class View:
    def __init__(self, profile: Profile, motion: Measurement, body_radius: float) -> None:
        """`motion` is the robot's at the reading's stamp; it smears a laser's later beams."""
        ranges, count = profile.ranges, len(profile.ranges)
        first, last = profile.times
        pose = motion.pose
        self.stamp, self.yaw = motion.stamp, pose.yaw
        self.range_min, self.range_max = profile.range_min, min(profile.range_max, FARTHEST)
        self.origin = pose.position + profile.origin * cmath.rect(1.0, pose.yaw)
        self.sight = self.range_max - abs(profile.origin) - body_radius  # m beyond the body
        start = pose.yaw + profile.start + motion.turn_rate * first
        smear = motion.turn_rate * (last - first) / max(count - 1, 1)
        self._step = max(profile.step + smear, 0.5 * profile.step)
        self._unturn = cmath.rect(1.0, -start - math.pi)

        beams = np.isfinite(ranges).nonzero()[0]
        points = self.origin + ranges[beams] * np.exp(1j * (start + self._step * beams))
        if first or last:
            times = first + (last - first) / max(count - 1, 1) * beams
            points += times * cmath.rect(motion.speed, pose.yaw)
        blur = ranges[beams] * (0.5 * self._step)
        self.returns = Circles(points, blur, blur)

        # What is too close to measure is taken to be where its beam leaves the body.
        self.too_close = NO_CIRCLES
        if len(beams := (ranges == -np.inf).nonzero()[0]):
            rays = np.exp(1j * (start + self._step * beams))
            centre = (pose.position - self.origin) / rays
            leaves = centre.real + np.sqrt(np.maximum(body_radius**2 - centre.imag**2, 0.0))
            points = self.origin + np.clip(leaves, 1e-3, max(self.range_min, 1e-3)) * rays
            self.too_close = Circles(points, np.zeros(len(beams)), np.zeros(len(beams)))

        # Tables for the gaps between beams, all round the circle.
        around = np.full(int(math.tau / self._step) + 2, np.nan)
        around[: min(count, len(around))] = ranges[: len(around)]
        if len(around) - count <= 2:
            around[count:] = ranges[0]
        self._measured: FloatArray = np.fmin(around[:-1], around[1:])
        if count + 2 < len(around):
            self._measured[count - 1] = np.nan  # the field of view ends at its last beam
        self._free = np.clip(_bridged(self._measured, self._step), 0.0, self.range_max)

    def measure(self, points: Points) -> tuple[FloatArray, FloatArray]:
        """Each point's distance from the sensor, and the profile's range at its bearing."""
        distances, gaps = self._locate(points)
        return distances, self._measured[gaps]

    def hides(self, points: Points) -> BoolArray:
        """Which points this view did not see to be free."""
        distances, gaps = self._locate(points)
        return distances >= self._free[gaps]

    def _locate(self, points: Points) -> tuple[FloatArray, NDArray[np.intp]]:
        rays = (points - self.origin) * self._unturn
        bearings = np.arctan2(rays.imag, rays.real) + math.pi
        return np.abs(rays), (bearings / self._step).astype(np.intp)


def _bridged(ranges: FloatArray, step: float) -> FloatArray:
    """Short runs of NaN take the lesser range beside them; long ones become 0."""
    blind = np.isnan(ranges)
    if not blind.any():
        return ranges
    known, missing = (~blind).nonzero()[0], blind.nonzero()[0]
    bridged = np.where(blind, 0.0, ranges)
    if len(known):
        slot = np.searchsorted(known, missing)
        before, after = known[slot - 1], known[slot % len(known)]
        short = ((after - before - 1) % len(ranges)) * step <= BLIND_SLIVER
        bridged[missing[short]] = np.minimum(ranges[before], ranges[after])[short]
    return bridged
