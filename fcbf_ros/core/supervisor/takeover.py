"""Taking over a robot that is already moving when the filter starts."""

import math

from fcbf_ros.core.control.leeway import Leeway
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import Verdict, judge
from fcbf_ros.core.control.tracking import Twist, saturate
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.output import Reason

STARTED_MOVING = Reason("following", "the robot does not follow: it was moving at the start")


def taken_over(
    measured: Measurement, standing: Situation, history: CommandHistory
) -> tuple[Motion, CommandHistory]:
    """The motion to ramp down from, as if it had been commanded. With no room, zero is sent."""
    now, step, config, _ = standing[:4]
    speed, turn_rate = saturate(Twist(measured.speed, measured.turn_rate), config.limits)
    motion = Motion(speed, 0.0, turn_rate)
    assumed = CommandHistory(now, motion.twist)
    prediction = assumed.predict(min(measured.stamp, now), now, config.latency)
    moving = Situation.assess(
        now, step, config, motion, measured.pose, prediction, standing.world, Leeway(), math.inf
    )
    room = judge(motion, moving) in (Verdict.CLEAR, Verdict.UNSEEN)
    return (motion, assumed) if room else (standing.motion, history)
