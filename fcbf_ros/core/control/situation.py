"""All that one tick decides by. It is built once, and only read from there on."""

from typing import NamedTuple

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.leeway import Keep, Leeway
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.geometry.circles import Circles, Nearby
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.inputs.clock import Step
from fcbf_ros.core.inputs.history import Prediction
from fcbf_ros.core.world.surroundings import Surroundings

OVERSPEED = 1.1  # times `docking.speed` that still count as that speed


class Situation(NamedTuple):
    """Obstacles are as the body meets them at `pose`, where the next command will take effect."""

    now: float
    step: Step
    config: FilterConfig
    motion: Motion  # as last commanded
    prediction: Prediction
    pose: Pose
    still: Nearby  # its first `real` circles exist; the rest stand in for the fence
    real: int
    movers: Movers | None  # what to be at rest for
    suspects: Nearby | None  # what to be able to stop for, but not to steer by
    dock: Nearby | None  # the same, unless the robot is slow enough to touch it
    keep: Keep
    speed_limit: float
    world: Surroundings  # to ask for free space and the fence

    @classmethod
    def assess(
        cls,
        now: float,
        step: Step,
        config: FilterConfig,
        motion: Motion,
        measured: Pose,
        prediction: Prediction,
        world: Surroundings,
        leeway: Leeway,
        speed_limit: float,
    ) -> "Situation":
        pose, circles = measured.compose(prediction.displacement), world.circles
        still = _nearby(circles, pose, config, world)
        suspects, dock = (
            Nearby(each, pose, config.body) if len(each.radii) else None
            for each in (world.suspects, world.touchable)
        )
        keep = leeway.update(now, still, config.least_gap, world.noise, not prediction.pending)
        obstacles = still, len(circles.radii), world.threats, suspects, dock
        rules = keep, speed_limit
        return cls(now, step, config, motion, prediction, pose, *obstacles, *rules, world)

    @property
    def clearance(self) -> float:
        """From the body to the nearest thing known, m."""
        seen = [self.still, self.suspects, self.dock]
        if movers := self.world.movers:
            expected = movers.expected(self.now + self.config.latency)
            seen.append(Nearby(expected, self.pose, self.config.body))
        return min(nearby.clearance for nearby in seen if nearby)

    def braked_for(self, motion: Motion) -> list[Nearby]:
        """What a stop from `motion` must clear, besides the `still` things."""
        dock = self.dock if self.dock and not may_touch(motion, self.config) else None
        return [nearby for nearby in (self.suspects, dock) if nearby]

    def with_movers_frozen(self, movers: Movers) -> "Situation":
        """A dodge must move where passive safety would stand."""
        circles = Circles.join((self.world.circles, movers.expected(self.now)))
        still = _nearby(circles, self.pose, self.config, self.world)
        return self._replace(still=still, real=len(circles.radii), movers=None)


def may_touch(motion: Motion, config: FilterConfig) -> bool:
    """Whether no part of the body is too fast for a dock."""
    fastest = abs(motion.speed) + config.body.lever * abs(motion.turn_rate)
    return bool(fastest <= OVERSPEED * config.parameters["docking.speed"])


def _nearby(circles: Circles, pose: Pose, config: FilterConfig, world: Surroundings) -> Nearby:
    if world.fence:
        circles = Circles.join((circles, world.fence.circles(pose.position)))
    return Nearby(circles, pose, config.body)
