"""A laser's recording as arrays, and what neighbouring scans say that each beam should read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fcbf_ros.core.geometry import ORIGIN, FloatArray, Points, Pose

LEAST_SCANS = 10


@dataclass(frozen=True, eq=False)
class SensorLog:
    """S scans of B beams each. Angles and points are about the laser, along the base's axes."""

    name: str
    stamps: FloatArray
    arrivals: FloatArray
    ranges: FloatArray  # S x B; NaN for no return, however the driver says so
    angles: FloatArray
    sweep_time: float  # as the messages declare it
    track: FloatArray  # N x 4: stamp, x, y, yaw; empty for a laser that stands still
    offset: complex  # of the laser on the base

    @classmethod
    def of(
        cls,
        name: str,
        scans: Sequence[tuple[Any, ...]],
        track: FloatArray,
        mount: Pose = ORIGIN,
        upright: bool = True,
    ) -> SensorLog:
        """From rows of arrival, stamp, ranges, angle_min, step, both limits and time_increment.

        Scans of an unusual length, and those whose stamp does not advance, are left out.
        """
        beams = np.bincount([len(scan[2]) for scan in scans], minlength=1).argmax()
        kept = sorted({s[1]: s for s in scans if len(s[2]) == beams}.values(), key=lambda s: s[1])
        if len(kept) < LEAST_SCANS or beams < 10:
            raise ValueError(f"{name}: needs {LEAST_SCANS} scans of 10 beams, with rising stamps")
        arrivals, stamps, rows, *rest = zip(*kept, strict=True)
        start, step, nearest, farthest, beam_time = np.median(rest, axis=1).tolist()
        if not (math.isfinite(start) and 0.0 < abs(step) < math.pi):
            raise ValueError(f"{name}: the scans have angle_min {start} and increment {step}")
        ranges = np.array(rows, dtype=float)
        ranges[~((ranges > nearest) & (ranges < farthest))] = np.nan
        angles = mount.yaw + (1.0 if upright else -1.0) * (start + step * np.arange(beams))
        times = np.array(stamps), np.array(arrivals)
        return cls(name, *times, ranges, angles, beam_time * (beams - 1), track, mount.position)

    @property
    def step(self) -> float:
        return float(self.angles[1] - self.angles[0])

    @cached_property
    def poses(self) -> tuple[Points, FloatArray]:
        """The base's position and unwrapped yaw at each stamp, by the odometry."""
        return self.poses_at(self.stamps)

    def poses_at(self, stamps: FloatArray) -> tuple[Points, FloatArray]:
        if not len(self.track):
            return np.zeros(stamps.shape, complex), np.zeros(stamps.shape)
        times, x, y, yaws = self.track.T
        return np.interp(stamps, times, x + 1j * y), np.interp(stamps, times, np.unwrap(yaws))

    @cached_property
    def points(self) -> Points:
        """S x B returns in the base frame."""
        points: Points = self.offset + self.ranges * np.exp(1j * self.angles)
        return points

    def seen_from(self, later: int) -> FloatArray:
        """S x B: the range along each beam to what the scan `later` scans on saw; NaN for none."""
        (positions, yaws), (count, beams) = self.poses, self.ranges.shape
        scans = np.arange(max(0, -later), count - max(0, later))
        turns = np.exp(1j * yaws)[:, None]
        placed = (positions[:, None] + self.points * turns)[scans + later]
        local = (placed - positions[scans, None]) / turns[scans] - self.offset
        rows, columns = np.isfinite(local).nonzero()
        local = local[rows, columns]
        bearings = (np.angle(local) - self.angles[0]) * np.sign(self.step)
        slots = ((bearings + abs(self.step) / 2) % math.tau // abs(self.step)).astype(np.intp)
        within, ranges = slots < beams, np.full((count, beams), np.nan)
        np.fmin.at(ranges, (scans[rows[within]], slots[within]), np.abs(local[within]))
        return ranges
