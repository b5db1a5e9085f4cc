"""All that is known of the world, from every sensor, marker and parameter."""

import math
from collections.abc import Iterator

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import Points
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.fence import Fence
from fcbf_ros.core.world.frames import Frames
from fcbf_ros.core.world.markers import Markers
from fcbf_ros.core.world.movers import Movers
from fcbf_ros.core.world.obstacles import Circles
from fcbf_ros.core.world.odometry import Odometry
from fcbf_ros.core.world.robots import OtherRobot, robot_movers
from fcbf_ros.core.world.source import Source
from fcbf_ros.core.world.view import View


class Surroundings:
    def __init__(self, config: FilterConfig) -> None:
        self.sources = {name: Source(name) for name in config.sources}
        self.markers = Markers()
        self.robots = {topic: OtherRobot(topic) for topic in config.parameters["moving.robots"]}
        self.frames = Frames()
        self._config = config
        self.reconfigure(config)

    def reconfigure(self, config: FilterConfig) -> None:
        for name, source in self.sources.items():
            old, new = self._config.sources[name], config.sources[name]
            moved = new.pose != old.pose or new.band != old.band
            if not new.enabled or moved or new.mask.tolist() != old.mask.tolist():
                source.forget()
        self._config = config
        self._active = [self.sources[name] for name, s in config.sources.items() if s.enabled]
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

    def forget(self) -> None:
        """Drop what the sensors saw: the odometry frame or the clock is no longer the same."""
        for source in self.sources.values():
            source.forget()
        self._gather()

    def update(self, now: float, odometry: Odometry) -> None:
        if latest := odometry.latest:
            self.frames.name(*latest.frames)
        changed = self.markers.update(now, odometry, self.frames, self._config)
        for robot in self.robots.values():
            changed |= robot.update(now, self.frames, latest, self._config.body.half_width)
        for source in self._active:
            changed |= source.update(now, odometry, self._config)
        if changed:
            self._gather()

    def fault(self, now: float) -> Reason | None:
        for source in self._active:
            if fault := source.fault(now, self._config):
                return fault
        for robot in self.robots.values():
            if fault := robot.fault(now, self._config):
                return fault
        return self.markers.fault

    def warnings(self) -> list[Reason]:
        return [warning for source in self._active for warning in source.warnings]

    def seen_free(self, points: Points) -> bool:
        """Whether some view saw each point to be free. Without sensors, all space counts."""
        for view, trusted in self._views():
            points = points[view.hides(points, trusted)]
            if not len(points):
                return True
        return not self._active

    def sees_all_of(self, centre: complex, radius: float, beyond: float) -> bool:
        """Whether a sensor stood in this disc, and saw all round to `beyond` m outside it."""
        for source in self._active:
            view = source.memory.view
            if view and view.all_round and (offset := abs(view.origin - centre)) < radius:
                return offset + radius + beyond < view.least_reach
        return not self._active

    def _views(self) -> Iterator[tuple[View, float]]:
        """Views, the current ones first, and how many metres each is trusted for."""
        yield from ((s.memory.view, math.inf) for s in self._active if s.memory.view)
        for source in self._active:
            yield from ((past.view, past.trusted) for past in source.memory.past_views)

    def _gather(self) -> None:
        memories = [source.memory for source in self._active]
        self.circles = Circles.join(
            [self._fixed, self.markers.circles, *(memory.circles for memory in memories)]
        )
        robots = [robot.latest for robot in self.robots.values() if robot.latest]
        self.movers = Movers.join((self.markers.movers, robot_movers(robots, self._config)))
        # What the robot must be at rest for: those, and all that some sensors see.
        self.threats = Movers.join((self.movers, *(s.movers(self._config) for s in self._active)))
        self.sight = max((m.view.sight for m in memories if m.view), default=math.inf)
