"""Choosing the motion to brake from when the command history no longer predicts the robot's.

That is so when the filter starts, and after an interruption: a stalled process, or a jump of the
clock or of the odometry. The base may have timed out, driven on or been reset meanwhile. The filter
then ramps down from the motion that it measures. If there is no room for that ramp, it sends zero.
"""

import math

from fcbf_ros.core.base.obedience import TRACKING_TOLERANCE
from fcbf_ros.core.control.leeway import Leeway
from fcbf_ros.core.control.motion import Motion, brake
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import Verdict, judge
from fcbf_ros.core.control.tracking import Twist, saturate
from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.output import Reason

STARTED_MOVING = Reason("following", "the robot does not follow: it was moving at the start")


def taken_over(
    measured: Measurement, standing: Situation, history: CommandHistory
) -> tuple[Motion, CommandHistory]:
    """Take over a robot that is already moving when the filter starts.

    Args:
        measured: The newest odometry.
        standing: The situation as it would be if the robot were at rest.
        history: The commands sent so far.

    Returns:
        The motion to ramp down from, and a history in which it was commanded. If there is no
        room for the ramp, the motion at rest and `history`.
    """
    now, step, config, _ = standing[:4]
    speed, turn_rate = saturate(Twist(measured.speed, measured.turn_rate), config.limits)
    motion = Motion(speed, 0.0, turn_rate)
    assumed = CommandHistory(now, motion.twist)
    prediction = assumed.predict(min(measured.stamp, now), now, config.latency)
    no_speed_limit = math.inf
    moving = Situation.assess(
        now,
        step,
        config,
        motion,
        measured.pose,
        prediction,
        standing.world,
        Leeway(),
        no_speed_limit,
    )
    has_room = has_room_to_brake(moving, only_seen=False)
    return (motion, assumed) if has_room else (standing.motion, history)


def motion_after_interruption(sent: Motion, measured: Measurement, periods: float) -> Motion:
    """The part of the last command that the odometry shows the robot to be carrying out.

    Args:
        sent: The motion that was commanded before the interruption.
        measured: Odometry from after the interruption.
        periods: The time since the last command, in periods of the tick.
    """
    speed = _still_followed(sent.speed, measured.speed)
    accel = sent.accel / max(periods, 1.0) if speed == sent.speed else 0.0
    return Motion(speed, accel, _still_followed(sent.turn_rate, measured.turn_rate))


def has_room_to_brake(situation: Situation, only_seen: bool) -> bool:
    """Whether a stop within the limits, begun in this tick, keeps clear of all that is known.

    With `only_seen`, it must also stay in space that a sensor has seen to be free.
    """
    verdict = judge(brake(situation.motion, situation.config.limits, situation.step), situation)
    return verdict is Verdict.CLEAR or (verdict is Verdict.UNSEEN and not only_seen)


def _still_followed(command: float, measured: float) -> float:
    """The command if the measured rate is near it; otherwise that rate, between 0 and it."""
    rate = clamp(measured, min(command, 0.0), max(command, 0.0))
    return command if abs(rate - command) <= TRACKING_TOLERANCE * abs(command) else rate
