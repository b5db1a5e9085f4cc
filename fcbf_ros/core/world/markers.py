"""Obstacles that other nodes report, kept by key until they are deleted or expire."""

import cmath
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.parameters import MAX_OBSTACLES
from fcbf_ros.core.geometry import ORIGIN, Points
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.frames import Frames
from fcbf_ros.core.world.marker_table import NO_MARKERS, Marker, MarkerTable
from fcbf_ros.core.world.tracks import BASELINE, Track

__all__ = ["STAMP_RESOLUTION", "Marker", "Markers"]

STAMP_RESOLUTION = 0.002  # s; markers stamped within one such interval share a look-up of a pose
JITTER_SIGMAS = 5.0  # `moving.jitter` is this many standard deviations of a position's noise


class Markers:
    """After `update`, `circles` holds the markers that stand still, and `movers` the others."""

    def __init__(self) -> None:
        self.topic = "obstacles"
        self.circles = NO_CIRCLES
        self.movers: Movers | None = None
        self.fault: Reason | None = None
        self._table = NO_MARKERS
        self._ids: defaultdict[Hashable, int] = defaultdict(itertools.count().__next__)
        self._inbox: dict[int, Marker] = {}  # by id
        self._deleted: set[int] = set()  # ids, since the last update
        self._built_for: tuple[int, FilterConfig] | None = None
        self._due = math.inf  # when the results must next be rebuilt

    def put(self, key: Hashable, marker: Marker) -> None:
        self._inbox[self._ids[key]] = marker
        self._due = -math.inf

    def delete(self, key: Hashable) -> None:
        if key in self._ids:
            self._inbox.pop(self._ids[key], None)
            self._deleted.add(self._ids[key])
            self._due = -math.inf

    def clear(self) -> None:
        self._inbox.clear()
        self._table = self._table._replace(live=np.zeros_like(self._table.live))
        self._due = -math.inf

    def restamp(self, now: float) -> None:
        """Start each lifetime and track anew: after a jump of the clock, no age is known."""
        replaced = np.isin(self._table.ids, list(self._inbox))
        table = self._table.where(self._table.live & ~replaced)
        track = Track.begin(table.track.centres, now)
        self._table = table._replace(arrivals=track.stamps, track=track)
        self._due = -math.inf

    def update(self, now: float, odometry: Odometry, frames: Frames, config: FilterConfig) -> bool:
        """Bring `circles`, `movers` and `fault` up to date. Returns whether they were rebuilt."""
        if now < self._due and (frames.revision, config) == self._built_for:
            return False
        self._built_for = frames.revision, config
        timeout = config.parameters["moving.timeout"]
        self._retire(now, timeout)
        self._table = _fixed_in_odometry(self._table, odometry, frames, timeout)
        if self._inbox:
            arrived = MarkerTable.from_markers(self._inbox, now, timeout)
            arrived = _fixed_in_odometry(arrived, odometry, frames, timeout)
            self._take_in(arrived, config.parameters["moving.jitter"])
        self._forget_unused_keys()

        live = self._table.where(self._table.live)
        self._due = live.expiries.min(initial=math.inf)
        if any(map(frames.is_base, set(live.frames))):
            self._due = now  # try again at the next tick, until there is odometry
        self.fault = self._check(live, frames)
        self.circles, self.movers = NO_CIRCLES, None
        if not self.fault:
            self._split_still_from_moving(live, now, frames, config)
        return True

    def _retire(self, now: float, timeout: float) -> None:
        """End the markers that are deleted or have expired.

        Their tracks are kept for `timeout` s, because many senders delete all and then add again.
        """
        table = self._table
        live = table.live & (table.expiries > now)
        if self._deleted:
            live &= ~np.isin(table.ids, list(self._deleted))
            self._deleted.clear()
        self._table = table._replace(live=live).where(live | (table.arrivals > now - timeout))

    def _take_in(self, arrived: MarkerTable, jitter: float) -> None:
        """Replace each marker in the inbox with its new rows, of which an empty list has none."""
        known = self._table
        overtaken = arrived.overtaken_by(known)
        replaced = self._inbox.keys() - set(arrived.ids[overtaken].tolist())
        kept = known.where(~np.isin(known.ids, list(replaced)))
        self._table = MarkerTable.join((kept, arrived.where(~overtaken).continuing(known, jitter)))
        self._inbox.clear()

    def _forget_unused_keys(self) -> None:
        """Bound the memory that a sender of ever new keys takes."""
        if len(self._ids) > 2 * len(self._table.ids):
            used = set(self._table.ids.tolist())
            for key in [key for key, number in self._ids.items() if number not in used]:
                del self._ids[key]

    def _check(self, live: MarkerTable, frames: Frames) -> Reason | None:
        unknown = [name for name in set(live.frames) if frames.pose(name) is None]
        valid = np.isfinite(live.track.centres) & np.isfinite(live.radii) & (live.radii >= 0.0)
        if unknown:
            kind, text = "frame", frames.complaint(min(unknown))
        elif len(live.ids) > MAX_OBSTACLES:
            kind, text = "count", f"has {len(live.ids)} obstacles; at most {MAX_OBSTACLES}"
        elif not valid.all():
            kind, text = "invalid", "has a marker with a missing, NaN, infinite or negative value"
        else:
            return None
        return Reason(f"obstacles.{kind}", f"{self.topic} {text}")

    def _split_still_from_moving(
        self, live: MarkerTable, now: float, frames: Frames, config: FilterConfig
    ) -> None:
        """Set `circles` and `movers`. A marker that is no longer updated stands still."""
        parameters, track = config.parameters, live.track
        centres, velocities = _motion_in_odometry(live, frames)
        distrusted = not parameters["moving.trust_still"]
        stale_at = live.arrivals + parameters["moving.timeout"]
        moves = (now < stale_at) & (track.moving | distrusted)
        self.circles = Circles(centres, live.radii, np.zeros(len(centres))).take(~moves)
        if not moves.any():
            return
        self._due = min(self._due, stale_at[moves].min())
        top_speeds = (track.lively[moves] | distrusted) * parameters["moving.max_speed"]
        self.movers = Movers.alike(
            centres[moves], live.radii[moves], velocities[moves], top_speeds, track.stamps[moves]
        )
        if accel := parameters["moving.marker_accel"]:
            noise = parameters["moving.jitter"] / JITTER_SIGMAS  # at each end of the baseline
            self.movers = self.movers.keeping_course(accel, math.sqrt(2.0) * noise / BASELINE)


def _fixed_in_odometry(
    table: MarkerTable, odometry: Odometry, frames: Frames, slack: float
) -> MarkerTable:
    """Move markers from the base frame into the odometry's, by the robot's pose at their stamps.

    A stamp more than `slack` s outside the odometry's history takes the newest pose.
    """
    base_names = [name for name in set(table.frames) if frames.is_base(name)]
    if not base_names or (latest := odometry.latest) is None:
        return table
    rows = np.flatnonzero(np.isin(table.frames, base_names))
    stamps = table.track.stamps[rows]
    _, firsts, groups = np.unique(
        stamps // STAMP_RESOLUTION, return_index=True, return_inverse=True
    )
    poses = [(odometry.at(stamp, slack) or latest).pose for stamp in stamps[firsts].tolist()]
    x, y, yaw = np.array(poses)[groups].T
    with np.errstate(invalid="ignore"):  # an infinite position is reported as a fault
        centres = table.track.centres[rows] * np.exp(1j * yaw) + (x + 1j * y)
    names = table.frames.copy()
    names[rows] = latest.frames[0]
    track = table.track.replaced(rows, Track.begin(centres, stamps))
    return table._replace(frames=names, track=track)


def _motion_in_odometry(table: MarkerTable, frames: Frames) -> tuple[Points, Points]:
    """The centre and the velocity of each row, in the odometry frame."""
    centres, velocities = table.track.centres.copy(), table.track.velocities.copy()
    for name in set(table.frames):
        origin = frames.pose(name)
        if origin is not None and origin != ORIGIN:
            rows = table.frames == name
            centres[rows] = origin.to_world(centres[rows])
            velocities[rows] *= cmath.rect(1.0, origin.yaw)
    return centres, velocities
