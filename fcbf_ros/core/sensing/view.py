"""One sensor reading placed in the odometry frame: its returns, and the space it saw to be free."""

import cmath
import math
from functools import cached_property

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points
from fcbf_ros.core.geometry.body import Body
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.sensing.dead_zone import DeadZone
from fcbf_ros.core.sensing.fan import Fan
from fcbf_ros.core.sensing.noise import Returns
from fcbf_ros.core.sensing.scan import BLIND_SLIVER, Profile

UNDERFOOT = 1e-6  # m; the outline itself counts as under the body
SHOULDER_ROOM = 0.02  # m by which the shoulders are wider than the body, to set off on an arc
LANE_SLOPE = math.tan(math.radians(20.0))  # a view of 40 degrees is wide enough to drive by
RIM = 0.02  # m from either range limit in which noise can hide a return
SLANT = 0.03  # slope from which a ray can slide along a level surface,
SLIDE = 0.15  # and m that it can slide before an old return is out of view
PARKED_SPEED = 0.01  # m/s; under both of these, a change of pose is the odometry's drift
PARKED_TURN_RATE = 0.02  # rad/s
STRAIGHT = 0.1  # rad/s


class View:
    """`ranges` holds one value a beam, and `measured` the lesser of the two beside each gap."""

    def __init__(
        self,
        profile: Profile,
        returns: Returns,
        fan: Fan,
        motion: Measurement,
        body: Body,
        dead_zone: DeadZone | None = None,
    ) -> None:
        """`motion` is the robot's at the reading's stamp. Only a cloud has a `dead_zone`."""
        self._dead_zone = dead_zone
        self.profile, self.returns, self.fan, self.relief = profile, returns, fan, profile.relief
        self.stamp, self.pose, self.origin = motion.stamp, fan.pose, fan.origin
        self.speed, self.turn_rate = motion.twist
        self.parked = abs(motion.speed) < PARKED_SPEED and abs(motion.turn_rate) < PARKED_TURN_RATE
        self.straight = abs(motion.speed) >= PARKED_SPEED and abs(motion.turn_rate) < STRAIGHT
        self.range_min, self.range_max = profile.range_min, profile.range_max
        self._body, self._overhang = body, profile.origin.real
        self.beside_body = abs(profile.origin) + body.radius + SHOULDER_ROOM  # m from the sensor
        self.covered = body.depth(profile.origin)  # m from the sensor that the body covers
        self.sight = self.range_max - abs(profile.origin) - body.radius  # m beyond the body
        if profile.cone:
            self.sight = (
                abs(profile.origin + cmath.rect(self.range_max, profile.axis)) - body.radius
            )

        self.ranges = ranges = profile.ranges.copy()
        ranges[returns.beams] = returns.ranges
        self.ends = fan.points(ranges)  # of all beams
        self.points = self.ends[returns.beams]
        self.solid = np.zeros(fan.count, dtype=bool)  # beams whose return a neighbour bears out
        self.solid[returns.beams] = ~returns.lone
        self.silent: BoolArray = ranges == np.inf  # beams that met nothing, not even the floor
        self.least_reach = self.range_max  # m up to which any bearing without a return was seen
        if self.relief:  # its bearings make one whole turn
            self.silent &= self.relief.reach == np.inf
            self._reach = _by_gap(np.fmin, self.relief.reach)
            self._lowest = _by_gap(np.fmax, self.relief.lowest)
            self.least_reach = float(np.fmin.reduce(self._reach, initial=self.range_max))
        self.filled = bool(len(returns.beams)) and not np.count_nonzero(self.silent)
        self._blanked = np.zeros(fan.count, dtype=bool)
        self._tabulate()

        # What is too close to measure is taken to be where its beam leaves the body.
        self.too_close = NO_CIRCLES
        if len(returns.beams) < fan.count and len(beams := (ranges == -np.inf).nonzero()[0]):
            leaves = body.exits(profile.origin, fan.rays[beams] * cmath.rect(1.0, -self.pose.yaw))
            ends = np.zeros(fan.count)
            ends[beams] = np.clip(leaves, 1e-3, max(self.range_min, 1e-3))
            self.too_close = Circles(fan.points(ends)[beams], *np.zeros((2, len(beams))))

    def blank(self, beams: BoolArray) -> None:
        """Those of `beams` that are silent tell nothing after all."""
        if np.count_nonzero(beams := beams & self.silent):
            self.ranges[beams] = np.nan
            self._blanked |= beams
            self._tabulate()
            for table in ("free", "_lane_ends"):
                vars(self).pop(table, None)

    def farther_range(self, gaps: Indices) -> FloatArray:
        """The greater range of the beams beside each gap; NaN if either has no information."""
        ranges: FloatArray = np.maximum(self.ranges[gaps], self.ranges[(gaps + 1) % self.fan.count])
        return ranges

    def echoed(self, gaps: Indices) -> BoolArray:
        """Whether both beams beside each gap met something."""
        echoed: BoolArray = self.farther_range(gaps) < np.inf
        return echoed

    def measurable(self, distances: FloatArray) -> BoolArray:
        return (distances > self.range_min + RIM) & (distances < self.range_max - RIM)

    def passes_silently(self, distances: FloatArray, gaps: Indices) -> BoolArray:
        """Which places lie where a silent beam should have met them."""
        silent: BoolArray = self.silent[gaps] & (self.measured[gaps] == np.inf)
        return silent & self.measurable(distances)

    def surface_at(self, beam: int, within: float, width: float) -> complex | None:
        """The return of a beam, if it is that near and on a surface that wide, outside the body."""
        if beam >= self.fan.count or not self.beside_body < self.ranges[beam] < within:
            return None
        index = self.returns.beams.searchsorted(beam)
        return complex(self.points[index]) if self.returns.widths[index] >= width else None

    def fixed(self) -> BoolArray | bool:
        """Which returns mark a place. One on top of a box slides along with the robot."""
        if self.relief is None:
            return True
        beams, ranges = self.returns[:2]
        return self.relief.upright[beams] | (np.abs(self.relief.heights[beams]) <= SLANT * ranges)

    def covers(self, points: Points, heights: FloatArray, highest: float) -> BoolArray:
        """Which old returns, at `heights` above the sensor, a view with a relief can judge.

        They lie between the lowest rays and the slope `highest`, and outside the dead zone. A
        slanting ray that ends just behind one says nothing: it slides along the top of a box as
        the robot comes closer.
        """
        distances, gaps = self.fan.locate(points)
        behind = self.measured[gaps] - distances
        sliding = (np.abs(heights) > SLANT * distances) & (behind > 1e-3) & (behind < SLIDE)
        covered: BoolArray = (distances < self._reach[gaps]) & ~sliding
        covered &= (heights >= distances * self._lowest[gaps]) & (heights <= distances * highest)
        if self._dead_zone:
            offsets = self.pose.to_local(points) - self.profile.origin
            covered &= (behind <= 0.0) | ~self._dead_zone.contains(
                offsets, heights, gaps, self.parked
            )
        return covered

    def hides(self, points: Points, within: float = math.inf) -> BoolArray:
        """Which points this view does not show to be free, trusting it for `within` m."""
        distances, gaps = self.fan.locate(points)
        hidden: BoolArray = distances >= self.free[gaps]
        if np.count_nonzero(hidden):
            unseen = np.isnan(self.measured[gaps])
            if distances[hidden].min() < self.beside_body:
                hidden &= ~self._at_the_body(points, unseen)
            if self.profile.narrow:
                beside = ~self._blanked[gaps] if self.relief else gaps == self.fan.count - 1
                hidden &= ~(self._in_lane(points) & unseen & beside)
        if within < self.range_max:
            hidden |= distances >= within
        return hidden

    def _tabulate(self) -> None:
        self.measured = _by_gap(np.fmin, self.ranges)
        if self.fan.rest > 2.0 * self.fan.step:
            self.measured[-1] = np.nan  # the field of view ends at its last beam
        self.all_round = not math.isnan(self.measured.max())

    @cached_property
    def free(self) -> FloatArray:
        """How far each gap is free."""
        ranges = np.minimum(self.measured, self._reach) if self.relief else self.measured
        if not self.all_round:
            ranges = _bridged(ranges, self.fan)
        free: FloatArray = np.minimum(np.fmax(ranges, 0.0), self.range_max)
        return free

    def _at_the_body(self, points: Points, unseen: BoolArray) -> BoolArray:
        """Points under the body, and `unseen` ones on its shoulders.

        The shoulders are the two corners between the disc and a sensor mounted ahead of its
        centre. One that looks only forwards never sees them, and could otherwise never set off.
        """
        local = self.pose.to_local(points)
        shoulders = unseen & (local.real * (local.real - self._overhang) < 0.0)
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
        ways, profile = np.array([-1.0, 1.0]), self.profile
        gaps = self.fan.locate(self.origin + ways * cmath.rect(1.0, self.pose.yaw))[1]
        most = (self._body.radius + abs(profile.origin.imag)) / LANE_SLOPE
        lengths = np.minimum(self.free[gaps], math.inf if profile.cone else most)
        back, ahead = np.where(lengths > 0.0, self._overhang + ways * lengths, 0.0)
        return min(back, 0.0), max(ahead, 0.0)


def _by_gap(combine: np.ufunc, values: FloatArray) -> FloatArray:
    """One value for each gap, from those of the two beams beside it."""
    combined: FloatArray = combine(values, np.concatenate((values[1:], values[:1])))
    return combined


def _bridged(ranges: FloatArray, fan: Fan) -> FloatArray:
    """Short runs of NaN take the lesser range beside them; long ones become 0."""
    blind = np.isnan(ranges)
    known, missing = (~blind).nonzero()[0], blind.nonzero()[0]
    bridged = np.where(blind, 0.0, ranges)
    if len(known):
        slot = np.searchsorted(known, missing)
        before, after = known[slot - 1], known[slot % len(known)]
        widths = ((after - before - 1) % len(ranges)) * fan.step
        widths[after <= before] += blind[-1] * (fan.rest - fan.step)
        short = widths <= BLIND_SLIVER
        bridged[missing[short]] = np.minimum(ranges[before], ranges[after])[short]
    return bridged
