"""All that is known of the world, from every sensor, grid, marker and parameter."""

import cmath
import math

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import ORIGIN, Points, Pose
from fcbf_ros.core.geometry.circles import Circles
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.output import Reason, Tracked
from fcbf_ros.core.sensing.drift import Shift
from fcbf_ros.core.sensing.perception import Perception
from fcbf_ros.core.sensing.source import Source
from fcbf_ros.core.world.dock import Dock
from fcbf_ros.core.world.fence import Fence
from fcbf_ros.core.world.frames import Frames
from fcbf_ros.core.world.grid import GridSource
from fcbf_ros.core.world.markers import Markers
from fcbf_ros.core.world.robots import OtherRobot, robot_movers

# A source's parameters whose change voids what it has seen and learnt.
HOW_IT_SEES: tuple[str, ...] = (
    "enabled",
    "pose",
    "mask",
    "min_height",
    "max_height",
    "blind",
    "stamp_at",
    "sweep",
    "sensor_frame",
)
HOW_IT_SEES += ("zero_is", "nan_is", "inf_is", "range_min", "range_max")


class Surroundings:
    def __init__(self, config: FilterConfig) -> None:
        self.sources = {name: Source(settings) for name, settings in config.sources.items()}
        self.grids = {name: GridSource(name) for name in config.grids}
        self.markers, self.dock = Markers(), Dock()
        self.robots = {topic: OtherRobot(topic) for topic in config.parameters["moving.robots"]}
        self.frames = Frames()
        self.config, self.revision = config, 0
        self.reconfigure(config)

    def reconfigure(self, config: FilterConfig) -> None:
        for name, source in self.sources.items():
            keys = [f"{name}.{key}" for key in HOW_IT_SEES]
            if any(config.parameters[key] != self.config.parameters[key] for key in keys):
                source.perception = Perception(config.sources[name])
        self.config = config
        self._active = [self.sources[name] for name, s in config.sources.items() if s.enabled]
        self._grids = [self.grids[name] for name, s in config.grids.items() if s.enabled]
        self._fixed = Circles.from_rows(config.circles)
        self.fence = Fence(config.fence) if len(config.fence) else None
        if config.body.lever:  # a corner of the fence can meet the side of a polygon
            posts = np.column_stack((config.fence, np.zeros(len(config.fence))))
            self._fixed = Circles.join((self._fixed, Circles.from_rows(posts)))
        self._gather()

    def source(self, name: str) -> Source:
        if name not in self.sources:
            raise ValueError(f"'{name}' is not one of the sources {list(self.sources)}")
        return self.sources[name]

    def grid(self, name: str) -> GridSource:
        if name not in self.grids:
            raise ValueError(f"'{name}' is not one of the sources of type grid {list(self.grids)}")
        return self.grids[name]

    def restart(self, before: Pose = ORIGIN, after: Pose = ORIGIN) -> None:
        """Start afresh, since the clock has jumped, or the odometry has from `before` to `after`.

        Obstacles keep their places relative to the robot until a sensor shows otherwise. Some may
        be out of view or in a dead zone, and would not be found again.
        """
        turn = cmath.rect(1.0, after.yaw - before.yaw)
        for source in self.sources.values():
            source.restart(Shift(turn, after.position - turn * before.position))
        self.dock.forget()
        self._gather()

    def update(self, now: float, odometry: Odometry) -> None:
        if latest := odometry.latest:
            self.frames.name(*latest.frames)
        changed = self.markers.update(now, odometry, self.frames, self.config)
        for robot in self.robots.values():
            changed |= robot.update(now, self.frames, latest, self.config.body.half_width)
        for source in self._active:
            changed |= source.update(now, odometry, self.config)
        for grid in self._grids:
            changed |= grid.update(odometry, self.frames, self.config)
        if latest:
            changed |= self.dock.update(now, latest.pose, self.frames, self.config)
        if changed:
            self._gather()

    def fault(self, now: float) -> Reason | None:
        for source in self._active:
            if fault := source.fault(now, self.config):
                return fault
        for robot in self.robots.values():
            if fault := robot.fault(now, self.config):
                return fault
        return next((grid.fault for grid in self._grids if grid.fault), self.markers.fault)

    def warnings(self) -> list[Reason]:
        margin = self.config.least_gap
        warnings = [warning for source in self._active for warning in source.warnings(margin)]
        return [*warnings, self.dock.warning] if self.dock.warning else warnings

    def tracks(self) -> list[Tracked]:
        return [track for source in self._active for track in source.tracks()]

    def why_unseen(self) -> str:
        return "; ".join(filter(None, (source.why_unseen() for source in self._active)))

    def why_obstacle(self, position: complex) -> str:
        """What to do if the obstacle nearest to `position` is only remembered; else empty."""
        circles = self.circles
        if not len(circles.centres):
            return ""
        nearest = circles.centres[(np.abs(circles.centres - position) - circles.radii).argmin()]
        return next(filter(None, (s.why_remembered(nearest) for s in self._active)), "")

    def seen_free(self, points: Points) -> bool:
        """Whether some view saw each point to be free. Without sensors, all space counts."""
        for view in self._newest:
            points = points[view.hides(points)]
            if not len(points):
                return True
        for source in self._active:
            points = source.perception.memory.never_seen_free(points)
        return not (self._active and len(points))

    def sees_all_of(self, centre: complex, radius: float, beyond: float) -> bool:
        """Whether a sensor stood in this disc, and saw all round to `beyond` m outside it."""
        for view in self._newest:
            if view.all_round and (offset := abs(view.origin - centre) + view.fan.spread) < radius:
                return offset + radius + beyond < view.least_reach
        return not self._active

    def _gather(self) -> None:
        self.revision += 1
        seen = [source.perception for source in self._active]
        self._newest = [each.memory.view for each in seen if each.memory.view]
        known = [self._fixed, self.markers.circles, *(grid.circles for grid in self._grids)]
        # A dock opens only what is sensed: a place that is kept out of has nothing to touch.
        sensed, docks = self.dock.split(Circles.join([each.memory.circles for each in seen]))
        self.circles = Circles.join([*known, sensed])
        self.lone_returns = Circles.join([each.memory.evidence.suspects for each in seen])
        # What the robot must be able to stop for, but does not steer by.
        suspects = Circles.join([self.lone_returns, *(each.elsewhere for each in seen)])
        self.suspects, perhaps_docks = self.dock.split(suspects)
        self.touchable = Circles.join((docks, perhaps_docks))
        self.noise = max((each.noise.left for each in seen), default=0.0)
        robots = [robot.latest for robot in self.robots.values() if robot.latest]
        tracked = (source.tracked(self.config) for source in self._active)
        self.movers = Movers.join(
            (self.markers.movers, robot_movers(robots, self.config), *tracked)
        )
        # What the robot must be at rest for: those, what may be one, and all that some sensors see.
        others = (ask(self.config) for s in self._active for ask in (s.suspected, s.movers))
        self.threats = Movers.join((self.movers, *others))
        sensors = max((view.sight for view in self._newest), default=math.inf)
        self.sight = min([sensors, *(grid.sight for grid in self._grids)])
