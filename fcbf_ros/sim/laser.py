"""A planar laser scanner, whose beams fire at once or one after another."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from fcbf_ros.core.config.parameters import DEFAULT_SOURCE
from fcbf_ros.core.geometry import ORIGIN, FloatArray, Points, Pose, wrap
from fcbf_ros.sim.defects import NO_DEFECTS, THIN, Defects
from fcbf_ros.sim.rays import ANGLE_SLACK, cast, cast_at_walker
from fcbf_ros.sim.walkers import Walker
from fcbf_ros.sim.world import World

Range = TypeVar("Range", float, FloatArray)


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
    """A scanner whose beams are centred on its x axis, unless `centre` says otherwise."""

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
    centre: float = 0.0
    """Angle of the middle beam, rad. With pi, a full turn begins and ends straight ahead."""
    stamp_jitter: float = 0.0
    """Standard deviation of a stamp's error, s. Only a `Scanner` has it."""
    stamp_lag: float = 0.0
    """Mean of that error, as from a driver that stamps a scan when it comes in, s."""
    delay: float = 0.0
    """From the end of a sweep until a `Scanner` hands it over, s."""
    declared_range: tuple[float, float] | None = None
    """The limits that the messages state, if they are not the true ones."""
    defects: Defects = NO_DEFECTS

    @property
    def angle_min(self) -> float:
        """Angle of the first beam, rad."""
        return self.centre - self.field_of_view / 2

    @property
    def angle_increment(self) -> float:
        """Angle between beams, rad. A full turn does not repeat its first beam."""
        full_turn = self.field_of_view >= math.tau - ANGLE_SLACK
        return self.field_of_view / max(1, self.beams if full_turn else self.beams - 1)

    @cached_property
    def _angles(self) -> FloatArray:
        return self.mount.yaw + self.angle_min + self.angle_increment * np.arange(self.beams)

    @cached_property
    def beam_ages(self) -> FloatArray:
        """How long before the end of a sweep each beam fires, s; one value if all fire at once."""
        ages = np.linspace(0.0, self.sweep_time, self.beams if self.sweep_time else 1)
        return ages[::-1] if self.sweep == "forward" else ages

    def deviation(self, distance: Range) -> Range:
        """Standard deviation of a range that long, m."""
        return self.noise + self.defects.noise_growth * distance * distance

    def scan(
        self, stamp: float, world: World, base: Pose, rng: np.random.Generator | None = None
    ) -> Scan:
        """What the laser reports with the robot still at `base`. Noise and defects need `rng`."""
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
        return self.look(stamp, world, positions, yaws, np.full(1, stamp), rng)[0]

    def look(
        self,
        stamp: float,
        world: World,
        positions: Points,
        yaws: FloatArray,
        fired: FloatArray,
        rng: np.random.Generator | None = None,
    ) -> tuple[Scan, list[Walker]]:
        """The scan whose beams fire at those times, and the walkers on whom a beam falls."""
        origins = positions + self.mount.position * np.exp(1j * yaws)
        angles, limits = yaws + self._angles, (self.range_min, self.range_max)
        ranges = cast(world, origins, angles)
        in_view: list[Walker] = []
        if world.walkers:
            ranges, in_view = self._add_walkers(ranges, world, fired - world.epoch, origins, angles)
        if rng is not None and self.defects != NO_DEFECTS:
            on_thin = None
            if self.defects.thin_dropouts and (thin := world.circles[:, 2] <= THIN).any():
                on_thin = cast(World(world.circles[thin]), origins, angles) <= ranges
            ranges = self.defects.spoil(ranges, on_thin, self.angle_increment, limits, rng)
        if rng is not None and (self.noise or self.defects.noise_growth):
            deviations = self.deviation(np.minimum(ranges, self.range_max))
            ranges += deviations * rng.standard_normal(self.beams)
        close, far = ranges < self.range_min, ranges > self.range_max
        ranges[close], ranges[far] = self.too_close, self.no_return
        declared = self.declared_range or limits
        return Scan(stamp, ranges, self.angle_min, self.angle_increment, *declared), in_view

    def _add_walkers(
        self,
        static: FloatArray,
        world: World,
        times: FloatArray,
        origins: Points,
        angles: FloatArray,
    ) -> tuple[FloatArray, list[Walker]]:
        since, until, unturn = float(times.min()), float(times.max()), np.exp(-1j * angles)
        walkers = [walker for walker in world.walkers if walker.about(since, until)]
        each = np.array([static, *(cast_at_walker(w, times, origins, unturn) for w in walkers)])
        ranges = each.min(axis=0)
        struck = each.argmin(axis=0)[(self.range_min <= ranges) & (ranges <= self.range_max)]
        return ranges, [walkers[row - 1] for row in np.unique(struck) if row]


class Scanner:
    """A laser on a robot that moves. Tell it each pose, and ask for a scan as a sweep ends."""

    def __init__(self, laser: Laser) -> None:
        self.laser = laser
        self.in_view: list[Walker] = []
        """Those on whom a beam of the last scan fell, within range."""
        self._track: deque[tuple[float, float, float, float]] = deque()  # time, x, y, yaw

    def follow(self, time: float, pose: Pose) -> None:
        """Before the first pose, the robot stood there."""
        track, (x, y, yaw) = self._track, pose
        if track:
            yaw = track[-1][3] + wrap(yaw - track[-1][3])
        track.append((time, x, y, yaw))
        while len(track) > 1 and track[1][0] <= time - self.laser.delay - self.laser.sweep_time:
            track.popleft()

    def scan(self, world: World, rng: np.random.Generator | None = None) -> Scan | SweptScan:
        """The sweep that ended the laser's `delay` before the last pose, in the world as it is."""
        laser, (now, *pose) = self.laser, self._track[-1]
        end = now - laser.delay
        stamp = (end - laser.sweep_time if laser.stamp_at == "start" else end) + laser.stamp_lag
        if laser.stamp_jitter and rng is not None:
            stamp += rng.normal(0.0, laser.stamp_jitter)
        fired = end - laser.beam_ages
        if laser.sweep_time or laser.delay:
            times, x, y, yaws = np.array(self._track).T
            positions, yaws = np.interp(fired, times, x + 1j * y), np.interp(fired, times, yaws)
        else:
            positions, yaws = np.full(1, complex(*pose[:2])), np.full(1, pose[2])
        scan, self.in_view = laser.look(stamp, world, positions, yaws, fired, rng)
        if not laser.sweep_time:
            return scan
        return SweptScan(*scan, DEFAULT_SOURCE, laser.sweep_time / max(laser.beams - 1, 1))
