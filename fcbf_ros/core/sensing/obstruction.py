"""Beams that used to work and are now obstructed, as when a laser is covered or its driver fails.

An obstructed beam reports an error code, or a return from inside the robot's body. Free space that
it saw before it failed no longer counts as free. The robot would otherwise drive
on by memory into whatever has since been put in its way. A sector that has never worked is simply
outside the field of view.
"""

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Points
from fcbf_ros.core.sensing.scan import SECTORS
from fcbf_ros.core.sensing.sectors import SLIVER, beam_bearings, sensor_angles, spans
from fcbf_ros.core.sensing.view import View

LONGEST_DROPOUT = 0.25  # s for which a beam may give error codes before it counts as failed


class Obstruction:
    """Remembers when each bearing of one sensor last worked."""

    def __init__(self) -> None:
        self._last_worked = np.full(SECTORS, -np.inf)  # a stamp for each bearing
        self._obstructed = np.zeros(SECTORS, dtype=bool)
        self.covered = False  # whether the newest view has returns, and all from inside the body
        self._view: View | None = None  # the newest, while it has obstructed beams

    def update(self, view: View) -> None:
        """Take the newest view as measured, before any beam is marked as blind."""
        body_edge = view.covered  # m from the sensor to the nearest point of the body's outline
        working = view.ranges >= body_edge
        if view.range_min > body_edge:  # -inf may then be a real obstacle, too close to measure
            working |= view.ranges == -np.inf
        self.covered = len(view.points) > 0 and not working.any()
        beams, _ = beam_bearings(view)
        working = np.append(working, False)[beams]
        self._last_worked[working] = view.stamp
        self._obstructed = ~working & (self._last_worked > -np.inf)
        self._view = view if np.count_nonzero(self._obstructed) else None

    def outdates(self, earlier: View, points: Points) -> BoolArray | bool:
        """Which points an `earlier` view looked at with beams that have failed since."""
        if (view := self._view) is None:
            return False
        distances, gaps = earlier.fan.locate(points)
        last_worked = self._last_worked[beam_bearings(earlier)[1][gaps]]
        failed_since = (earlier.stamp <= last_worked) & (last_worked < view.stamp - LONGEST_DROPOUT)
        outdated: BoolArray = failed_since & (distances > earlier.range_min)
        return outdated

    def sectors(self) -> list[tuple[float, float]]:
        """From and to of each obstructed sector of 15 degrees or more, in the sensor's frame."""
        if self._view is None:
            return []
        return sensor_angles(spans(self._obstructed, SLIVER), self._view.profile)
