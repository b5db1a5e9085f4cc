"""What a bystander heard of a run through the real nodes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.world import World

STALL_DISTANCE = 0.02  # m; a robot that moves less is standing


@dataclass
class Recording:
    """Rows in order of arrival, each starting with its time in seconds."""

    poses: list[tuple[float, Pose]] = field(default_factory=list)
    nominal: list[tuple[float, float, float]] = field(default_factory=list)
    published: list[tuple[float, float, float]] = field(default_factory=list)
    states: list[tuple[float, str]] = field(default_factory=list)
    tracks: set[int] = field(default_factory=set)
    """The numbers of all the tracks that the filter has reported."""
    status: str = ""
    """The filter's last status message."""
    least_clearance: float = math.inf
    """As judged by the simulator, between messages too."""
    judged_at: float = -math.inf
    """When the simulator last said so."""
    moving_contacts: int = 0
    """With walkers, while the robot moved."""
    contacts_at_rest: int = 0
    least_walker_gap: float = math.inf
    epoch: float = 0.0
    """What the clock read when the walkers' time was 0."""

    @property
    def crashed(self) -> bool:
        """A walker who walks into the robot at rest is no crash."""
        return self.least_clearance <= 0.0 or self.moving_contacts > 0

    @property
    def began(self) -> float:
        """When the driver first spoke. The filter may have discovered it before we did."""
        return min(rows[0][0] for rows in (self.nominal, self.published) if rows)

    def outcome(
        self, world: World, now: float, timeout: float, stall_time: float
    ) -> Outcome | None:
        """How the run has ended, if it has."""
        pose = self.poses[-1][1]
        if self.crashed:
            return Outcome.CONTACT
        if world.at_goal(pose.x, pose.y):
            return Outcome.GOAL
        if now - self._last_moved() > stall_time:
            return Outcome.STALL
        return Outcome.TIMEOUT if now - self.began > timeout else None

    def _last_moved(self) -> float:
        here = self.poses[-1][1].position
        away = (t for t, pose in reversed(self.poses) if abs(pose.position - here) > STALL_DISTANCE)
        return next(away, self.began)
