"""Contacts with walkers, counted as a live simulation goes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fcbf_ros.core.geometry import Points, Pose
from fcbf_ros.sim.encounters import is_moving, walker_gaps
from fcbf_ros.sim.walkers import Walker


class Umpire:
    """Counts as an episode does: an overlap is a moving contact once the robot has moved in it."""

    def __init__(self, walkers: Sequence[Walker], radius: float, corners: Points | None) -> None:
        self._walkers, self._body = walkers, (radius, corners)
        self._touching: dict[Walker, bool] = {}  # whether the robot has moved in the overlap
        self.gap = self.least_gap = math.inf
        self.moving_contacts = self.contacts_at_rest = 0

    def watch(self, time: float, pose: Pose, speed: float, turn_rate: float) -> None:
        """Judge the robot as it is, against the walkers at their `time`."""
        times, poses = np.array([time]), np.array([pose])
        gaps = {
            walker: float(walker_gaps(walker, times, poses, *self._body)[0])
            for walker in self._walkers
            if walker.about(time, time)
        }
        self.gap = min(gaps.values(), default=math.inf)
        self.least_gap = min(self.least_gap, self.gap)
        before, moving = self._touching, bool(is_moving(speed, turn_rate))
        self._touching = {w: moving or before.get(w, False) for w, gap in gaps.items() if gap <= 0}
        for walker, moved in self._touching.items():
            self.contacts_at_rest += (not moved) - (before.get(walker) is False)
            self.moving_contacts += moved - before.get(walker, False)
