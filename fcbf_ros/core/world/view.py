"""One sensor reading placed in the odometry frame: its returns, and the space it saw to be free."""

import cmath
import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.body import Body
from fcbf_ros.core.geometry import BoolArray, FloatArray, Points
from fcbf_ros.core.world.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.world.odometry import Measurement
from fcbf_ros.core.world.scan import Profile

BLIND_SLIVER = math.radians(15.0)  # a narrower run of unusable beams is bridged by its neighbours
EDGE_INSET = 1e-6  # of a step: keeps the outermost returns inside the view despite rounding
UNDERFOOT = 1e-6  # m; the outline itself counts as under the body
SHOULDER_ROOM = 0.02  # m by which the shoulders are wider than the body, to set off on an arc
SLANT = 0.03  # slope from which a ray can slide along a level surface,
SLIDE = 0.15  # and m that it can slide before an old return is out of view
PARKED_SPEED = 0.01  # m/s; under both of these, a change of pose is the odometry's drift
PARKED_TURN_RATE = 0.02  # rad/s


class View:
    def __init__(self, profile: Profile, motion: Measurement, body: Body) -> None:
        """`motion` is the robot's at the reading's stamp; it smears a laser's later beams."""
        ranges, count = profile.ranges, len(profile.ranges)
        first, last = profile.times
        pose = motion.pose
        self.stamp, self.pose = motion.stamp, pose
        self.parked = abs(motion.speed) < PARKED_SPEED and abs(motion.turn_rate) < PARKED_TURN_RATE
        self.relief, self.cone, self._lane = profile.relief, profile.cone, profile.lane
        self._body, self._overhang = body, profile.origin.real
        self.range_min, self.range_max = profile.range_min, profile.range_max
        self.origin = pose.position + profile.origin * cmath.rect(1.0, pose.yaw)
        self.sight = self.range_max - abs(profile.origin) - body.radius  # m beyond the body
        if self.cone:
            axis = profile.start + 0.5 * profile.step * (count - 1)
            self.sight = abs(profile.origin + cmath.rect(self.range_max, axis)) - body.radius
        self._beside_body = abs(profile.origin) + body.radius + SHOULDER_ROOM  # m from the sensor
        self.covered = body.depth(profile.origin)  # m from the sensor that the body covers
        start = pose.yaw + profile.start + motion.turn_rate * first
        smear = motion.turn_rate * (last - first) / max(count - 1, 1)
        self._step = max(profile.step + smear, 0.5 * profile.step)
        self._unturn = cmath.rect(1.0, -start - math.pi)

        beams = np.isfinite(ranges).nonzero()[0]
        self.distances: FloatArray = ranges[beams]  # of `returns`, from the sensor
        fan = _fan(self._step, count) * cmath.rect(1.0, start)
        points = self.origin + self.distances * fan[beams]
        if first or last:
            times = first + (last - first) / max(count - 1, 1) * beams
            points += times * cmath.rect(motion.speed, pose.yaw)
        blur = self.distances * (0.5 * self._step)
        self.returns = Circles(points, blur, blur)

        # What is too close to measure is taken to be where its beam leaves the body.
        self.too_close = NO_CIRCLES
        if len(beams) < count and len(beams := (ranges == -np.inf).nonzero()[0]):
            rays = fan[beams]
            leaves = body.exits(profile.origin, rays * cmath.rect(1.0, -pose.yaw))
            points = self.origin + np.clip(leaves, 1e-3, max(self.range_min, 1e-3)) * rays
            self.too_close = Circles(points, np.zeros(len(beams)), np.zeros(len(beams)))

        # Tables for the gaps between beams, all round the circle.
        around = np.empty(int(math.tau / self._step) + 2)
        around[:count] = ranges[: len(around)]
        around[count:] = ranges[0] if len(around) - count <= 2 else np.nan
        self._around, self._count = around, count
        self._measured: FloatArray = np.fmin(around[:-1], around[1:])
        if count + 2 < len(around):
            self._measured[count - 1] = np.nan  # the field of view ends at its last beam
        self.all_round = not math.isnan(self._measured.max())
        self.least_reach = self.range_max  # m up to which any bearing without a return was seen
        if self.relief:  # its bearings make one whole turn
            self.heights: FloatArray = self.relief.heights[np.isfinite(ranges)]  # of `returns`
            self._reach = self._by_gap(np.fmin, self.relief.reach)
            self._lowest = self._by_gap(np.fmax, self.relief.lowest)
            self.least_reach = float(np.fmin.reduce(self._reach, initial=self.range_max))

    def measure(self, points: Points) -> tuple[FloatArray, FloatArray]:
        """Each point's distance from the sensor, and the lesser range of the beams beside it."""
        distances, gaps = self._locate(points)
        return distances, self._measured[gaps]

    def farther_range(self, points: Points) -> FloatArray:
        """The greater range of the beams beside each point; NaN if either has no information."""
        gaps = self._locate(points)[1]
        ranges: FloatArray = np.maximum(self._around[gaps], self._around[gaps + 1])
        return ranges

    def covers(self, points: Points, heights: FloatArray, highest: float) -> BoolArray:
        """Which old returns, at `heights`, this view can confirm or refute.

        They lie between the lowest rays and the slope `highest`. A slanting ray that ends just
        behind one says nothing: it slides along the top of a box as the robot comes closer.
        """
        distances, gaps = self._locate(points)
        behind = self._measured[gaps] - distances
        sliding = (np.abs(heights) > SLANT * distances) & (behind > 1e-3) & (behind < SLIDE)
        covered: BoolArray = (distances < self._reach[gaps]) & ~sliding
        covered &= (heights >= distances * self._lowest[gaps]) & (heights <= distances * highest)
        return covered

    def hides(self, points: Points, within: float = math.inf) -> BoolArray:
        """Which points this view does not show to be free, trusting it for `within` m."""
        distances, gaps = self._locate(points)
        hidden: BoolArray = distances >= self._free[gaps]
        if np.count_nonzero(hidden) and distances[hidden].min() < self._beside_body:
            hidden &= ~self._at_the_body(points, np.isnan(self._measured[gaps]))
        if self._lane and np.count_nonzero(hidden):
            hidden &= ~(self._in_lane(points) & np.isnan(self._measured[gaps]))
        if within < self.range_max:
            hidden |= distances >= within
        return hidden

    @cached_property
    def _free(self) -> FloatArray:
        """How far each gap between beams is free. Worked out only if the robot moves."""
        ranges, outside = self._measured, len(self._measured) - self._count
        blind = np.count_nonzero(np.isnan(ranges[: self._count - 1]))
        if self.relief:
            ranges = np.minimum(ranges, self._reach)
        if blind or 1 < outside <= BLIND_SLIVER / self._step + 1:
            ranges = _bridged(ranges, self._step)
        free: FloatArray = np.minimum(np.fmax(ranges, 0.0), self.range_max)
        return free

    def _at_the_body(self, points: Points, blind: BoolArray) -> BoolArray:
        """Points under the body, and `blind` ones on its shoulders.

        The shoulders are the two corners between the disc and a sensor mounted ahead of its
        centre. One that looks only forwards never sees them, and could otherwise never set off.
        """
        local = self.pose.to_local(points)
        shoulders = blind & (local.real * (local.real - self._overhang) < 0.0)
        shoulders &= np.abs(local.imag) < self._body.half_width + SHOULDER_ROOM
        taken: BoolArray = shoulders | (self._body.distances(local) < UNDERFOOT)
        return taken

    def _in_lane(self, points: Points) -> BoolArray:
        """Points in the strip that the body sweeps going straight, as far as that way is free.

        A camera or a sonar never sees the near corners of the strip, and could not set off.
        """
        local = self.pose.to_local(points)
        back, ahead = self._lane_ends
        inside: BoolArray = (local.real > back) & (local.real < ahead)
        inside &= np.abs(local.imag) < self._body.half_width + SHOULDER_ROOM
        return inside

    @cached_property
    def _lane_ends(self) -> tuple[float, float]:
        """Where the lane ends behind and ahead, in m along the base's x axis."""
        ways = np.array([-1.0, 1.0])
        gaps = self._locate(self.origin + ways * cmath.rect(1.0, self.pose.yaw))[1]
        lengths = np.minimum(self._free[gaps], self._lane)
        back, ahead = np.where(lengths > 0.0, self._overhang + ways * lengths, 0.0)
        return min(back, 0.0), max(ahead, 0.0)

    def _by_gap(self, combine: np.ufunc, values: FloatArray) -> FloatArray:
        """One value for each gap, from those of the two bearings beside it."""
        around = np.resize(values, len(self._around))
        combined: FloatArray = combine(around[:-1], around[1:])
        return combined

    def _locate(self, points: Points) -> tuple[FloatArray, NDArray[np.intp]]:
        rays = (points - self.origin) * self._unturn
        bearings = np.arctan2(rays.imag, rays.real) + math.pi
        return np.abs(rays), (bearings / self._step).astype(np.intp)


@lru_cache(maxsize=8)
def _fan(step: float, count: int) -> Points:
    """Unit vectors of `count` beams, `step` rad apart from bearing 0."""
    steps = np.arange(count, dtype=np.float64)
    steps[0], steps[-1] = EDGE_INSET, count - 1 - EDGE_INSET
    fan: Points = np.exp(1j * step * steps)
    return fan


def _bridged(ranges: FloatArray, step: float) -> FloatArray:
    """Short runs of NaN take the lesser range beside them; long ones become 0."""
    blind = np.isnan(ranges)
    known, missing = (~blind).nonzero()[0], blind.nonzero()[0]
    bridged = np.where(blind, 0.0, ranges)
    if len(known):
        slot = np.searchsorted(known, missing)
        before, after = known[slot - 1], known[slot % len(known)]
        short = ((after - before - 1) % len(ranges)) * step <= BLIND_SLIVER
        bridged[missing[short]] = np.minimum(ranges[before], ranges[after])[short]
    return bridged
