"""One range sensor: checks its readings, waits for the odometry to place them, remembers them."""

from collections import deque

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.memory import DEAD_ZONE_RIM, Memory
from fcbf_ros.core.odometry import Measurement, Odometry
from fcbf_ros.core.output import Reason
from fcbf_ros.core.scan import Scan, scan_profile
from fcbf_ros.core.stream import Stream
from fcbf_ros.core.view import View

EXTRAPOLATION = 0.06  # s; a reading further ahead of the odometry waits for it
WAITING = 64  # readings that can wait
REMEMBERED = 2.0  # m beyond the stopping distance within which returns are remembered
FROZEN_ERROR = 0.03  # m by which a repeated reading contradicts the robot's motion,
FROZEN_SHARE = 0.01  # for this share of its returns
FILLER = 30  # more returns than this, all at one range, are a driver's "nothing there"
PARKED_SPEED = 0.01  # m/s; under both of these, a change of pose is the odometry's drift
PARKED_TURN_RATE = 0.02  # rad/s


class Source:
    def __init__(self, name: str) -> None:
        self.name = name
        self.stream = Stream(name)
        self.inbox: deque[Scan] = deque(maxlen=WAITING)
        self.forget()

    def forget(self) -> None:
        """Drop all that was placed in the odometry frame."""
        self.memory = Memory()
        self._waiting: deque[Scan] = deque(maxlen=WAITING)
        self._first_of_run: tuple[bytes, View] | None = None
        self._frozen = False

    def update(self, now: float, odometry: Odometry, config: FilterConfig) -> bool:
        """Work through the inbox. Returns whether the memory changed."""
        while self.inbox:
            scan = self.inbox.popleft()
            if self.stream.admit(scan.stamp, now):
                if defect := scan.defect():
                    self.stream.invalidate(defect)
                else:
                    self._waiting.append(scan)
                    self.stream.accept(scan.stamp)
        return bool(self._waiting) and self._place_newest(odometry, config)

    def fault(self, now: float, config: FilterConfig) -> Reason | None:
        settings = config.sources[self.name]
        if fault := self.stream.fault(now, settings.timeout):
            return fault
        if not settings.pose:
            return self.stream.reason("mount", f"has no mount: set {self.name}.pose to [x, y, yaw]")
        view = self.memory.view
        if view is not None and view.stamp >= min(self.stream.stamp, now - settings.timeout):
            return None
        if view is not None and not self._waiting:
            return self.stream.reason("stale", "is frozen: its ranges repeat while the robot moves")
        return self.stream.reason("stale", "has no reading at a time that the odometry covers")

    def _place_newest(self, odometry: Odometry, config: FilterConfig) -> bool:
        settings = config.sources[self.name]
        slack = EXTRAPOLATION if self.memory.view else settings.timeout
        for index in reversed(range(len(self._waiting))):
            scan = self._waiting[index]
            if settings.pose and (motion := odometry.at(scan.stamp, slack)):
                break
        else:
            return False
        for _ in range(index + 1):
            self._waiting.popleft()
        view = View(scan_profile(scan, settings.pose, settings.mask), motion, config.radius)
        if self._is_frozen(scan, view, motion):
            return False
        limits = config.limits
        stopping = limits.top_speed * (limits.top_speed / limits.max_accel + config.latency)
        horizon = stopping + 2.0 * config.radius + config.margin + REMEMBERED
        self.memory.add(view, horizon, config.parameters["unseen.memory"])
        return True

    def _is_frozen(self, scan: Scan, view: View, motion: Measurement) -> bool:
        """Ranges may repeat while parked or along a corridor, but must then fit the first ones."""
        content = scan.ranges.tobytes()
        parked = abs(motion.speed) < PARKED_SPEED and abs(motion.turn_rate) < PARKED_TURN_RATE
        run = self._first_of_run
        if run is None or run[0] != content or (parked and not self._frozen):
            self._first_of_run, self._frozen = (content, view), False
        elif not self._frozen:
            self._frozen = _sees_through(view, run[1]) or _sees_through(run[1], view)
        return self._frozen


def _sees_through(view: View, other: View) -> bool:
    """Whether `view` shows free space where `other` has some of its returns."""
    if not len(other.distances) or (len(other.distances) > FILLER and not np.ptp(other.distances)):
        return False
    distances, ranges = view.measure(other.returns.centres)
    measurable = (distances > view.range_min + DEAD_ZONE_RIM) & (distances < view.range_max)
    measurable &= ~np.isnan(view.farther_range(other.returns.centres))
    return bool((measurable & (ranges > distances + FROZEN_ERROR)).mean() > FROZEN_SHARE)
