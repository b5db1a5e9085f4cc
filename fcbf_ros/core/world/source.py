"""One range sensor: checks its readings, waits for the odometry to place them, remembers them."""

import math
from collections import deque

import numpy as np

from fcbf_ros.core.body import Body, Disc
from fcbf_ros.core.config import FilterConfig, SourceConfig
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.cloud import Cloud
from fcbf_ros.core.world.memory import DEAD_ZONE_RIM, Memory
from fcbf_ros.core.world.movers import Movers
from fcbf_ros.core.world.obstacles import Circles
from fcbf_ros.core.world.odometry import Measurement, Odometry
from fcbf_ros.core.world.ranger import Range, range_profile
from fcbf_ros.core.world.scan import Profile, Scan, scan_profile
from fcbf_ros.core.world.stream import FUTURE, Stream
from fcbf_ros.core.world.view import View

EXTRAPOLATION = 0.06  # s; a reading further ahead of the odometry waits for it
WAITING = 64  # readings that can wait
REMEMBERED = 2.0  # m beyond the stopping distance within which returns are remembered
FROZEN_ERROR = 0.03  # m by which a repeated reading contradicts the robot's motion,
FROZEN_SHARE = 0.01  # for this share of its returns
FILLER = 30  # more returns than this, all at one range, are a driver's "nothing there"
UNMOVED = 0.02  # m

Reading = Scan | Cloud | Range
Mount = tuple[float, ...]  # x, y, z, roll, pitch, yaw; empty when not known


class Source:
    def __init__(self, name: str) -> None:
        self.name = name
        self.stream = Stream(name)
        self.mount: Mount = ()  # as last reported; the parameter `pose` goes before it
        self.warnings: list[Reason] = []
        self._advice = ""  # another way to give it a mount than that parameter
        self._inbox: deque[tuple[Reading, Mount]] = deque(maxlen=WAITING)
        self.forget()

    def set_mount(self, mount: Mount, advice: str) -> None:
        if len(mount) not in (0, 6) or not math.isfinite(sum(mount)):
            raise ValueError(f"a mount is a finite x, y, z, roll, pitch, yaw, not {mount}")
        self.mount, self._advice = mount, advice and f", or {advice}"

    def put(self, reading: Reading) -> None:
        """Queue a reading, with the mount as it is now. Any one thread may call this."""
        self._inbox.append((reading, self.mount))

    def forget(self) -> None:
        """Drop all that was placed in the odometry frame."""
        self.memory = Memory()
        self._waiting: deque[tuple[Reading, Mount]] = deque(maxlen=WAITING)
        self._first_of_run: tuple[bytes, View] | None = None
        self._frozen = False
        self._start: complex | None = None

    def update(self, now: float, odometry: Odometry, config: FilterConfig) -> bool:
        """Work through the inbox. Returns whether the memory changed."""
        while self._inbox:
            reading, mount = self._inbox.popleft()
            # A reading was taken before it came. Placed by a later pose, it puts walls too far off.
            present = max(now, odometry.stream.stamp)  # a simulator's clock can trail its data
            if present < reading.stamp <= now + FUTURE:  # any further ahead is a fault
                reading = reading._replace(stamp=present)
            if self.stream.admit(reading.stamp, now):
                if defect := reading.defect():
                    self.stream.invalidate(defect)
                else:
                    self._waiting.append((reading, mount))
                    self.stream.accept(reading.stamp)
        return bool(self._waiting) and self._place_newest(odometry, config)

    def fault(self, now: float, config: FilterConfig) -> Reason | None:
        settings = config.sources[self.name]
        if fault := self.stream.fault(now, settings.timeout):
            return fault
        if not (settings.pose or self.mount):
            remedy = f"set {self.name}.pose to [x, y, yaw] or [x, y, z, roll, pitch, yaw]"
            return self.stream.reason("mount", f"has no mount: {remedy}{self._advice}")
        view = self.memory.view
        if view is not None and view.stamp >= min(self.stream.stamp, now - settings.timeout):
            return None
        if view is not None and not self._waiting:
            return self.stream.reason("stale", "is frozen: its ranges repeat while the robot moves")
        return self.stream.reason("stale", "has no reading at a time that the odometry covers")

    def movers(self, config: FilterConfig) -> Movers | None:
        """The newest returns, if they are declared able to move."""
        speed, view = config.parameters[f"{self.name}.obstacle_speed"], self.memory.view
        if not speed or view is None:
            return None
        centres, radii, _ = Circles.join((view.returns, view.too_close))
        return Movers.alike(centres, radii, 0.0 * centres, speed, view.stamp)

    def _place_newest(self, odometry: Odometry, config: FilterConfig) -> bool:
        settings = config.sources[self.name]
        slack = EXTRAPOLATION if self.memory.view else settings.timeout
        for index in reversed(range(len(self._waiting))):
            reading, mount = self._waiting[index]
            motion = odometry.at(reading.stamp, slack)
            mount = settings.pose or mount or self.mount
            if motion and mount and (profile := _profile(reading, mount, settings)):
                break
        else:
            return False
        for _ in range(index + 1):
            self._waiting.popleft()
        view = View(profile, motion, self._body_at(motion, config))
        ranges = reading.ranges if isinstance(reading, Scan) else profile.ranges
        if not view.cone and self._is_frozen(ranges.tobytes(), view):  # one number may well repeat
            return False
        limits = config.limits
        stopping = limits.top_speed * (limits.top_speed / limits.max_accel + config.latency)
        horizon = stopping + 2.0 * config.radius + config.margin + REMEMBERED
        self.memory.add(view, horizon, config.parameters["unseen.memory"])
        return True

    def _body_at(self, motion: Measurement, config: FilterConfig) -> Body:
        """The ground that needs no seeing. At the start that is the whole turning circle."""
        if self._start is None:
            self._start = motion.pose.position
        unmoved = config.body.lever and abs(motion.pose.position - self._start) < UNMOVED
        return Disc(config.radius) if unmoved else config.body

    def _is_frozen(self, content: bytes, view: View) -> bool:
        """Ranges may repeat while parked or along a corridor, but must then fit the first ones."""
        run = self._first_of_run
        if run is None or run[0] != content or (view.parked and not self._frozen):
            self._first_of_run, self._frozen = (content, view), False
        elif not self._frozen:
            self._frozen = _sees_through(view, run[1]) or _sees_through(run[1], view)
        return self._frozen


def _profile(reading: Reading, mount: Mount, settings: SourceConfig) -> Profile | None:
    if isinstance(reading, Scan):
        return scan_profile(reading, mount, settings)
    if isinstance(reading, Range):
        return range_profile(reading, mount, settings)
    return reading.profile


def _sees_through(view: View, other: View) -> bool:
    """Whether `view` shows free space where `other` has some of its returns."""
    if not len(other.distances) or (len(other.distances) > FILLER and not np.ptp(other.distances)):
        return False
    distances, ranges = view.measure(other.returns.centres)
    measurable = (distances > view.range_min + DEAD_ZONE_RIM) & (distances < view.range_max)
    measurable &= ~np.isnan(view.farther_range(other.returns.centres))
    if view.relief and other.relief:
        measurable &= view.covers(other.returns.centres, other.heights, view.relief.highest)
    return bool((measurable & (ranges > distances + FROZEN_ERROR)).mean() > FROZEN_SHARE)
