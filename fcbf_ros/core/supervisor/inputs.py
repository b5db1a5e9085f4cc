"""The filter's inputs: queued as they come, then checked against the time of the next tick."""

import math
from collections import deque
from collections.abc import Mapping

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.tracking import Twist
from fcbf_ros.core.inputs.odometry import Measurement, Odometry
from fcbf_ros.core.inputs.orders import Footprint, SpeedLimit
from fcbf_ros.core.inputs.stream import Stream
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.surroundings import Surroundings

INBOX = 1000  # messages of one kind that can queue between two ticks
NEGLIGIBLE = 1e-3  # m/s or rad/s in a field that the base cannot follow
REMINDER = 2.0  # s for which such a field is still named, so that a single command is seen
# Nav2's velocity smoother repeats its last stamp for 1 s, and then while it ramps down.
REPEATED_STAMP_GRACE = 1.75  # s for which a command whose stamp stands still lapses without a fault

Command = tuple[float, Twist, Mapping[str, float]]  # stamp, twist and the fields that are ignored


class Inputs:
    def __init__(self, config: FilterConfig) -> None:
        self.odometry = Odometry()
        self.world = Surroundings(config)
        self.speed_limit, self.footprint = SpeedLimit(), Footprint()
        self.odometry_inbox: deque[Measurement] = deque(maxlen=INBOX)
        self.command_inbox: deque[Command] = deque(maxlen=INBOX)
        self._nominal = Twist(0.0, 0.0)
        self._commands = Stream("command")
        self._stamp_repeats = False  # whether the newest command has the stamp of the one before
        self._ignored: tuple[float, Reason] | None = None  # when it last happened
        sensors = [source.stream for source in self.world.sources.values()]
        sensors += [robot.stream for robot in self.world.robots.values()]
        sensors += [grid.stream for grid in self.world.grids.values()]
        orders = self.speed_limit.stream, self.footprint.stream
        self._streams = [self.odometry.stream, self._commands, *sensors, *orders]
        self.reconfigure(config)

    def reconfigure(self, config: FilterConfig) -> None:
        self._limits = config.limits
        self._base_frame: str = config.parameters["robot.base_frame"]
        self._odom_timeout: float = config.parameters["timeouts.odom"]
        self._command_timeout: float = config.parameters["timeouts.command"]
        oldest = max([self._odom_timeout, *(s.timeout for s in config.sources.values())])
        self.span = oldest + config.latency + 1.0  # s of past motion that any message can need
        self.world.reconfigure(config)

    def name_topics(self, topics: Mapping[str, str]) -> None:
        for stream in self._streams:
            stream.topic = topics.get(stream.name, stream.topic)
        for name, robot in list(self.world.robots.items()):
            if robot.stream.topic == self.odometry.stream.topic:  # a fleet can share one list
                del self.world.robots[name]
        self.world.markers.topic = topics.get("obstacles", self.world.markers.topic)

    def restart(self, now: float) -> None:
        """Drop everything that was stamped before the clock jumped to `now`."""
        self.odometry.reset()
        self.world.restart()
        self.world.markers.restamp(now)
        for stream in self._streams:
            stream.reset()

    def take_in(self, now: float) -> Reason | None:
        """Work through the queues. Returns the reason if the odometry frame has jumped."""
        jumped = None
        while self.odometry_inbox:
            measured = self.odometry_inbox.popleft()
            if jump := self.odometry.add(measured, now, self._limits, self.span):
                self.world.restart(self.odometry.pose_before_jump, measured.pose)
                jumped = jump
        while self.command_inbox:
            stamp, nominal, ignored = self.command_inbox.popleft()
            self._note_ignored(ignored, now)
            self._stamp_repeats = stamp == self._commands.stamp and math.isfinite(sum(nominal))
            if not self._commands.admit(stamp, now):
                continue
            if math.isfinite(nominal.speed) and math.isfinite(nominal.turn_rate):
                self._commands.accept(stamp)
                self._nominal = nominal
            else:
                self._commands.invalidate("is NaN or infinite")
        self.world.update(now, self.odometry)
        return jumped

    def nominal(self, now: float) -> Twist | None:
        """The command in force, if any."""
        return self._nominal if now - self._commands.stamp <= self._command_timeout else None

    def warnings(self, now: float) -> list[Reason]:
        warnings = self.world.warnings()
        warnings += filter(None, (self.odometry.warning, self.odometry.frame_warning()))
        if self._ignored and 0.0 <= now - self._ignored[0] <= REMINDER:
            warnings.append(self._ignored[1])
        return warnings

    def odometry_fault(self, now: float) -> Reason | None:
        fault = self.odometry.stream.fault(now, self._odom_timeout)
        return fault or self.odometry.frame_fault(self._base_frame)

    def obstacle_fault(self, now: float, measured: Measurement) -> Reason | None:
        """What makes it impossible to tell whether the body is clear."""
        return self.world.fault(now) or self.footprint.fault(measured.frames[1])

    def command_fault(self, now: float) -> Reason | None:
        """Commands that cannot be used are a fault. Commands that stop coming are not."""
        if now - self._commands.arrival > self._command_timeout:
            return None
        expired = self._commands.arrival - self._commands.stamp > REPEATED_STAMP_GRACE
        if self._stamp_repeats and not (expired and any(self._nominal)):
            return None
        return self._commands.fault(self._commands.arrival, self._command_timeout)

    def _note_ignored(self, fields: Mapping[str, float], now: float) -> None:
        asked = [f"{name} {v:.2g}" for name, v in fields.items() if not abs(v) < NEGLIGIBLE]
        if asked:
            text = f"has {', '.join(asked)}, which is ignored: only linear.x and angular.z are sent"
            self._ignored = now, self._commands.reason("ignored", text)
