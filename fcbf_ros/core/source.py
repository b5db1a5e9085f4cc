"""One range sensor: checks its readings, waits for the odometry to place them, remembers them."""

from collections import deque

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.memory import Memory
from fcbf_ros.core.odometry import Odometry
from fcbf_ros.core.output import Reason
from fcbf_ros.core.scan import Scan, scan_profile
from fcbf_ros.core.stream import Stream
from fcbf_ros.core.view import View

EXTRAPOLATION = 0.06  # s; a reading further ahead of the odometry waits for it
WAITING = 64  # readings that can wait
REMEMBERED = 2.0  # m beyond the stopping distance within which returns are remembered
FROZEN_ERROR = 0.03  # m by which a repeated reading contradicts the robot's motion,
FROZEN_SHARE = 0.25  # for this share of its returns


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
        if self._is_frozen(scan, view):
            return False
        limits = config.limits
        stopping = limits.top_speed * (limits.top_speed / limits.max_accel + config.latency)
        horizon = stopping + 2.0 * config.radius + config.margin + REMEMBERED
        self.memory.add(view, horizon, config.parameters["unseen.memory"])
        return True

    def _is_frozen(self, scan: Scan, view: View) -> bool:
        """Ranges may repeat while parked or along a corridor, but must then fit the first ones."""
        content = scan.ranges.tobytes()
        if self._first_of_run is None or self._first_of_run[0] != content:
            self._first_of_run = content, view
            return False
        returns = self._first_of_run[1].returns
        if not len(returns.blur) or np.ptp(returns.blur) == 0.0:
            return False  # one value all round is a driver's filler for "nothing there"
        distances, ranges = view.measure(returns.centres)
        # `ranges` is the lesser of two beams, so only seeing through a return is evidence.
        contradicted = np.isfinite(ranges) & (ranges > distances + FROZEN_ERROR)
        return bool(contradicted.mean() > FROZEN_SHARE)
