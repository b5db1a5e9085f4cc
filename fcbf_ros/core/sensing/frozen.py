"""Noticing a sensor that sends the same reading over and over, with fresh stamps.

Ranges do repeat while parked or along a bare wall, if the sensor has no noise. They are frozen if
they contradict the robot's motion by more than the odometry's noise and drift can explain.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import wrap
from fcbf_ros.core.inputs.twist_check import Noise
from fcbf_ros.core.sensing.view import View

ERROR = 0.03  # m by which a repeated reading contradicts the robot's motion, beyond all doubt,
SHARE = 0.01  # for this share of its returns
FILLER = 30  # more returns than this, all at one range, are a driver's "nothing there"
SIGMAS = 4.0  # of the noise on the difference of two poses
VEER = 0.05  # rad by which the odometry's heading may drift in each m or rad of motion
SPAN = 1.0  # m or rad of motion after which a newer reading is compared with, as drift adds up
WIDEST = 0.5  # rad to either side of a return within which it is looked for, at most


class Doubt(NamedTuple):
    """How far the odometry may be wrong about the motion between two views."""

    distance: float
    angle: float


class FrozenCheck:
    def __init__(self) -> None:
        self._first_of_run: tuple[bytes, View] | None = None
        self._frozen = False
        self._recent: deque[View] = deque(maxlen=3)
        self._noises = Noise(), Noise(), Noise()  # of x, y and yaw

    def is_frozen(self, content: bytes, view: View) -> bool:
        self._learn_noise(view)
        run = self._first_of_run
        parked = all(each.parked for each in self._recent)  # one noisy twist may say so wrongly
        if run is None or run[0] != content or (parked and not self._frozen):
            self._first_of_run, self._frozen = (content, view), False
        elif not self._frozen:
            first = run[1]
            distance = abs(view.origin - first.origin)
            moved = distance + abs(wrap(view.pose.yaw - first.pose.yaw))
            x, y, yaw = (SIGMAS * math.sqrt(2.0) * noise.sigma for noise in self._noises)
            doubt = Doubt(max(x, y) + 0.5 * VEER * moved * distance, yaw + VEER * moved)
            self._frozen = _sees_through(view, first, doubt) or _sees_through(first, view, doubt)
            if moved > SPAN + doubt.distance:
                self._first_of_run = content, view
        return self._frozen

    def _learn_noise(self, view: View) -> None:
        self._recent.append(view)
        if len(self._recent) == 3 and view.stamp > self._recent[0].stamp:
            first, middle, last = self._recent
            share = (middle.stamp - first.stamp) / (last.stamp - first.stamp)
            before, after = (wrap(each.pose.yaw - middle.pose.yaw) for each in (first, last))
            self._noises[0].add(first.pose.x, middle.pose.x, last.pose.x, share)
            self._noises[1].add(first.pose.y, middle.pose.y, last.pose.y, share)
            self._noises[2].add(before, 0.0, after, share)


def _sees_through(view: View, other: View, doubt: Doubt) -> bool:
    """Whether `view` shows free space wherever some of the returns of `other` may be."""
    beams, ranges = other.returns[:2]
    if not len(beams) or (len(beams) > FILLER and not np.ptp(ranges)):
        return False
    distances, gaps = view.fan.locate(other.points)
    beyond = distances + (ERROR + doubt.distance)
    through = view.measurable(distances) & view.measurable(beyond) & (view.measured[gaps] > beyond)
    through &= ~np.isnan(view.farther_range(gaps))
    if view.relief and other.relief:
        through &= view.covers(other.points, other.relief.heights[beams], view.relief.highest)
    if through.mean() <= SHARE:
        return False
    angles = np.minimum(doubt.angle + doubt.distance / distances[through], WIDEST)
    widths = np.ceil(angles / view.fan.step).astype(np.intp)[:, None]
    aside = np.arange(-widths.max(), widths.max() + 1)
    found = view.measured[(gaps[through, None] + aside) % view.fan.count] <= beyond[through, None]
    lost = ~(found & (np.abs(aside) <= widths)).any(axis=1)
    return bool(np.count_nonzero(lost) > SHARE * len(beams))
