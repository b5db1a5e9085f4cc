"""Where the beams of one reading lay in the odometry frame, and between which two a point is."""

import cmath
import math
from functools import lru_cache

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Indices, Points, Pose, wrap
from fcbf_ros.core.sensing.scan import Profile

EDGE_INSET = 1e-6  # of a step: keeps the outermost returns inside the fan despite rounding
ONE_SURFACE = 0.2  # m between the ends of two beams, at most


class Fan:
    """Gap i lies between beams i and i + 1. The last gap is the rest of the circle."""

    def __init__(
        self, profile: Profile, poses: list[Pose], delays: tuple[float, float] = (0.0, 0.0)
    ) -> None:
        """`poses` are the robot's, evenly spread from the first beam to the last; or just one.

        `delays` are the times of those two beams after the stamp.
        """
        self.delays = delays
        self.count, self.step = len(profile.ranges), profile.step
        self.pose = poses[len(poses) // 2]
        self.origin = _sensor(profile, self.pose)
        start = poses[0].yaw + profile.start
        self._unturn = cmath.rect(1.0, -start - math.pi)
        angles, rays = _even_fan(self.step, self.count)
        self.origins: Points | complex = self.origin
        self.spread = 0.0  # m from `origin` to the farthest of `origins`
        self._angles: FloatArray | None = None  # from the first beam, if they are not even
        if poses.count(self.pose) < len(poses):
            sensors, turns = [_sensor(profile, pose) for pose in poses], [0.0]
            for pose in poses[1:]:
                turns.append(turns[-1] + wrap(pose.yaw - poses[0].yaw - turns[-1]))
            knots = np.arange(len(poses)) * (angles[-1] / (len(poses) - 1))
            self.origins = np.interp(angles, knots, sensors)
            self.spread = max(abs(sensor - self.origin) for sensor in sensors)
            angles = self._angles = np.maximum.accumulate(angles + np.interp(angles, knots, turns))
            rays = np.exp(1j * angles)
        self.rays: Points = rays * cmath.rect(1.0, start)
        self.rest = math.tau - float(angles[-1])  # rad that the last gap spans

    def delay(self, beam: int) -> float:
        """The s after the stamp at which a beam was measured."""
        first, last = self.delays
        return first + (last - first) * beam / self.count

    def points(self, ranges: FloatArray) -> Points:
        """Where each beam ends; NaN for one without a return."""
        points: Points = self.origins + self.rays * np.where(np.isfinite(ranges), ranges, np.nan)
        return points

    def locate(self, points: Points) -> tuple[FloatArray, Indices]:
        """Each point's distance from the sensor, and the gap that it lies in."""
        offsets = points - self.origin
        gaps = self._gaps(offsets)
        if isinstance(self.origins, np.ndarray):
            for _ in range(2):  # look again from where the sensor was when it faced that way
                offsets = points - self.origins[gaps]
                gaps = self._gaps(offsets)
        return np.abs(offsets), gaps

    def passing_distances(self, points: Points, gaps: Indices) -> tuple[FloatArray, FloatArray]:
        """How far from each point the beams on its right and on its left pass, in m."""
        origins = self.origins[gaps] if isinstance(self.origins, np.ndarray) else self.origin
        offsets = points - origins
        right, left = self.rays[gaps], self.rays[(gaps + 1) % self.count]
        return np.abs((offsets * right.conj()).imag), np.abs((offsets * left.conj()).imag)

    def misfits(self, points: Points, ends: Points) -> tuple[FloatArray, Points]:
        """How far each point is from the surface through the beams' `ends`, and its normal there.

        Both are 0 where the beams beside the point do not end on one surface.
        """
        gaps = self.locate(points)[1]
        starts = ends[gaps]
        sides = ends[(gaps + 1) % self.count] - starts
        lengths = np.abs(sides) + 1e-9
        on_one = lengths < ONE_SURFACE
        normals = np.where(on_one, 1j * sides * (1.0 / lengths), 0.0)
        return np.where(on_one, ((points - starts) * normals.conj()).real, 0.0), normals

    def _gaps(self, offsets: Points) -> Indices:
        turned = offsets * self._unturn
        bearings = np.arctan2(turned.imag, turned.real) + math.pi
        if self._angles is None:
            return np.minimum((bearings / self.step).astype(np.intp), self.count - 1)
        return np.searchsorted(self._angles[1:], bearings)


def _sensor(profile: Profile, pose: Pose) -> complex:
    return pose.position + profile.origin * cmath.rect(1.0, pose.yaw)


@lru_cache(maxsize=8)
def _even_fan(step: float, count: int) -> tuple[FloatArray, Points]:
    """The angles and unit vectors of `count` beams, `step` rad apart from bearing 0."""
    steps = np.arange(count, dtype=np.float64)
    steps[0], steps[-1] = EDGE_INSET, count - 1 - EDGE_INSET
    return step * steps, np.exp(1j * step * steps)
