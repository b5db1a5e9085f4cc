"""Obstacles that other nodes report, kept by key until they are deleted or expire."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, to_points
from fcbf_ros.core.output import Reason
from fcbf_ros.core.parameters import MAX_OBSTACLES
from fcbf_ros.core.world.movers import Movers
from fcbf_ros.core.world.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.world.stream import frames_differ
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
        self._tracks: dict[Hashable, Track] = {}
        self._built_for: tuple[str, FilterConfig] | None = None
        self._due = math.inf  # when all this must next be rebuilt

    def put(self, key: Hashable, marker: Marker) -> None:
        self._markers[key] = marker
        self._due = -math.inf
        if not np.isfinite(marker.circles).all():
            self._tracks.pop(key, None)
            return
        centres, track = to_points(marker.circles), self._tracks.get(key)
        self._tracks[key] = (
            track.moved_to(centres, marker.stamp) if track else Track(centres, marker.stamp)
        )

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

    def update(self, now: float, frame: str, config: FilterConfig) -> bool:
        """Bring `circles`, `movers` and `fault` up to date. Returns whether they were rebuilt."""
        if now < self._due and (frame, config) == self._built_for:
            return False
        live = self._markers = {key: m for key, m in self._markers.items() if m.expiry > now}
        self._tracks = {key: track for key, track in self._tracks.items() if key in live}
        self._due = min((marker.expiry for marker in live.values()), default=math.inf)
        self._built_for = frame, config
        self.fault = self._check(frame)
        self.circles, self.movers = NO_CIRCLES, None
        if not self.fault:
            self._sort(now, config)
        return True

    def _sort(self, now: float, config: FilterConfig) -> None:
        """A marker that is no longer updated stands where it was last seen."""
        still, moving = [np.empty((0, 3))], []
        for key, marker in self._markers.items():
            centres, stamp, velocities, lively_until, _ = self._tracks[key]
            lively = stamp < lively_until or not config.parameters["moving.trust_still"]
            stale_at = stamp + config.parameters["moving.timeout"]
            if now >= stale_at or (velocities is None and not lively):
                still.append(marker.circles)
                continue
            self._due = min(self._due, stale_at)
            top_speed = config.parameters["moving.max_speed"] if lively else 0.0
            velocities = 0.0 * centres if velocities is None else velocities
            moving.append(Movers.alike(centres, marker.circles[:, 2], velocities, top_speed, stamp))
        self.circles, self.movers = Circles.from_rows(np.concatenate(still)), Movers.join(moving)

    def _check(self, frame: str) -> Reason | None:
        markers = self._markers.values()
        rows = np.concatenate([np.empty((0, 3)), *(marker.circles for marker in markers)])
        strangers = [name for name in {m.frame for m in markers} if frames_differ(name, frame)]
        if strangers:
            kind, text = "frame", f"is in frame '{min(strangers)}', but odometry is in '{frame}'"
        elif len(rows) > MAX_OBSTACLES:
            kind, text = "count", f"has {len(rows)} obstacles; at most {MAX_OBSTACLES}"
        elif not np.isfinite(rows).all() or (rows[:, 2] < 0.0).any():
            kind, text = "invalid", "has a marker with a NaN, infinite or negative place or size"
        else:
            return None
        return Reason(f"obstacles.{kind}", f"{self.topic} {text}")
