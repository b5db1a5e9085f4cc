"""Obstacles that other nodes report, kept by key until they are deleted or expire."""

import cmath
import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.parameters import MAX_OBSTACLES
from fcbf_ros.core.geometry import ORIGIN, FloatArray, Pose, to_points, to_rows
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.inputs.stream import frames_differ
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.frames import Frames
from fcbf_ros.core.world.tracks import BASELINE, Track


class Marker(NamedTuple):
    circles: FloatArray  # N x 3
    frame: str
    stamp: float
    lifetime: float  # s; 0 is for ever
    arrival: float = math.nan  # of the tick that takes it in

    @property
    def expiry(self) -> float:
        return self.arrival + self.lifetime if self.lifetime > 0.0 else math.inf

    def taken_in(self, now: float, timeout: float) -> "Marker":
        """A stamp that is not recent belongs to a latched message, or to another clock."""
        stamp = self.stamp if now - timeout < self.stamp <= now else now
        return self._replace(stamp=stamp, arrival=now)


class Markers:
    """`circles` are those that stand still, and `movers` the others."""

    def __init__(self) -> None:
        self.topic = "obstacles"
        self.circles = NO_CIRCLES
        self.movers: Movers | None = None
        self.fault: Reason | None = None
        self._markers: dict[Hashable, Marker] = {}
        self._inbox: dict[Hashable, Marker] = {}
        # Tracks outlive their markers for a while: many senders delete all, then add.
        self._tracks: dict[Hashable, tuple[Marker, Track]] = {}
        self._built_for: tuple[int, FilterConfig] | None = None
        self._due = math.inf  # when all this must next be rebuilt

    def put(self, key: Hashable, marker: Marker) -> None:
        self._inbox[key] = marker
        self._due = -math.inf

    def delete(self, key: Hashable) -> None:
        self._inbox.pop(key, None)
        self._markers.pop(key, None)
        self._due = -math.inf

    def clear(self) -> None:
        self._inbox.clear()
        self._markers.clear()
        self._due = -math.inf

    def restamp(self, now: float) -> None:
        """Start each lifetime anew: after a jump of the clock, a marker's age is not known."""
        self._tracks.clear()
        self._inbox = {key: m._replace(stamp=now) for key, m in self._markers.items()} | self._inbox
        self._due = -math.inf

    def update(self, now: float, odometry: Odometry, frames: Frames, config: FilterConfig) -> bool:
        """Bring `circles`, `movers` and `fault` up to date. Returns whether they were rebuilt."""
        if now < self._due and (frames.revision, config) == self._built_for:
            return False
        timeout = config.parameters["moving.timeout"]
        self._take_in(now, timeout)
        live = self._markers
        self._due = min((marker.expiry for marker in live.values()), default=math.inf)
        self._built_for = frames.revision, config
        self._leave_behind(now, odometry, frames, timeout)
        self.fault = self._check(frames)
        self.circles, self.movers = NO_CIRCLES, None
        if not self.fault:
            self._tracks = {
                key: pair for key, pair in self._tracks.items() if pair[0].arrival > now - timeout
            } | {key: (marker, self._track(key, marker, config)) for key, marker in live.items()}
            self._sort(now, frames, config)
        return True

    def _take_in(self, now: float, timeout: float) -> None:
        live = self._markers = {key: m for key, m in self._markers.items() if m.expiry > now}
        for key, marker in self._inbox.items():
            marker = marker.taken_in(now, timeout)
            _, track = self._tracks.get(key, (None, None))
            overtaken = key in live and track and track.active and marker.stamp < track.stamp
            if not overtaken:
                live[key] = marker
        self._inbox.clear()

    def _leave_behind(self, now: float, odometry: Odometry, frames: Frames, slack: float) -> None:
        """Markers in the base frame stay where the robot saw them."""
        for key, marker in self._markers.items():
            if not frames.is_base(marker.frame):
                continue
            if seen_from := odometry.at(marker.stamp, slack) or odometry.latest:
                circles = _placed(marker.circles, seen_from.pose)
                self._markers[key] = marker._replace(circles=circles, frame=seen_from.frames[0])
            else:
                self._due = now  # again at the next tick, until there is odometry

    def _track(self, key: Hashable, marker: Marker, config: FilterConfig) -> Track:
        """In the marker's own frame, so that a correction of the localisation is no motion."""
        last, track = self._tracks.get(key, (marker, None))
        if track is None or frames_differ(last.frame, marker.frame):
            return Track.begin(to_points(marker.circles), marker.stamp)
        if last is marker:
            return track
        jitter = config.parameters["moving.jitter"]
        return track.moved_to(to_points(marker.circles), marker.stamp, jitter)

    def _sort(self, now: float, frames: Frames, config: FilterConfig) -> None:
        """A marker that is no longer updated stands where it was last seen."""
        still, moving = [np.empty((0, 3))], []
        distrusted = not config.parameters["moving.trust_still"]
        for key, marker in self._markers.items():
            origin, track = frames.pose(marker.frame) or ORIGIN, self._tracks[key][1]
            circles = _placed(marker.circles, origin)
            stale_at = marker.arrival + config.parameters["moving.timeout"]
            if now >= stale_at or not (track.active or distrusted):
                still.append(circles)
                continue
            self._due = min(self._due, stale_at)
            moves = distrusted | (track.moving_until > marker.stamp)
            lively = distrusted | (track.lively_until[moves] > marker.stamp)
            still.append(circles[~moves])
            moving.append(
                Movers.alike(
                    to_points(circles[moves]),
                    circles[moves, 2],
                    track.velocities[moves] * cmath.rect(1.0, origin.yaw),
                    lively * config.parameters["moving.max_speed"],
                    marker.stamp,
                )
            )
        self.circles, self.movers = Circles.from_rows(np.concatenate(still)), Movers.join(moving)
        if self.movers and (accel := config.parameters["moving.marker_accel"]):
            noise = config.parameters["moving.jitter"] / 5.0  # at each end of the baseline
            self.movers = self.movers.keeping_course(accel, math.sqrt(2.0) * noise / BASELINE)

    def _check(self, frames: Frames) -> Reason | None:
        markers = self._markers.values()
        rows = np.concatenate([np.empty((0, 3)), *(marker.circles for marker in markers)])
        strangers = [name for name in {m.frame for m in markers} if frames.pose(name) is None]
        if strangers:
            kind, text = "frame", frames.complaint(min(strangers))
        elif len(rows) > MAX_OBSTACLES:
            kind, text = "count", f"has {len(rows)} obstacles; at most {MAX_OBSTACLES}"
        elif not np.isfinite(rows).all() or (rows[:, 2] < 0.0).any():
            kind, text = "invalid", "has a marker with a missing, NaN, infinite or negative value"
        else:
            return None
        return Reason(f"obstacles.{kind}", f"{self.topic} {text}")


def _placed(circles: FloatArray, origin: Pose) -> FloatArray:
    """Circles given in the frame of `origin`, in the frame that it is given in."""
    if origin is ORIGIN or not np.isfinite(circles).all():
        return circles
    return np.column_stack((to_rows(origin.to_world(to_points(circles))), circles[:, 2]))
