"""Obstacles that other nodes report, kept by key until they are deleted or expire."""

import cmath
import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import ORIGIN, FloatArray, Pose, to_points, to_rows
from fcbf_ros.core.output import Reason
from fcbf_ros.core.parameters import MAX_OBSTACLES
from fcbf_ros.core.world.frames import Frames, frames_differ
from fcbf_ros.core.world.movers import Movers
from fcbf_ros.core.world.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.world.odometry import Odometry
from fcbf_ros.core.world.tracks import Track


class Marker(NamedTuple):
    circles: FloatArray  # N x 3
    frame: str
    stamp: float
    lifetime: float  # s; 0 is for ever

    @property
    def expiry(self) -> float:
        return self.stamp + self.lifetime if self.lifetime > 0.0 else math.inf


class Markers:
    """`circles` are those that stand still, and `movers` the others."""

    def __init__(self) -> None:
        self.topic = "obstacles"
        self.circles = NO_CIRCLES
        self.movers: Movers | None = None
        self.fault: Reason | None = None
        self._markers: dict[Hashable, Marker] = {}
        # Tracks outlive their markers until the next tick: many senders delete all, then add.
        self._tracks: dict[Hashable, tuple[Marker, Track]] = {}
        self._built_for: tuple[int, FilterConfig] | None = None
        self._due = math.inf  # when all this must next be rebuilt

    def put(self, key: Hashable, marker: Marker) -> None:
        self._markers[key] = marker
        self._due = -math.inf

    def delete(self, key: Hashable) -> None:
        self._markers.pop(key, None)
        self._due = -math.inf

    def clear(self) -> None:
        self._markers.clear()
        self._due = -math.inf

    def restamp(self, now: float) -> None:
        """Start each lifetime anew: after a jump of the clock, a marker's age is not known."""
        self._tracks.clear()
        for key, marker in self._markers.items():
            self.put(key, marker._replace(stamp=now))

    def update(self, now: float, odometry: Odometry, frames: Frames, config: FilterConfig) -> bool:
        """Bring `circles`, `movers` and `fault` up to date. Returns whether they were rebuilt."""
        if now < self._due and (frames.revision, config) == self._built_for:
            return False
        live = self._markers = {key: m for key, m in self._markers.items() if m.expiry > now}
        self._due = min((marker.expiry for marker in live.values()), default=math.inf)
        self._built_for = frames.revision, config
        for key, marker in live.items():
            if frames.is_base(marker.frame):
                seen_from = odometry.at(marker.stamp, config.parameters["moving.timeout"])
                if seen_from := seen_from or odometry.latest:
                    circles = _placed(marker.circles, seen_from.pose)
                    live[key] = marker._replace(circles=circles, frame=seen_from.frames[0])
        self.fault = self._check(frames)
        self.circles, self.movers = NO_CIRCLES, None
        if not self.fault:
            self._tracks = {key: (marker, self._track(key, marker)) for key, marker in live.items()}
            self._sort(now, frames, config)
        return True

    def _track(self, key: Hashable, marker: Marker) -> Track:
        """In the marker's own frame, so that a correction of the localisation is no motion."""
        last, track = self._tracks.get(key, (marker, None))
        if track is None or frames_differ(last.frame, marker.frame):
            return Track(to_points(marker.circles), marker.stamp)
        return track if last is marker else track.moved_to(to_points(marker.circles), marker.stamp)

    def _sort(self, now: float, frames: Frames, config: FilterConfig) -> None:
        """A marker that is no longer updated stands where it was last seen."""
        still, moving = [np.empty((0, 3))], []
        for marker, (_, stamp, velocities, lively_until, _) in self._tracks.values():
            origin = frames.pose(marker.frame) or ORIGIN
            circles = _placed(marker.circles, origin)
            lively = stamp < lively_until or not config.parameters["moving.trust_still"]
            stale_at = stamp + config.parameters["moving.timeout"]
            if now >= stale_at or (velocities is None and not lively):
                still.append(circles)
                continue
            self._due = min(self._due, stale_at)
            top_speed = config.parameters["moving.max_speed"] if lively else 0.0
            centres = to_points(circles)
            turn = cmath.rect(1.0, origin.yaw)
            velocities = 0.0 * centres if velocities is None else velocities * turn
            moving.append(Movers.alike(centres, circles[:, 2], velocities, top_speed, stamp))
        self.circles, self.movers = Circles.from_rows(np.concatenate(still)), Movers.join(moving)

    def _check(self, frames: Frames) -> Reason | None:
        markers = self._markers.values()
        rows = np.concatenate([np.empty((0, 3)), *(marker.circles for marker in markers)])
        strangers = [name for name in {m.frame for m in markers} if frames.pose(name) is None]
        if strangers:
            kind, text = "frame", frames.complaint(min(strangers))
        elif len(rows) > MAX_OBSTACLES:
            kind, text = "count", f"has {len(rows)} obstacles; at most {MAX_OBSTACLES}"
        elif not np.isfinite(rows).all() or (rows[:, 2] < 0.0).any():
            kind, text = "invalid", "has a marker with a NaN, infinite or negative place or size"
        else:
            return None
        return Reason(f"obstacles.{kind}", f"{self.topic} {text}")


def _placed(circles: FloatArray, origin: Pose) -> FloatArray:
    """Circles given in the frame of `origin`, in the frame that it is given in."""
    if origin is ORIGIN or not np.isfinite(circles).all():
        return circles
    return np.column_stack((to_rows(origin.to_world(to_points(circles))), circles[:, 2]))
