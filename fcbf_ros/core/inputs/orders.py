"""What other nodes ask of the filter while it runs. Each order holds until the next of its kind.

One that cannot be obeyed is a fault, since driving on under the old one may not be safe.
"""

import math
from typing import Any

from fcbf_ros.core.config import FilterConfig, Limits
from fcbf_ros.core.config.filter_config import make_body
from fcbf_ros.core.config.parameters import ParameterError, parameter_table
from fcbf_ros.core.geometry.body import Body
from fcbf_ros.core.inputs.stream import Stream, frames_differ
from fcbf_ros.core.output import Reason

MOST_CORNERS = 100
RADIUS, FOOTPRINT = (parameter_table()[f"robot.{name}"] for name in ("radius", "footprint"))


class SpeedLimit:
    def __init__(self) -> None:
        self.stream = Stream("speed_limit")
        self.fault: Reason | None = None
        self._limit, self._percentage = 0.0, False

    def put(self, limit: float, percentage: bool) -> None:
        self.fault = None
        if limit >= 0.0:
            self._limit, self._percentage = limit, percentage
        else:
            self.fault = self.stream.reason("invalid", f"is {limit:g}; it must be 0 or more")

    def cap(self, limits: Limits) -> float:
        """In m/s. As in Nav2, a limit of 0 is none."""
        return self._limit * (0.01 * limits.max_speed if self._percentage else 1.0) or math.inf


class Footprint:
    def __init__(self) -> None:
        self.stream = Stream("footprint")
        self._body: Body | None = None
        self._corners: tuple[float, ...] = ()
        self._frame = self._defect = ""

    def put(self, corners: Any, frame: str) -> None:
        try:
            numbers = FOOTPRINT.parse(corners)
            if numbers != self._corners:
                self._body, self._corners = _body(numbers) if numbers else None, numbers
            self._frame, self._defect = frame if numbers else "", ""
        except ParameterError as error:
            self._defect = str(error).removeprefix(f"{FOOTPRINT.name} ")

    def over(self, stated: FilterConfig) -> Body:
        """The body that was sent, or else the parameters'."""
        return self._body or stated.body

    def fault(self, base_frame: str) -> Reason | None:
        defect = self._defect
        if frames_differ(self._frame, base_frame):
            defect = f"is in the frame '{self._frame}'; it must be in '{base_frame}'"
        return self.stream.reason("invalid", defect) if defect else None


def _body(numbers: tuple[float, ...]) -> Body:
    if len(numbers) > 2 * MOST_CORNERS:
        raise ParameterError(f"has {len(numbers) // 2} corners; the most is {MOST_CORNERS}")
    if max(map(abs, numbers)) <= (RADIUS.high or math.inf):
        body = make_body({FOOTPRINT.name: numbers}, RADIUS.name, FOOTPRINT.name)
        if body.inradius >= 0.0:
            return body
    raise ParameterError(f"must enclose the base's origin, and lie within {RADIUS.high:g} m of it")
