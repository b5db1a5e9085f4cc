"""Noticing a robot that is asked to move and gets nowhere, however small a command it is sent."""

import math

from fcbf_ros.core.control.controller import Decision
from fcbf_ros.core.control.tracking import Twist
from fcbf_ros.core.geometry import ORIGIN, Pose, wrap
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.output import Reason, State

PATIENCE = 2.5  # s without progress; with odometry 0.5 s late, the status changes within 3 s
LEAST = (0.005, 0.02)  # m and rad; less is no progress
SIGMAS = 5.0  # of the pose's noise; less is no progress either
AMPLE = 1.5  # times the least progress and a coarse pose's step: an obedient robot must show that
RESPONSE = 1.0  # s that the base is given to show it
BREAK = 0.5  # s without being asked to move, after which the wait starts afresh

DRIVING = (State.PASSING, State.FILTERING, State.BRAKING, State.BLOCKED)
IGNORED = Reason(
    "progress",
    "the robot does not move as commanded: it is held, or its base ignores so small a command "
    "(see robot.min_speed and robot.min_turn_rate)",
)


class Progress:
    """Progress is any move or turn away from the pose at which the last progress was made."""

    def __init__(self) -> None:
        self._asked_at = -math.inf
        self._restart(0.0, ORIGIN)

    def review(
        self, now: float, dt: float, decision: Decision, nominal: Twist | None, odometry: Odometry
    ) -> Decision:
        """The decision, with the state `blocked` if that is due. Its motion is never changed."""
        motion, state, reason = decision
        retrying = reason.cause == "following"  # a stalled robot is no less stuck for being retried
        measured = odometry.latest
        if not (measured and nominal and any(nominal) and (state in DRIVING or retrying)):
            return decision
        speed, turn = odometry.twist.axes
        noise = speed.noise
        left = noise < math.inf and self._has_left(measured.pose, noise, turn.noise)
        if left or now - dt - self._asked_at > BREAK:
            self._restart(now, measured.pose)
        self._asked_at = now
        if retrying:
            return decision

        # Where nothing hinders it, the robot owes only what is left after smoothing.
        self._owed += dt * (motion.twist if state == State.PASSING else complex(*nominal))
        if not self._owes_ample():
            self._excused = now
        if reason.cause:
            self._hindrance = now, reason
        if now < self._since + PATIENCE or now < self._excused + RESPONSE:
            return decision
        when, hindrance = self._hindrance
        return Decision(motion, State.BLOCKED, hindrance if now - when < PATIENCE else IGNORED)

    def _restart(self, now: float, pose: Pose) -> None:
        self._since, self._anchor = now, pose
        self._least = LEAST  # the distance and the angle from there that are progress
        self._owed = 0j  # distance + i turn asked for since
        self._reach = 0.0, 0.0  # the most of each that it has come to
        self._excused = now  # when that was last too little to show
        self._hindrance = -math.inf, IGNORED  # the last, and when

    def _owes_ample(self) -> bool:
        distance = max(self._reach[0], abs(self._owed.real))
        angle = max(self._reach[1], abs(self._owed.imag))
        self._reach, least = (distance, angle), self._least
        return distance > AMPLE * (least[0] + LEAST[0]) or angle > AMPLE * (least[1] + LEAST[1])

    def _has_left(self, pose: Pose, noise: float, turn_noise: float) -> bool:
        """The bar rises with the noise, but never falls: old motion would then pass for new."""
        distance, angle = self._least
        if SIGMAS * noise > distance or SIGMAS * turn_noise > angle:
            distance, angle = max(distance, SIGMAS * noise), max(angle, SIGMAS * turn_noise)
            self._least = distance, angle
        x, y, yaw = self._anchor
        return math.hypot(pose.x - x, pose.y - y) > distance or abs(wrap(pose.yaw - yaw)) > angle
