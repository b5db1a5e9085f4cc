"""The check behind the QP: after this step, could the robot still stop and touch nothing?"""

import math
from enum import Enum, auto

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Points, Pose, segment_distances
from fcbf_ros.core.history import Prediction
from fcbf_ros.core.motion import Motion
from fcbf_ros.core.obstacles import Circles, Nearby
from fcbf_ros.core.stop_path import StopPath
from fcbf_ros.core.surroundings import Surroundings

LEAST_MARGIN = 0.01  # m kept even when `margin` is 0; it covers the sampling of the path
SAGITTA = 0.002  # m by which the body can bulge between two samples of the path
LEAST_ALLOWANCE = 0.001  # m of drift that is let pass however near an obstacle is
ROUNDING = 1e-9  # m
FRONT = np.exp(1j * np.radians(np.linspace(-85.0, 85.0, 7)))  # the body's leading edge


class Verdict(Enum):
    CLEAR = auto()
    OBSTACLE = auto()
    UNSEEN = auto()


class StopCheck:
    """One tick's check, from the pose at which the next command will take effect."""

    def __init__(
        self, config: FilterConfig, world: Surroundings, measured: Pose, prediction: Prediction
    ) -> None:
        self._config, self._world, self._prediction = config, world, prediction
        self.measured, self.sight = measured, world.sight
        self.pose = measured.compose(prediction.displacement)
        self.margin = max(config.margin, LEAST_MARGIN)
        circles = world.circles
        if world.fence:
            circles = Circles.join((circles, world.fence.circles(self.pose.position)))
        self.nearby = Nearby(circles, self.pose, config.radius)

    def path(self, motion: Motion) -> StopPath:
        return StopPath(motion, self._config.limits, self._config.period, self._prediction)

    def judge(self, motion: Motion) -> Verdict:
        path = self.path(motion)
        if not path.length:
            return Verdict.CLEAR
        # Half the margin is there for drift; the other half is left for the sensors' noise.
        allowance = max(0.5 * min(self.margin, self.nearby.least_gap), LEAST_ALLOWANCE)
        if self._clearly_free(path, max(path.drift - allowance, 0.0)):
            return Verdict.CLEAR

        radius = self._config.radius
        positions, facing, drift = path.sample(math.sqrt(8.0 * SAGITTA * radius))
        excess = np.maximum(drift - allowance, 0.0)
        reach = path.length + path.drift + self.margin
        if not (
            self._clears_circles(positions, excess, reach) and self._clears_fence(positions, excess)
        ):
            return Verdict.OBSTACLE
        edge = positions[:, None] + (facing * (radius + excess))[:, None] * FRONT
        if not self._world.seen_free(self.pose.to_world(edge.ravel())):
            return Verdict.UNSEEN
        return Verdict.CLEAR

    def _clearly_free(self, path: StopPath, excess: float) -> bool:
        """A quick test that settles most ticks: a capsule round the whole path holds nothing.

        The capsule is convex. If a sensor that sees all round stood in it, nothing in it is hidden.
        """
        width, nearby = path.bulge + excess + self.margin, self.nearby
        if self._world.fence or not self._world.sees_all_of(
            self.pose.position, self._config.radius + width, path.length
        ):
            return False
        if nearby.least_gap >= path.length + width:
            return True
        gaps = segment_distances(nearby.centres, path.end) - nearby.contact
        return bool(gaps[gaps.argmin()] >= width)

    def _clears_circles(self, positions: Points, excess: FloatArray, reach: float) -> bool:
        """Each must stay a margin away or, if it is within the margin already, get no closer."""
        nearby = self.nearby
        if nearby.least_gap > reach:
            return True
        count = len(self._world.circles.centres)  # the rest stand in for the fence
        near = (nearby.gaps[:count] <= reach).nonzero()[0]
        needed = np.minimum(nearby.contact[near] + self.margin, nearby.distances[near] - ROUNDING)
        kept = np.abs(nearby.centres[near] - positions[:, None]) - excess[:, None]
        return bool((kept >= needed).all())

    def _clears_fence(self, positions: Points, excess: FloatArray) -> bool:
        if self._world.fence is None:
            return True
        depth = self._world.fence.depth(self.pose.to_world(np.append(0j, positions)))
        needed = min(self._config.radius + self.margin, depth[0] - ROUNDING)
        return bool((depth[1:] - excess >= needed).all())
