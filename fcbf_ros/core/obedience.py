"""Noticing a robot that does not do as it is told: pushed, stalled, or driven by someone else."""

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.history import CommandHistory
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.output import Reason
from fcbf_ros.core.world.odometry import Measurement

PATIENCE = 0.25  # s for which a difference must last
SHARE = 0.25  # of the command, added to the tolerance


class Obedience:
    def __init__(self) -> None:
        self._since: float | None = None

    def check(
        self, measured: Measurement, history: CommandHistory, motion: Motion, config: FilterConfig
    ) -> Reason | None:
        """`motion` is the last one commanded."""
        complaint = ""
        if (
            abs(measured.speed - motion.speed) > config.parameters["robot.speed_tolerance"]
            or abs(measured.turn_rate - motion.turn_rate)
            > config.parameters["robot.turn_tolerance"]
        ):
            plausible = history.plausible_twists(measured.stamp, config.latency)
            complaint = _complaint(measured, plausible, config)
        if not complaint:
            self._since = None
        elif self._since is None:
            self._since = measured.stamp
        elif measured.stamp - self._since >= PATIENCE:
            return Reason("following", f"the robot does not follow its commands: {complaint}")
        return None


def is_moving(measured: Measurement, config: FilterConfig) -> bool:
    return bool(_complaint(measured, [0j], config))


def _complaint(measured: Measurement, commands: list[complex], config: FilterConfig) -> str:
    for value, asked, tolerance, unit in (
        (measured.speed, [c.real for c in commands], "robot.speed_tolerance", "m/s"),
        (measured.turn_rate, [c.imag for c in commands], "robot.turn_tolerance", "rad/s"),
    ):
        nearest = min(max(value, min(asked)), max(asked))
        if abs(value - nearest) > config.parameters[tolerance] + SHARE * abs(nearest):
            guess = "stalled, or frozen" if abs(value) < abs(nearest) else "pushed"
            return f"odom shows {value:.2f} {unit} for {nearest:.2f} ({guess}? see {tolerance})"
    return ""
