"""The check behind the QP: after this step, could the robot still stop and touch nothing?"""

import cmath
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.base.history import Prediction
from fcbf_ros.core.config import LEAST_MARGIN, FilterConfig
from fcbf_ros.core.control.motion import REST, Motion
from fcbf_ros.core.control.stop_path import Samples, StopPath
from fcbf_ros.core.geometry import FloatArray, Points, Pose, segment_distances
from fcbf_ros.core.geometry.circles import Circles, Nearby
from fcbf_ros.core.world.surroundings import Surroundings

LEAST_ALLOWANCE = 0.001  # m of drift that is let pass however near an obstacle is
ROUNDING = 1e-9  # m
SETTLING = 2.0  # latencies after the last command until a lagging robot counts as at rest
BERTH = 0.35  # s of a mover's travel that the QP keeps clear besides, so that a way out remains


class Verdict(Enum):
    CLEAR = auto()
    OBSTACLE = auto()
    MOVER = auto()
    UNSEEN = auto()


class Sweep(NamedTuple):
    """A stop path, and the room that it needs."""

    samples: Samples
    excess: FloatArray  # m of drift at each that the margin does not cover
    reach: float  # m from the enclosing disc within which anything matters
    least: float  # m to keep


class StopCheck:
    """One tick's check, from the pose at which the next command will take effect.

    `nearby` holds what stands still. `moving` holds what moves, if anything, with `velocities`.
    """

    def __init__(
        self,
        now: float,
        config: FilterConfig,
        world: Surroundings,
        measured: Pose,
        prediction: Prediction,
    ) -> None:
        self._now, self._config, self._world, self._prediction = now, config, world, prediction
        self.measured, self.sight = measured, world.sight
        self.time = now + config.latency  # at which the robot gets to `pose`
        self.pose = measured.compose(prediction.displacement)
        self.margin = max(config.margin, LEAST_MARGIN)
        self._look_at(world.circles)
        self.keep = world.leeway.update(
            now, self.nearby, self.margin, world.noise, rests=not prediction.pending
        )
        self.clearance = self.nearby.clearance
        self._suspects: Nearby | None = None
        if len(world.suspects.centres):
            self._suspects = Nearby(world.suspects, self.pose, config.body, self.margin)
            self.clearance = min(self.clearance, self._suspects.clearance)
        self.moving: Nearby | None = None
        self.threats = world.threats
        if movers := world.movers:
            expected = movers.expected(self.time, SETTLING * config.latency + BERTH)
            self.moving = Nearby(expected, self.pose, config.body, self.margin)
            self.velocities: Points = movers.velocities * cmath.rect(1.0, -self.pose.yaw)
            self.clearance = min(self.clearance, self.moving.clearance)

    def freeze_movers(self) -> None:
        """Take them as still: a dodge must move where passive safety would stand."""
        if movers := self._world.movers:
            self._look_at(Circles.join((self._world.circles, movers.expected(self._now))))
        self.moving = self.threats = None

    def why_unseen(self) -> str:
        return self._world.why_unseen()

    def path(self, motion: Motion) -> StopPath:
        return StopPath(motion, self._config.limits, self._config.period, self._prediction)

    def judge(self, motion: Motion) -> Verdict:
        if motion == REST:
            return Verdict.CLEAR
        path, body = self.path(motion), self._config.body
        if not self._rests_before_movers(path):
            return Verdict.MOVER
        # Half the margin is there for drift; the other half is left for the sensors' noise.
        allowance = max(0.5 * min(self.keep.least, self.nearby.least_gap), LEAST_ALLOWANCE)
        if not (path.length or body.lever) or self._clearly_free(path, allowance):
            return Verdict.CLEAR

        samples = path.sample(body.spacing(max(self.keep.least, LEAST_MARGIN)), body.lever)
        excess = np.maximum(samples.drift - allowance, 0.0)
        reach = path.length + float(excess[-1]) + self.margin
        least = self.keep.least if path.length else min(self.keep.on_the_spot, self.margin)
        sweep = Sweep(samples, excess, reach, least)
        if not (
            self._clears(self.nearby, sweep, self._count)
            and (
                not self._suspects
                or self._clears(self._suspects, sweep._replace(least=0.5 * least))
            )
            and self._clears_fence(sweep)
        ):
            return Verdict.OBSTACLE
        edge = body.leading_edge(samples.positions, samples.headings, excess)
        return Verdict.CLEAR if self._world.seen_free(self.pose.to_world(edge)) else Verdict.UNSEEN

    def _look_at(self, circles: Circles) -> None:
        self._count = len(circles.centres)  # the rest stand in for the fence
        if fence := self._world.fence:
            circles = Circles.join((circles, fence.circles(self.pose.position)))
        self.nearby = Nearby(circles, self.pose, self._config.body, self.margin)

    def _rests_before_movers(self, path: StopPath) -> bool:
        """Passive safety: whichever way each mover goes, it cannot reach the path in time."""
        if (threats := self.threats) is None:
            return True
        reach = threats.reach(self._now + path.duration + SETTLING * self._config.latency)
        gaps = segment_distances(self.pose.to_local(threats.centres), path.end) - reach
        return bool(gaps.min() >= self._config.radius + path.bulge + path.drift + 0.5 * self.margin)

    def _clearly_free(self, path: StopPath, allowance: float) -> bool:
        """A quick test that settles most ticks: a capsule round the whole path holds nothing.

        The capsule is convex. If a sensor that sees all round stood in it, nothing in it is hidden.
        """
        body = self._config.body
        berth = self.margin + max(path.drift - allowance, 0.0)
        width = body.radius + berth + path.bulge
        if self._world.fence or not self._world.sees_all_of(self.pose.position, width, path.length):
            return False
        for nearby in filter(None, (self.nearby, self._suspects)):
            # Quicker still: nothing is within the path's length, whichever way it leads.
            if nearby.least_gap < path.length + berth + (body.radius - body.inradius):
                gaps = segment_distances(nearby.centres, path.end) - nearby.radii
                if gaps[gaps.argmin()] < width:
                    return False
        return True

    def _clears(self, nearby: Nearby, sweep: Sweep, count: int | None = None) -> bool:
        """Each circle must stay the least gap away or, if it is nearer already, get no closer."""
        body, (samples, excess, reach, least) = self._config.body, sweep
        near = (nearby.disc_gaps[:count] <= reach).nonzero()[0]
        if not len(near):
            return True
        kept = np.minimum(least, nearby.gaps[near] - ROUNDING) + nearby.radii[near]
        needed = kept + excess[:, None]
        offsets = nearby.centres[near] - samples.positions[:, None]
        # Only what comes too near the enclosing disc needs the true outline.
        poses, circles = (np.abs(offsets) < needed + body.radius).nonzero()
        if not len(poses):
            return True
        local = offsets[poses, circles] * samples.headings[poses].conj()
        return bool((body.distances(local) >= needed[poses, circles]).all())

    def _clears_fence(self, sweep: Sweep) -> bool:
        if self._world.fence is None:
            return True
        body, (samples, excess, _, least) = self._config.body, sweep
        swept = samples.positions[:, None] + samples.headings[:, None] * body.corners
        corners = self.pose.to_world(np.vstack((body.corners, swept)))
        depth = self._world.fence.depth(corners.ravel()).reshape(corners.shape).min(axis=1)
        needed = min(body.rounding + least, depth[0] - ROUNDING)
        return bool((depth[1:] - excess >= needed).all())
