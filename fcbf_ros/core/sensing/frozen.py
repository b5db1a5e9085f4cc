"""Noticing a sensor that sends the same reading over and over, with fresh stamps."""

import numpy as np

from fcbf_ros.core.sensing.view import View

ERROR = 0.03  # m by which a repeated reading contradicts the robot's motion,
SHARE = 0.01  # for this share of its returns
FILLER = 30  # more returns than this, all at one range, are a driver's "nothing there"


class FrozenCheck:
    def __init__(self) -> None:
        self._first_of_run: tuple[bytes, View] | None = None
        self._frozen = False

    def is_frozen(self, content: bytes, view: View) -> bool:
        """Ranges may repeat while parked or along a corridor, but must then fit the first ones."""
        run = self._first_of_run
        if run is None or run[0] != content or (view.parked and not self._frozen):
            self._first_of_run, self._frozen = (content, view), False
        elif not self._frozen:
            self._frozen = _sees_through(view, run[1]) or _sees_through(run[1], view)
        return self._frozen


def _sees_through(view: View, other: View) -> bool:
    """Whether `view` shows free space where `other` has some of its returns."""
    beams, ranges = other.returns[:2]
    if not len(beams) or (len(beams) > FILLER and not np.ptp(ranges)):
        return False
    distances, gaps = view.fan.locate(other.points)
    measurable = view.measurable(distances) & ~np.isnan(view.farther_range(gaps))
    if view.relief and other.relief:
        measurable &= view.covers(distances, gaps, other.relief.heights[beams], view.relief.highest)
    return bool((measurable & (view.measured[gaps] > distances + ERROR)).mean() > SHARE)
