"""One range sensor: checks its readings, waits for the odometry to place them, reports on it."""

import math
from collections import deque

from fcbf_ros.core.config import FilterConfig, SourceConfig
from fcbf_ros.core.geometry.circles import Circles
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.inputs.stream import FUTURE, Stream
from fcbf_ros.core.output import Reason, Tracked
from fcbf_ros.core.sensing.cloud import Cloud
from fcbf_ros.core.sensing.drift import Shift
from fcbf_ros.core.sensing.movers.track import as_movers
from fcbf_ros.core.sensing.perception import Perception, Reading
from fcbf_ros.core.sensing.scan import Mount

EXTRAPOLATION = 0.06  # s; a reading further ahead of the odometry waits for it
LONGEST_BOOM = 1.0  # m outside the body up to which a sensor can still be on the robot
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
        self._noisy = self._viewpoint_is_assumed = False
        self._frame_advice = f"set {self.name}.sensor_frame to the frame of the sensor that saw it"
        self.perception = Perception(settings)

    def set_mount(self, mount: Mount, advice: str) -> None:
        if len(mount) not in (0, 6) or not math.isfinite(sum(mount)):
            raise ValueError(f"a mount is a finite x, y, z, roll, pitch, yaw, not {mount}")
        self.mount, self._advice = mount, advice and f", or {advice}"

    def put(self, reading: Reading) -> None:
        """Queue a reading, with the mount as it is now. Any one thread may call this."""
        self._inbox.append((reading, self.mount))

    def restart(self, shift: Shift) -> None:
        """After a jump, drop all that was seen except the obstacles, which move by `shift`."""
        self._waiting.clear()
        old = self.perception.memory
        self.perception.forget()
        self.perception.memory.take_obstacles_of(old, shift)

    def update(self, now: float, odometry: Odometry, config: FilterConfig) -> bool:
        """Work through the inbox. Returns whether the perception changed."""
        while self._inbox:
            reading, mount = self._inbox.popleft()
            # A reading was taken before it came. Placed by a later pose, it puts walls too far off.
            present = max(now, odometry.stream.stamp)  # a simulator's clock can trail its data
            if present < reading.stamp <= now + FUTURE:  # any further ahead is a fault
                reading = reading._replace(stamp=present)
            if self.stream.admit(reading.stamp, now):
                complaint = self.perception.complaint(reading, config.sources[self.name])
                if complaint := complaint or self._check_viewpoint(reading, mount, config):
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
        if self.perception.memory.obstruction.covered:
            text = "has returns only from inside the robot's body: is it covered?"
            return self.stream.reason("blind", text)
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
        if self._viewpoint_is_assumed:
            text = f"is in the base frame, so its sensor is taken to be there: {self._frame_advice}"
            warnings.append(self.stream.reason("frame", text))
        least, enough = (times * noise for times in MARGIN_NEEDED)
        self._noisy = margin < (0.9 * enough if self._noisy else least)  # lest it flicker
        if self._noisy:
            value = math.ceil(100.0 * enough + 0.5) / 100.0
            text = f"has {noise:.3f} m of noise, too much for a margin of {margin:g} m"
            warnings.append(self.stream.reason("noise", f"{text}: set margin to {value:g}"))
        return warnings

    def why_unseen(self) -> str:
        """What keeps this sensor from seeing space that it looks at; mostly nothing."""
        advice = self.perception.silence.advice
        if blind := self._blindness():
            return blind.text
        if sectors := self.perception.memory.obstruction.sectors():
            text = f"has stopped measuring {_from_to(sectors)}: is it covered, or has it failed?"
            return " Or, ".join(filter(None, (self.stream.reason("blind", text).text, advice)))
        return advice

    def why_remembered(self, point: complex) -> str:
        """What to do about an obstacle that this sensor remembers but does not see; else empty."""
        if not self.perception.memory.only_remembers(point):
            return ""
        return f"{self.name} saw it earlier, and cannot see the place now: turn or back off to look"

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

    def _check_viewpoint(
        self, reading: Reading, mount: Mount, config: FilterConfig
    ) -> tuple[str, str] | None:
        """The text and kind of a fault, if the origin of a cloud's frame cannot be its sensor."""
        settings = config.sources[self.name]
        assumed = isinstance(reading, Cloud) and not (settings.pose or settings.sensor_frame)
        self._viewpoint_is_assumed = assumed and bool(mount) and not any(mount)
        if assumed and (offset := math.hypot(*mount[:2])) > config.radius + LONGEST_BOOM:
            text = f"is in a frame whose origin is {offset:.1f} m from the robot"
            return f"{text}: {self._frame_advice}", "frame"
        return None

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
            if blindness.proven:
                text += " If not, put something in its view, or drive on with ~/bypass"
            else:
                text += f" If not, set {self.name}.{self.perception.silence.parameter} to free"
        elif view and (sectors := blindness.sectors(view.profile)):
            text = (
                f"has lost known surfaces {_from_to(sectors)}; turn on the spot to test those "
                f"beams, and if it is blind there, set {self.name}.blind"
            )
        else:
            return None
        return self.stream.reason("blind", text)


def _from_to(sectors: list[tuple[float, float]]) -> str:
    return " and ".join(f"from {low:.2f} to {high:.2f} rad" for low, high in sectors)
