"""A planar laser scanner, whose beams fire at once or one after another."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import ORIGIN, FloatArray, Points, Pose, wrap
from fcbf_ros.core.parameters import DEFAULT_SOURCE
from fcbf_ros.sim.rays import ANGLE_SLACK, cast
from fcbf_ros.sim.world import World


class Scan(NamedTuple):
    """One reading, in the order of `SafetyFilter.update_scan`'s arguments."""

    stamp: float
    ranges: FloatArray
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float


class SweptScan(NamedTuple):
    """The same with the two optional arguments, for a laser that takes time over its sweep."""

    stamp: float
    ranges: FloatArray
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    source: str
    time_increment: float


@dataclass(frozen=True)
class Laser:
    """A scanner whose beams are centred on its x axis."""

    beams: int = 360
    rate: float = 10.0
    field_of_view: float = math.tau
    range_min: float = 0.05
    range_max: float = 10.0
    mount: Pose = ORIGIN
    noise: float = 0.0
    """Standard deviation of a range, m."""
    too_close: float = -math.inf
    """Reported under `range_min`. REP 117 asks for -inf; many drivers send 0."""
    no_return: float = math.inf
    """Reported beyond `range_max`. REP 117 asks for +inf; many drivers send 0."""
    sweep_time: float = 0.0
    """From the first beam fired to the last, s. Only a `Scanner` sweeps."""
    stamp_at: str = "start"
    """Which end of the sweep the stamp marks: "start" or "end"."""
    sweep: str = "forward"
    """The order in which the array's beams fire: "forward" or "backward"."""

    @property
    def angle_min(self) -> float:
        """Angle of the first beam, rad."""
        return -self.field_of_view / 2

    @property
    def angle_increment(self) -> float:
        """Angle between beams, rad. A full turn does not repeat its first beam."""
        full_turn = self.field_of_view >= math.tau - ANGLE_SLACK
        return self.field_of_view / max(1, self.beams if full_turn else self.beams - 1)

    def scan(
        self, stamp: float, world: World, base: Pose, rng: np.random.Generator | None = None
    ) -> Scan:
        """What the laser reports with the robot still at `base`. Noise needs `rng`."""
        return self.scan_from(stamp, world, np.full(1, base.position), np.full(1, base.yaw), rng)

    def scan_from(
        self,
        stamp: float,
        world: World,
        positions: Points,
        yaws: FloatArray,
        rng: np.random.Generator | None = None,
    ) -> Scan:
        """The same with a pose of the robot for each beam, or one for all."""
        origins = positions + self.mount.position * np.exp(1j * yaws)
        angles = self.angle_min + self.angle_increment * np.arange(self.beams)
        ranges = cast(world, origins, yaws + self.mount.yaw + angles)
        if self.noise and rng is not None:
            ranges = ranges + rng.normal(0.0, self.noise, self.beams)
        close, far = ranges < self.range_min, ranges > self.range_max
        ranges[close], ranges[far] = self.too_close, self.no_return
        return Scan(
            stamp, ranges, self.angle_min, self.angle_increment, self.range_min, self.range_max
        )


class Scanner:
    """A laser on a robot that moves. Tell it each pose, and ask for a scan as a sweep ends."""

    def __init__(self, laser: Laser) -> None:
        self.laser = laser
        self._track: deque[tuple[float, float, float, float]] = deque()  # time, x, y, yaw

    def follow(self, time: float, pose: Pose) -> None:
        """Before the first pose, the robot stood there."""
        track, (x, y, yaw) = self._track, pose
        if track:
            yaw = track[-1][3] + wrap(yaw - track[-1][3])
        track.append((time, x, y, yaw))
        while len(track) > 1 and track[1][0] <= time - self.laser.sweep_time:
            track.popleft()

    def scan(self, world: World, rng: np.random.Generator | None = None) -> Scan | SweptScan:
        """The sweep that ends at the last pose."""
        laser, (end, *pose) = self.laser, self._track[-1]
        if not laser.sweep_time:
            return laser.scan(end, world, Pose(*pose), rng)
        start = end - laser.sweep_time
        fired = np.linspace(start, end, laser.beams)[:: 1 if laser.sweep == "forward" else -1]
        times, x, y, yaws = np.array(self._track).T
        positions, yaws = np.interp(fired, times, x + 1j * y), np.interp(fired, times, yaws)
        stamp = start if laser.stamp_at == "start" else end
        scan = laser.scan_from(stamp, world, positions, yaws, rng)
        return SweptScan(*scan, DEFAULT_SOURCE, laser.sweep_time / max(laser.beams - 1, 1))
