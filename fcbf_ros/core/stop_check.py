"""The check behind the QP: after this step, could the robot still stop and touch nothing?"""

from enum import Enum, auto

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.core.history import Prediction
from fcbf_ros.core.motion import Motion
from fcbf_ros.core.obstacles import Circles, Nearby
from fcbf_ros.core.stop_path import StopPath, stop_path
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

    def path(self, motion: Motion) -> StopPath | None:
        config = self._config
        spacing = (8.0 * SAGITTA * config.radius) ** 0.5
        return stop_path(motion, config.limits, config.period, self._prediction, spacing)

    def judge(self, motion: Motion) -> Verdict:
        path = self.path(motion)
        if path is None:
            return Verdict.CLEAR
        # Half the margin is there for drift; the other half is left for the sensors' noise.
        allowance = max(0.5 * min(self.margin, self.nearby.least_gap), LEAST_ALLOWANCE)
        excess = np.maximum(path.drift - allowance, 0.0)
        if not (self._clears_circles(path, excess) and self._clears_fence(path, excess)):
            return Verdict.OBSTACLE
        edge = (
            path.positions[:, None]
            + (path.facing * (self._config.radius + excess))[:, None] * FRONT
        )
        if not self._world.seen_free(self.pose.to_world(edge.ravel())):
            return Verdict.UNSEEN
        return Verdict.CLEAR

    def _clears_circles(self, path: StopPath, excess: FloatArray) -> bool:
        """Each must stay a margin away or, if it is within the margin already, get no closer."""
        nearby, reach = self.nearby, path.reach + self.margin
        if nearby.least_gap > reach:
            return True
        count = len(self._world.circles.centres)  # the rest stand in for the fence
        near = (nearby.gaps[:count] <= reach).nonzero()[0]
        needed = np.minimum(nearby.contact[near] + self.margin, nearby.distances[near] - ROUNDING)
        kept = np.abs(nearby.centres[near] - path.positions[:, None]) - excess[:, None]
        return bool((kept >= needed).all())

    def _clears_fence(self, path: StopPath, excess: FloatArray) -> bool:
        if self._world.fence is None:
            return True
        depth = self._world.fence.depth(self.pose.to_world(np.append(0j, path.positions)))
        needed = min(self._config.radius + self.margin, depth[0] - ROUNDING)
        return bool((depth[1:] - excess >= needed).all())
