"""Obstacles that other nodes report, kept by key until they are deleted or expire."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.obstacles import NO_CIRCLES, Circles
from fcbf_ros.core.output import Reason
from fcbf_ros.core.parameters import MAX_OBSTACLES


class Marker(NamedTuple):
    circles: FloatArray  # N x 3
    frame: str
    stamp: float
    lifetime: float  # s; 0 is for ever

    @property
    def expiry(self) -> float:
        return self.stamp + self.lifetime if self.lifetime > 0.0 else math.inf


class Markers:
    def __init__(self) -> None:
        self.topic = "obstacles"
        self.circles = NO_CIRCLES
        self.fault: Reason | None = None
        self._markers: dict[Hashable, Marker] = {}
        self._frame = ""
        self._due = math.inf  # when `circles` must next be rebuilt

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
        for key, marker in self._markers.items():
            self.put(key, marker._replace(stamp=now))

    def update(self, now: float, frame: str) -> bool:
        """Bring `circles` and `fault` up to date. Returns whether they were rebuilt."""
        if now < self._due and frame == self._frame:
            return False
        live = self._markers = {key: m for key, m in self._markers.items() if m.expiry > now}
        self._due = min((marker.expiry for marker in live.values()), default=math.inf)
        self._frame = frame
        rows = np.concatenate([np.empty((0, 3)), *(marker.circles for marker in live.values())])
        self.fault = self._check(rows, frame)
        self.circles = NO_CIRCLES if self.fault else Circles.from_rows(rows)
        return True

    def _check(self, rows: FloatArray, frame: str) -> Reason | None:
        strangers = {marker.frame.lstrip("/") for marker in self._markers.values()}
        strangers -= {"", frame.lstrip("/")}
        if frame and strangers:
            kind, text = "frame", f"is in frame '{min(strangers)}', but odometry is in '{frame}'"
        elif len(rows) > MAX_OBSTACLES:
            kind, text = "count", f"has {len(rows)} obstacles; at most {MAX_OBSTACLES}"
        elif not np.isfinite(rows).all() or (rows[:, 2] < 0.0).any():
            kind, text = "invalid", "has a marker with a NaN, infinite or negative place or size"
        else:
            return None
        return Reason(f"obstacles.{kind}", f"{self.topic} {text}")
