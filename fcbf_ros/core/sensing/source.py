"""One range sensor: checks its readings, waits for the odometry to place them, reports on it."""

import math
from collections import deque

from fcbf_ros.core.config import FilterConfig, SourceConfig
from fcbf_ros.core.geometry.circles import Circles
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.inputs.stream import FUTURE, Stream
from fcbf_ros.core.output import Reason, Tracked
from fcbf_ros.core.sensing.movers.track import as_movers
from fcbf_ros.core.sensing.perception import Perception, Reading
from fcbf_ros.core.sensing.scan import Mount

EXTRAPOLATION = 0.06  # s; a reading further ahead of the odometry waits for it
WAITING = 64  # readings that can wait
MARGIN_NEEDED = (2.5, 3.0)  # times the noise: under which the margin is too small, and what to set


class Source:
    def __init__(self, settings: SourceConfig) -> None:
        self.name = settings.name
        self.stream = Stream(self.name)
        self.mount: Mount = ()  # as last reported; the parameter `pose` goes before it
        self._advice = ""  # another way to give it a mount than that parameter
        self._inbox: deque[tuple[Reading, Mount]] = deque(maxlen=WAITING)
        self._waiting: deque[tuple[Reading, Mount, float]] = deque(maxlen=WAITING)  # and its age
        self._noisy = False
        self.perception = Perception(settings)

    def set_mount(self, mount: Mount, advice: str) -> None:
        if len(mount) not in (0, 6) or not math.isfinite(sum(mount)):
            raise ValueError(f"a mount is a finite x, y, z, roll, pitch, yaw, not {mount}")
        self.mount, self._advice = mount, advice and f", or {advice}"

    def put(self, reading: Reading) -> None:
        """Queue a reading, with the mount as it is now. Any one thread may call this."""
        self._inbox.append((reading, self.mount))

    def forget(self) -> None:
        """Drop all that was placed in the odometry frame."""
        self._waiting.clear()
        self.perception.forget()

    def update(self, now: float, odometry: Odometry, config: FilterConfig) -> bool:
        """Work through the inbox. Returns whether the perception changed."""
        while self._inbox:
            reading, mount = self._inbox.popleft()
            # A reading was taken before it came. Placed by a later pose, it puts walls too far off.
            present = max(now, odometry.stream.stamp)  # a simulator's clock can trail its data
            if present < reading.stamp <= now + FUTURE:  # any further ahead is a fault
                reading = reading._replace(stamp=present)
            if self.stream.admit(reading.stamp, now):
                if complaint := self.perception.complaint(reading, config.sources[self.name]):
                    self.stream.invalidate(*complaint)
                else:
                    self._waiting.append((reading, mount, present - reading.stamp))
                    self.stream.accept(reading.stamp)
        return bool(self._waiting) and self._place_newest(odometry, config)

    def fault(self, now: float, config: FilterConfig) -> Reason | None:
        settings = config.sources[self.name]
        if fault := self.stream.fault(now, settings.timeout):
            return fault
        if not (settings.pose or self.mount):
            remedy = f"set {self.name}.pose to [x, y, yaw] or [x, y, z, roll, pitch, yaw]"
            return self.stream.reason("mount", f"has no mount: {remedy}{self._advice}")
        if self.perception.blindness.total and self.perception.blindness.proven:
            return self._blindness()
        view = self.perception.memory.view
        if view is not None and view.stamp >= min(self.stream.stamp, now - settings.timeout):
            return None
        if view is not None and not self._waiting:
            return self.stream.reason("stale", "is frozen: its ranges repeat while the robot moves")
        return self.stream.reason("stale", "has no reading at a time that the odometry covers")

    def warnings(self, margin: float) -> list[Reason]:
        warnings, noise = [], self.perception.noise.sigma
        if blind := self._blindness():
            warnings.append(blind)
        least, enough = (times * noise for times in MARGIN_NEEDED)
        self._noisy = margin < (0.9 * enough if self._noisy else least)  # lest it flicker
        if self._noisy:
            value = math.ceil(100.0 * enough + 0.5) / 100.0
            text = f"has {noise:.3f} m of noise, too much for a margin of {margin:g} m"
            warnings.append(self.stream.reason("noise", f"{text}: set margin to {value:g}"))
        return warnings

    def why_unseen(self) -> str:
        """What keeps this sensor from seeing space that it looks at; mostly nothing."""
        blind = self._blindness()
        return blind.text if blind else self.perception.silence.advice

    def tracks(self) -> list[Tracked]:
        tracker = self.perception.tracker
        return [t.described(self.name, tracker.stamp) for t in tracker.tracks] if tracker else []

    def tracked(self, config: FilterConfig) -> Movers | None:
        """What has been seen to move."""
        tracker = self.perception.tracker
        return as_movers(tracker.tracks, tracker.stamp, config) if tracker else None

    def suspected(self, config: FilterConfig) -> Movers | None:
        """What may have begun to."""
        tracker = self.perception.tracker
        return as_movers(tracker.suspects, tracker.stamp, config) if tracker else None

    def movers(self, config: FilterConfig) -> Movers | None:
        """The newest returns, if they are declared able to move."""
        speed, view = config.parameters[f"{self.name}.obstacle_speed"], self.perception.memory.view
        if not speed or view is None:
            return None
        blur = view.returns.ranges * (0.5 * view.fan.step)
        centres, radii, _ = Circles.join((Circles(view.points, blur, blur), view.too_close))
        return Movers.alike(centres, radii, 0.0 * centres, speed, view.stamp)

    def _place_newest(self, odometry: Odometry, config: FilterConfig) -> bool:
        settings, perception = config.sources[self.name], self.perception
        slack = EXTRAPOLATION if perception.memory.view else settings.timeout
        for index in reversed(range(len(self._waiting))):
            reading, mount, age = self._waiting[index]
            motion = odometry.at(reading.stamp, slack)
            mount = settings.pose or mount or self.mount
            if motion and mount and (profile := perception.profile(reading, mount, settings)):
                break
        else:
            return False
        for _ in range(index + 1):
            self._waiting.popleft()
        seen = perception.see(profile, motion, odometry, settings, config)
        perception.sweep.arrived(profile, age)
        return seen

    def _blindness(self) -> Reason | None:
        view, blindness = self.perception.memory.view, self.perception.blindness
        if blindness.total:
            text = "is blind at all angles: what it saw has vanished at once. Has it stopped?"
            if not blindness.proven:
                text += f" If not, set {self.name}.{self.perception.silence.parameter} to free"
        elif view and (sectors := blindness.sectors(view.profile)):
            spans = " and ".join(f"from {low:.2f} to {high:.2f} rad" for low, high in sectors)
            text = f"has lost known surfaces {spans}; if it is blind there, set {self.name}.blind"
        else:
            return None
        return self.stream.reason("blind", text)
