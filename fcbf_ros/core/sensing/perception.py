"""From one sensor's readings to what it knows: each goes down the same pipeline, in `see`."""

import math

import numpy as np

from fcbf_ros.core.config import FilterConfig, SourceConfig
from fcbf_ros.core.geometry.body import Body, Disc
from fcbf_ros.core.geometry.circles import NO_CIRCLES, Circles
from fcbf_ros.core.inputs.odometry import Measurement, Odometry
from fcbf_ros.core.sensing.blindness import Blindness, Finding, blank_declared
from fcbf_ros.core.sensing.cloud import Cloud
from fcbf_ros.core.sensing.dead_zone import DeadZoneEstimate
from fcbf_ros.core.sensing.drift import Drift
from fcbf_ros.core.sensing.fan import Fan
from fcbf_ros.core.sensing.frozen import FrozenCheck
from fcbf_ros.core.sensing.memory import Memory
from fcbf_ros.core.sensing.movers.tracker import Tracker
from fcbf_ros.core.sensing.noise import Noise
from fcbf_ros.core.sensing.ranger import Range, range_profile, range_scan
from fcbf_ros.core.sensing.scan import Mount, Profile, Scan, scan_profile
from fcbf_ros.core.sensing.silence import Silence
from fcbf_ros.core.sensing.sweep import Sweep
from fcbf_ros.core.sensing.view import View

UNMOVED = 0.02  # m
DOOR_TRIAL = 0.35  # m that the robot may move by memory, to tell an open door from dead beams

Reading = Scan | Cloud | Range


class Perception:
    """What has been learnt of the sensor itself outlasts `forget`."""

    def __init__(self, settings: SourceConfig) -> None:
        self.silence, self.noise = Silence(settings.name), Noise()
        self.sweep, self.blindness = Sweep(settings), Blindness()
        self._longest, self._dead_zone = 0.0, DeadZoneEstimate()
        self.forget()

    def forget(self) -> None:
        """Drop all that was placed in the odometry frame."""
        self.memory, self._frozen, self._drift = Memory(), FrozenCheck(), Drift()
        self.elsewhere = NO_CIRCLES  # the newest returns, under other timings that may be true
        self.tracker: Tracker | None = None
        self._start: complex | None = None
        self.sweep.forget()
        self.blindness.forget()

    def complaint(self, reading: Reading, settings: SourceConfig) -> tuple[str, str] | None:
        """The text and kind of the fault that a reading is, if it is one."""
        if isinstance(reading, Cloud):
            return (reading.flaw, reading.fault_kind) if reading.flaw else None
        if defect := reading.defect():
            return defect, "invalid"
        scan = range_scan(reading) if isinstance(reading, Range) else reading
        if (settings.range_min or scan.range_min) >= (settings.range_max or math.inf):
            return f"has a range_min that is not under {settings.name}.range_max", "invalid"
        complaint = self.silence.complaint(scan, settings)
        return None if complaint and self._is_up_close() else complaint

    def profile(self, reading: Reading, mount: Mount, settings: SourceConfig) -> Profile | None:
        if isinstance(reading, Cloud):
            return reading.profile
        if isinstance(reading, Range):
            return range_profile(self.silence.read(range_scan(reading), settings), mount, settings)
        scan = self.silence.read(reading, settings)
        return scan_profile(scan, mount, settings, self.noise.sigma)

    def see(
        self,
        profile: Profile,
        motion: Measurement,
        odometry: Odometry,
        settings: SourceConfig,
        config: FilterConfig,
    ) -> bool:
        """Take a profile whose stamp is that of `motion`. Returns False if it is frozen."""
        profile = blank_declared(profile, settings)
        returns = self.noise.clean(profile)
        fan, *other_fans = self.sweep.place(profile, motion, odometry)
        near_field = profile.relief.near_field if profile.relief else None
        dead_zone = self._dead_zone.update(near_field, settings.range_min) if near_field else None
        view = View(profile, returns, fan, motion, self._body_at(motion, config), dead_zone)
        if not profile.cone and self._frozen.is_frozen(profile.ranges.tobytes(), view):
            return False  # a ranger's one number may well repeat
        if shift := self._drift.measure(view):
            self.memory.move(shift)
        self.memory.evidence.clear_footprint(view.pose, config.body)
        self.memory.obstruction.update(view)
        self._blank_blind_beams(view, settings, config)
        horizon = config.horizon
        self.memory.add(view, self.noise.sigma, horizon, config.parameters["unseen.memory"])
        self.elsewhere = Circles.join([_placed(view, other, horizon) for other in other_fans])
        if settings.track and _shows_motion(profile):
            self.tracker = self.tracker or Tracker()
            self.memory.evidence.mark_passing(self.tracker.see(view, self.noise.sigma))
        else:
            self.tracker = None
        return True

    def _blank_blind_beams(self, view: View, settings: SourceConfig, config: FilterConfig) -> None:
        self._longest = float(view.returns.ranges.max(initial=self._longest))
        vouched = getattr(settings, self.silence.parameter) == "free"
        others = (s for s in config.sources.values() if s.enabled and s is not settings)
        vouched = vouched or any(other.type != "range" for other in others)  # they see walls too
        known = self.memory.evidence.known(view, bool(self.tracker and self.tracker.company))
        finding = self.blindness.review(view, known, self._longest, vouched)
        if finding is Finding.GONE_BLIND:
            self.memory.distrust_the_past()
        elif finding is Finding.BLIND_OR_DOOR:
            self.memory.trust_the_past_within(view.beside_body + DOOR_TRIAL, view.origin)
        elif finding is Finding.ALWAYS_BLIND:
            for earlier in filter(
                None, (self.memory.view, *(p.view for p in self.memory.past_views))
            ):
                self.blindness.blank(earlier)

    def _body_at(self, motion: Measurement, config: FilterConfig) -> Body:
        """The ground that needs no seeing. At the start that is the whole turning circle."""
        if self._start is None:
            self._start = motion.pose.position
        unmoved = config.body.lever and abs(motion.pose.position - self._start) < UNMOVED
        return Disc(config.radius) if unmoved else config.body

    def _is_up_close(self) -> bool:
        """Whether a narrow view has a known surface so near that it may fill the dead zone."""
        if (view := self.memory.view) is None or not view.profile.narrow:
            return False
        distances, gaps = view.fan.locate(self.memory.evidence.circles.centres)
        in_view = gaps < view.fan.count - 1
        return bool((in_view & (distances < view.range_min + UNMOVED)).any())


def _shows_motion(profile: Profile) -> bool:
    """An echo has no bearing, and a tilted laser's returns slide over things as the robot moves."""
    return not (profile.cone or (profile.relief and profile.relief.highest == math.inf))


def _placed(view: View, fan: Fan, horizon: float) -> Circles:
    """The view's near returns, if its beams lay along `fan` instead."""
    points = fan.points(view.ranges)[view.returns.beams[view.returns.ranges < horizon]]
    return Circles(points, *np.zeros((2, len(points))))
