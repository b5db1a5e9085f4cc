"""Noticing a robot that does not do as it is told: pushed, stalled, or driven by someone else."""

from fcbf_ros.core.base.deadband import ROUNDING
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.inputs.odometry import JUMP_DISTANCE, Measurement, Odometry
from fcbf_ros.core.inputs.twist_check import STRIDE
from fcbf_ros.core.output import Reason

PATIENCE = 0.25  # s for which a difference must last
TRACKING_TOLERANCE = 0.25  # share of the command by which an obedient base may be off it
SIGMAS = 3.0  # of the pose's noise, added when the pose is asked
AXES = (("robot.speed_tolerance", "m/s"), ("robot.turn_tolerance", "rad/s"))


class Obedience:
    """The twist raises a complaint. It may be wrong unnoticed, so the pose must bear it out."""

    def __init__(self) -> None:
        self._since: float | None = None

    def check(
        self,
        odometry: Odometry,
        history: CommandHistory,
        latency: float,
        config: FilterConfig,
        gaps: tuple[float, float] = (0.0, 0.0),
    ) -> Reason | None:
        """A speed or a turn rate under its entry in `gaps` is one that the base may ignore."""
        measured = odometry.latest
        if measured is None or not _exceeds(measured, history.last, config):
            self._since = None
            return None
        asked = history.plausible_twists(measured.stamp, measured.stamp, latency)
        complaints = [
            _complaint(axis, rate, asked, gaps[axis], config)
            for axis, rate in enumerate(measured.twist)
        ]
        if not any(complaints):
            self._since = None
        elif self._since is None:
            self._since = measured.stamp
        elif measured.stamp - self._since >= PATIENCE:
            for axis, check in enumerate(odometry.twist.axes):
                if complaints[axis] and (stride := check.stride):
                    asked = history.plausible_twists(stride.start, stride.end, latency)
                    slack = SIGMAS * stride.noise
                    if text := _complaint(axis, stride.rate, asked, gaps[axis], config, slack):
                        text = f"the robot does not follow its commands: {text}"
                        return Reason("following", text)
        return None


class SidewaysPush:
    """Notices a robot that is carried or pushed sideways, which its base cannot do by itself."""

    def __init__(self) -> None:
        self._since: float | None = None  # the end of the first stride that showed it

    def check(self, odometry: Odometry, config: FilterConfig) -> Reason | None:
        """The fault, once the pose has moved sideways by more than a correction of it would."""
        along, about = (axis.stride for axis in odometry.twist.axes)
        sideways = odometry.twist.sideways.stride
        if along is None or about is None or sideways is None:
            self._since = None
            return None
        # A heading error gives a share of the speed, and a frame off the axle swings in a turn.
        explained = TRACKING_TOLERANCE * abs(along.rate) + config.radius * abs(about.rate)
        tolerance = config.parameters["robot.speed_tolerance"] + SIGMAS * sideways.noise
        if abs(sideways.rate) <= explained + tolerance:
            self._since = None
        elif self._since is None:
            self._since = sideways.end
        elif (lasted := sideways.end - self._since) >= PATIENCE and abs(sideways.rate) * (
            lasted + STRIDE
        ) > JUMP_DISTANCE:
            text = (
                f"odom shows {sideways.rate:.2f} m/s sideways (pushed? see robot.speed_tolerance)"
            )
            return Reason("following", f"the robot does not follow its commands: {text}")
        return None


def is_moving(measured: Measurement, config: FilterConfig) -> bool:
    return _exceeds(measured, 0j, config)


def _exceeds(measured: Measurement, command: complex, config: FilterConfig) -> bool:
    """Whether the twist is further from `command` than the bare tolerances."""
    return bool(
        abs(measured.speed - command.real) > config.parameters["robot.speed_tolerance"]
        or abs(measured.turn_rate - command.imag) > config.parameters["robot.turn_tolerance"]
    )


def _complaint(
    axis: int,
    rate: float,
    commands: list[complex],
    gap: float,
    config: FilterConfig,
    slack: float = 0.0,
) -> str:
    tolerance, unit = AXES[axis]
    asked = [command.imag if axis else command.real for command in commands]
    if min(map(abs, asked)) < gap - ROUNDING:
        asked.append(0.0)
    nearest = clamp(rate, min(asked), max(asked))
    if (
        abs(rate - nearest)
        <= config.parameters[tolerance] + TRACKING_TOLERANCE * abs(nearest) + slack
    ):
        return ""
    guess = "stalled, or frozen" if abs(rate) < abs(nearest) else "pushed"
    return f"odom shows {rate:.2f} {unit} for {nearest:.2f} ({guess}? see {tolerance})"
