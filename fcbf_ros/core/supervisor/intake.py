"""How messages come in. `SafetyFilter` offers each of these methods as its own."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from fcbf_ros.core.config.parameters import DEFAULT_SOURCE
from fcbf_ros.core.control.tracking import Twist
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.sensing.cloud import Cloud, reduce_cloud
from fcbf_ros.core.sensing.ranger import Range
from fcbf_ros.core.sensing.scan import Scan
from fcbf_ros.core.supervisor.inputs import Inputs
from fcbf_ros.core.world.grid import Grid
from fcbf_ros.core.world.markers import Marker

Arguments = ParamSpec("Arguments")


class Intake:
    """A bad message raises nothing here: it is queued, and the next tick reports a fault."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._world = inputs, inputs.world

    def name_topics(self, topics: Mapping[str, str]) -> None:
        """Give the topics of "odom", "command", "obstacles", each source and each other robot.

        Reasons quote them. A robot whose topic is that of "odom" is this one, and is left out.
        """
        self._inputs.name_topics(topics)

    def update_odometry(
        self,
        stamp: float,
        x: float,
        y: float,
        yaw: float,
        speed: float,
        turn_rate: float,
        frame: str = "",
        child_frame: str = "",
    ) -> None:
        pose = Pose(float(x), float(y), float(yaw))
        self._inputs.odometry_inbox.append(
            Measurement(float(stamp), pose, float(speed), float(turn_rate), (frame, child_frame))
        )

    def update_scan(
        self,
        stamp: float,
        ranges: ArrayLike,
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
        source: str = DEFAULT_SOURCE,
        time_increment: float = 0.0,
    ) -> None:
        """The fields of a LaserScan. Raises ValueError for a source that is not configured."""
        header = map(float, (angle_min, angle_increment, range_min, range_max, time_increment))
        scan = Scan(float(stamp), np.array(ranges, dtype=np.float64), *header)
        self._world.source(source).put(scan)

    def update_cloud(self, stamp: float, points: ArrayLike, source: str = DEFAULT_SOURCE) -> None:
        """N x 3 points in the sensor's frame. They are reduced here and now, not in `step`.

        So that this need not delay a tick, each source's clouds may come from a thread of its own.
        """
        sensor, settings = self._world.source(source), self._world.config.sources[source]
        mount = settings.pose or sensor.mount
        sensor.put(reduce_cloud(float(stamp), np.asarray(points), mount, settings))

    def reject_cloud(
        self, stamp: float, defect: str, source: str = DEFAULT_SOURCE, kind: str = "invalid"
    ) -> None:
        """A cloud came that cannot be used: the fault `<source>.<kind>` until the next good one."""
        self._world.source(source).put(Cloud(float(stamp), None, defect, kind))

    def update_range(
        self,
        stamp: float,
        distance: float,
        field_of_view: float,
        min_range: float,
        max_range: float,
        source: str = DEFAULT_SOURCE,
    ) -> None:
        """The fields of a Range."""
        fields = map(float, (stamp, distance, field_of_view, min_range, max_range))
        self._world.source(source).put(Range(*fields))

    def update_grid(
        self,
        stamp: float,
        cells: ArrayLike,
        resolution: float,
        origin: Sequence[float],
        source: str,
        frame: str = "",
    ) -> None:
        """The rows of an OccupancyGrid, which are not copied, and its origin as x, y, yaw.

        `frame` is as for a marker. Raises ValueError for a source that is not a grid.
        """
        grid = Grid(float(stamp), np.asarray(cells), float(resolution), Pose(*origin), frame)
        self._world.grid(source).inbox.append(grid)

    def update_speed_limit(self, limit: float, percentage: bool = False) -> None:
        """In m/s, or in percent of `limits.max_speed`. 0 lifts the limit."""
        self._inputs.speed_limit.put(float(limit), percentage)

    def update_footprint(self, corners: Any, frame: str = "") -> None:
        """Rows of x, y in the base frame, in place of the parameters' body; none brings that back.

        The first call loads a library. So that it need not delay a tick, a thread may make it.
        """
        self._inputs.footprint.put(corners, frame)

    def update_dock(self, x: float, y: float, frame: str = "") -> None:
        """Where the robot stands when docked. It lapses unless it is repeated."""
        self._world.dock.inbox.append((complex(x, y), frame))

    def set_mount(self, source: str, pose: Sequence[float], advice: str = "") -> None:
        """Where the sensor is for its next readings, unless `<source>.pose` says.

        `pose` is x, y, z, roll, pitch, yaw on the base. Empty is unknown: a fault, whose reason
        ends with `advice`. Raises ValueError for any other length, or a value that is not finite.
        """
        self._world.source(source).set_mount(tuple(map(float, pose)), advice)

    def update_command(
        self,
        stamp: float,
        speed: float,
        turn_rate: float,
        ignored: Mapping[str, float] | None = None,
    ) -> None:
        """`ignored` holds the twist's other fields by name. Any that is not 0 gives a warning."""
        nominal = Twist(float(speed), float(turn_rate))
        self._inputs.command_inbox.append((float(stamp), nominal, ignored or {}))

    def update_marker(
        self,
        stamp: float,
        key: Hashable,
        circles: ArrayLike,
        frame: str = "",
        lifetime: float = 0.0,
    ) -> None:
        """Add or replace obstacles, given as rows of x, y, radius.

        The lifetime counts from the next tick, and 0 is for ever.
        `frame` is the odometry's, the base's as it stood at `stamp`, or one given to `set_frame`.
        """
        rows = np.array(circles, dtype=np.float64)
        fits = rows.shape[-1:] == (3,) or (rows.ndim == 1 and rows.size % 3 == 0)
        rows = rows.reshape(-1, 3) if fits else np.full((1, 3), math.nan)
        self._world.markers.put(key, Marker(rows, frame, stamp, lifetime))

    def update_robot(
        self,
        topic: str,
        stamp: float,
        x: float,
        y: float,
        yaw: float,
        speed: float,
        frame: str = "",
    ) -> None:
        """The odometry of one of `moving.robots`. Raises ValueError for any other topic."""
        if topic not in self._world.robots:
            raise ValueError(f"'{topic}' is not one of moving.robots {list(self._world.robots)}")
        pose = Pose(float(x), float(y), float(yaw))
        measured = Measurement(float(stamp), pose, float(speed), 0.0, (frame, ""))
        self._world.robots[topic].inbox.append(measured)

    def set_frame(self, frame: str, x: float, y: float, yaw: float) -> None:
        """Where a fixed frame of markers or robots, such as a map's, is in the odometry's."""
        if math.isfinite(x + y + yaw):
            self._world.frames.put(frame, Pose(float(x), float(y), float(yaw)))

    def delete_marker(self, key: Hashable) -> None:
        self._world.markers.delete(key)

    def clear_markers(self) -> None:
        self._world.markers.clear()


def offered(
    method: Callable[Concatenate[Intake, Arguments], None],
) -> Callable[Concatenate[Any, Arguments], None]:
    """The same method, for an object that keeps an `Intake` as `_intake`."""

    @wraps(method)
    def forward(owner: Any, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        method(owner._intake, *arguments, **named)

    return forward
