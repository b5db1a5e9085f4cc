"""A point cloud reduced to one range a bearing. Every point counts; none is sampled away.

A bearing's return is its nearest point within the band of heights. One with only other points,
such as the floor's, is free to 0.05 m short of the farthest. One with none is unknown, unless it
lies within `field_of_view`. NaN, infinite, zero and masked points are skipped.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import rotation
from fcbf_ros.core.sensing.dead_zone import ELEVATION_BINS, NearField, elevation_bins
from fcbf_ros.core.sensing.scan import ERROR_CODES, SECTOR, SECTORS, Mount, Profile, Relief

MAX_POINTS = 10_000_000
SLICE = 16_384  # points at a time: they fit the cache, and no NumPy call holds the GIL for long
FACE_DEPTH = 0.03  # m behind a sector's nearest point within which points are the same face
VIEW_EDGE = 0.01  # slope by which a point must be inside the vertical view to count as in it
EVIDENCE_SLACK = 0.05  # m short of the farthest point at which free space ends
OPTICAL = -0.3  # a frame whose y axis points down more than this looks along its z axis

Singles = NDArray[np.float32]


class Cloud(NamedTuple):
    """What is left of a cloud: a profile, or a defect, or neither if it had no mount."""

    stamp: float
    profile: Profile | None
    flaw: str = ""
    fault_kind: str = "invalid"  # the end of the cause that a flaw is reported with


def reduce_cloud(stamp: float, points: NDArray[Any], mount: Mount, settings: SourceConfig) -> Cloud:
    """`points` is N x 3 in the sensor's frame, or rows x columns x 3."""
    if points.size and (points.ndim < 2 or points.shape[-1] != 3):
        return Cloud(stamp, None, f"has points of shape {points.shape}; it needs N x 3")
    if points.size > 3 * MAX_POINTS:
        return Cloud(stamp, None, f"has {points.size // 3:,} points; the most is {MAX_POINTS:,}")
    if not mount:
        return Cloud(stamp, None)
    points, sectors = points.reshape(-1, 3), _Sectors(mount, settings)
    with np.errstate(all="ignore"):  # NaN and infinity are how clouds mark missing points
        for first in range(0, len(points), SLICE):
            sectors.add(points[first : first + SLICE].astype(np.float32, copy=False))
    return Cloud(stamp, sectors.profile())


class _Sectors:
    """What the points so far say of each sector round the sensor, from bearing 0 of the base."""

    def __init__(self, mount: Mount, settings: SourceConfig) -> None:
        self._settings, self._origin, self._height = settings, complex(*mount[:2]), mount[2]
        self._turn = rotation(*mount[3:])
        self._forward = 2 if self._turn[2, 1] < OPTICAL else 0  # the axis along which it looks
        self._axis = complex(*self._turn[:2, self._forward])
        self._least_range = self._least_depth = math.inf
        self._returned = np.zeros((SECTORS, ELEVATION_BINS), dtype=bool)
        self._nearest = np.full(SECTORS, np.inf, np.float32)  # of the points in the band
        self._farthest = np.zeros(SECTORS, np.float32)  # of all points
        self._lowest = np.full(SECTORS, np.inf, np.float32)  # slope of the rays
        self._highest = 0.0
        self._in_band: list[tuple[NDArray[np.intp], Singles, Singles]] = []

    def add(self, points: Singles) -> None:
        x, y, z = self._turned(points)
        distances = np.sqrt(x * x + y * y)
        valid = (distances > ERROR_CODES) & np.isfinite(distances + z)  # drivers pad with zeros too
        for cx, cy, radius in self._settings.mask.tolist():
            centre = complex(cx, cy) - self._origin
            valid &= (x - centre.real) ** 2 + (y - centre.imag) ** 2 > radius**2
        depths = points[:, self._forward]
        if not valid.all():
            x, y, z, distances, depths = (each[valid] for each in (x, y, z, distances, depths))
        sectors = (np.arctan2(y, x) / SECTOR + (SECTORS + 0.5)).astype(np.intp) % SECTORS
        slopes, ranges = z / distances, np.sqrt(distances * distances + z * z)
        self._least_range = float(ranges.min(initial=self._least_range))
        self._least_depth = float(depths.min(initial=self._least_depth))
        self._returned.ravel()[sectors * ELEVATION_BINS + elevation_bins(z, ranges)] = True
        np.maximum.at(self._farthest, sectors, distances)
        np.minimum.at(self._lowest, sectors, slopes)
        self._highest = float(slopes.max(initial=self._highest))

        low, high = (limit - self._height for limit in self._settings.band)
        inside = (z >= low) & (z <= high) & (distances < self._settings.max_range)
        sectors, distances, z = sectors[inside], distances[inside], z[inside]
        np.minimum.at(self._nearest, sectors, distances)
        self._in_band.append((sectors, distances, z))

    def profile(self) -> Profile:
        """A sector is free up to its nearest obstacle or, without one, up to its farthest point."""
        seen, declared = self._farthest > 0.0, self._declared()
        ranges = np.where(seen | declared, self._nearest, np.nan).astype(np.float64)
        reach = np.where(seen, self._farthest - EVIDENCE_SLACK, np.nan).astype(np.float64)
        reach[declared | np.isfinite(ranges)] = np.inf
        lowest = np.where(declared, -np.inf, np.nan)
        lowest[seen] = np.minimum(self._lowest[seen] + VIEW_EDGE, -VIEW_EDGE)
        highest = max(self._highest - VIEW_EDGE, VIEW_EDGE)
        bottom, top = self._faces()
        heights = np.minimum(np.maximum(bottom, 0.0), top)  # those that stay in view longest
        upright = top > bottom + FACE_DEPTH
        axis = tuple(self._turn[:, self._forward].tolist())
        near_field = NearField(self._least_range, self._least_depth, axis, self._returned)
        relief = Relief(reach, heights.astype(np.float64), lowest, highest, upright, near_field)
        sense = -1.0 if self._turn[2, 2] < OPTICAL < self._turn[2, 1] else 1.0
        flat = self._origin, 0.0, SECTOR, ranges, 0.0, self._settings.max_range
        return Profile(*flat, cmath.phase(self._axis), sense, relief=relief, narrow=True)

    def _turned(self, points: Singles) -> list[Singles]:
        """Coordinates along the base's axes. A matrix product would wake BLAS's threads."""
        x, y, z = np.ascontiguousarray(points.T)
        return [a * x + b * y + c * z for a, b, c in self._turn.tolist()]

    def _faces(self) -> tuple[Singles, Singles]:
        """The bottom and the top of each sector's nearest face, above the sensor."""
        top, bottom = np.full(SECTORS, -np.inf, np.float32), np.full(SECTORS, np.inf, np.float32)
        for sectors, distances, z in self._in_band:
            face = distances <= self._nearest[sectors] + FACE_DEPTH
            sectors, z = sectors[face], z[face]
            np.maximum.at(top, sectors, z)
            np.minimum.at(bottom, sectors, z)
        return bottom, top

    def _declared(self) -> NDArray[np.bool_]:
        """The sectors within `field_of_view`, which are free even without points."""
        bearings = np.angle(np.exp(1j * SECTOR * np.arange(SECTORS)) * self._axis.conjugate())
        width = self._settings.field_of_view
        declared: NDArray[np.bool_] = (np.abs(bearings) <= 0.5 * (width + SECTOR)) & (width > 0.0)
        return declared
