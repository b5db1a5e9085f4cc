"""The one place at which the robot may touch things, slowly."""

import cmath
import math
from collections import deque

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import Points, Pose
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.frames import Frames

LASTS = 3.0  # s after the last message; and then until the robot has left the place
PLAY = 0.1  # m by which the place reaches beyond the margin, unless `docking.radius` says


class Dock:
    """A disc in the odometry frame. A message's place goes before the parameter's."""

    def __init__(self) -> None:
        self.inbox: deque[tuple[complex, str]] = deque(maxlen=1)  # a place, and its frame
        self.warning: Reason | None = None
        self._disc: tuple[complex, float] | None = None
        self.forget()

    def forget(self) -> None:
        self._told: complex | None = None
        self._when = -math.inf

    def update(self, now: float, pose: Pose, frames: Frames, config: FilterConfig) -> bool:
        """Returns whether the disc changed."""
        radius = config.parameters["docking.radius"] or config.radius + config.least_gap + PLAY
        if self.inbox:
            self._when, self._told = now, self._placed(*self.inbox.popleft(), pose, frames)
        elif now - self._when > LASTS:
            self.warning = None
            if self._told is not None and abs(self._told - pose.position) > radius:
                self._told = None
        centre = config.dock if self._told is None else self._told
        before, self._disc = self._disc, None if centre is None else (centre, radius)
        return self._disc != before

    def split(self, circles: Circles) -> tuple[Circles, Circles]:
        """Those that stay obstacles, and those that lie within the disc."""
        if self._disc is None:
            return circles, NO_CIRCLES
        centre, radius = self._disc
        within = np.abs(circles.centres - centre) + circles.radii - circles.blur < radius
        return circles.take(~within), circles.take(within)

    def outside(self, points: Points) -> Points:
        return points[np.abs(points - self._disc[0]) > self._disc[1]] if self._disc else points

    def _placed(self, place: complex, frame: str, base: Pose, frames: Frames) -> complex | None:
        origin, self.warning = base if frames.is_base(frame) else frames.pose(frame), None
        if origin and cmath.isfinite(place):
            return complex(origin.to_world(np.array([place]))[0])
        why = "is not finite" if origin else frames.complaint(frame)
        self.warning = Reason("dock.ignored", f"the dock stays an obstacle: its pose {why}")
        return None
