"""One tick's decision: track the nominal command, solve the QP, check that a stop remains."""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.barrier import barrier_rows
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.detour import Detour
from fcbf_ros.core.motion import Motion, Step, brake, next_speed, stoppable_speed
from fcbf_ros.core.output import NO_REASON, Reason, State
from fcbf_ros.core.qp import Problem, Solver
from fcbf_ros.core.stop_check import StopCheck, Verdict
from fcbf_ros.core.tracking import Tracker, Twist, saturate

STANDOFF = 0.005  # m; the QP aims this far outside the margin, so the stop check seldom has to act
ARRIVED = 0.002  # m from the standoff at which the approach ends
CRAWL = 0.002  # m/s; a robot held to less is stopped outright
STILL_SPEED = 0.01  # m/s; under both of these, a hindered robot is blocked
STILL_TURN_RATE = 0.05  # rad/s
AFTERMATH = 0.5  # s for which a hindrance is remembered
SCAN_AGE = 0.25  # s of driving between readings that a short range must allow for
STEER = 2.0

OBSTACLE = Reason("obstacle", "an obstacle is in the way")
UNSEEN = Reason("unseen", "the way leads into space that no sensor has seen; see unseen.speed")
CREEPING = Reason("unseen", "creeping into space that no sensor has seen")
SHORT_RANGE = Reason("range", "slowed to be able to stop within the sensors' range")
NO_REVERSE = Reason("reverse", "limits.max_reverse_speed is 0")
IN_BODY = Reason(
    "obstacle", "there are returns inside the body; if they are the robot's own, set <source>.mask"
)


class Decision(NamedTuple):
    motion: Motion
    state: State
    reason: Reason = NO_REASON


class Controller:
    def __init__(self, config: FilterConfig) -> None:
        self.config = config
        self._solver = Solver()
        self._plan_limits = config.limits  # those with which the stop plan was last checked
        self.reset()

    def reset(self) -> None:
        self._detour = Detour()
        self._hindered = self._unseen = -math.inf  # when each last happened

    def brake(self, motion: Motion, step: Step) -> Motion:
        """Follow the stop plan. Limits changed since it was checked must not lengthen it."""
        return brake(motion, self._plan_limits, step)

    def follow(self, motion: Motion, nominal: Twist, step: Step) -> Motion:
        """Track the nominal command within the limits, blind to obstacles."""
        self._plan_limits = self.config.limits
        target = saturate(nominal, self.config.limits)
        if not any(target):
            return self.brake(motion, step)
        tracker = Tracker(self.config, motion, step)
        accel = tracker.accel_toward(target)
        nu = tracker.turn_rate_on_arc(target, accel, motion.turn_rate)
        speed = next_speed(motion, accel, step.dt, target.speed)
        return Motion(speed, accel, tracker.turn_rate_toward(nu))

    def decide(
        self, now: float, motion: Motion, nominal: Twist, step: Step, check: StopCheck, sight: float
    ) -> Decision:
        """The safe step nearest to the nominal one. Raises SolverError."""
        config = self.config
        cap, reason = self._speed_cap(now, sight)
        target = saturate(nominal, config.limits, cap)
        if not any(target):
            self.reset()
            if not any(nominal):
                return Decision(self.brake(motion, step), State.PASSING)
            return Decision(self.brake(motion, step), State.BLOCKED, NO_REVERSE if cap else UNSEEN)
        if abs(target.speed) < cap:
            reason = NO_REASON

        tracker = Tracker(config, motion, step)
        accel = tracker.accel_toward(target)
        turn_rate = tracker.turn_rate_toward(self._turn_nu(now, tracker, motion, nominal, target, accel, check))
        solved = self._solve(tracker, motion, accel, turn_rate, step, check)
        if solved or self._detour.active:
            reason = OBSTACLE
        if solved:
            accel, turn_rate = solved
            self._hindered = now
        proposal = Motion(next_speed(motion, accel, step.dt, target.speed), accel, turn_rate)

        state = State.FILTERING if reason.cause else State.PASSING
        if refusal := self._refusal(now, proposal, motion, check):
            self._hindered, state, reason = now, State.BRAKING, refusal
            proposal = self.brake(motion, step)
            steered = proposal._replace(turn_rate=turn_rate)
            if self._plan_limits == config.limits and check.judge(steered) is Verdict.CLEAR:
                proposal, state = steered, State.FILTERING
        else:
            self._plan_limits = config.limits
        if self._hindered == now and _is_still(proposal):
            inside = reason is OBSTACLE and check.nearby.clearance < -config.margin
            return Decision(proposal, State.BLOCKED, IN_BODY if inside else reason)
        return Decision(proposal, state, reason)

    def _speed_cap(self, now: float, sight: float) -> tuple[float, Reason]:
        """The speed that what the sensors cannot see allows."""
        config = self.config
        creep: float = config.parameters["unseen.speed"]
        if creep and now - self._unseen < AFTERMATH:
            return creep, CREEPING
        delay = config.latency + config.period + SCAN_AGE
        return max(stoppable_speed(sight, config.limits, delay), creep), SHORT_RANGE

    def _turn_nu(
        self,
        now: float,
        tracker: Tracker,
        motion: Motion,
        nominal: Twist,
        target: Twist,
        accel: float,
        check: StopCheck,
    ) -> float:
        """The turn rate that the cost pulls towards."""
        if now - self._hindered > AFTERMATH and not self._detour.active:
            return tracker.turn_rate_on_arc(target, accel, motion.turn_rate)
        self._detour.plan(now, nominal, check.pose.yaw, check.nearby, self.config)
        if (turn_rate := self._detour.turn_rate(check.pose.yaw)) is not None:
            return turn_rate
        # Slowed by an obstacle: keep to the commanded arc, or keep turning as commanded.
        on_arc = tracker.turn_rate_on_arc(target, accel, 0.0)
        return on_arc + min(1.0, 2.0 * self.config.steering) * (target.turn_rate - on_arc)

    def _solve(
        self,
        tracker: Tracker,
        motion: Motion,
        accel: float,
        turn_rate: float,
        step: Step,
        check: StopCheck,
    ) -> tuple[float, float] | None:
        """The acceleration and turn rate nearest to these that the barriers allow, if others."""
        config, nearby, dt = self.config, check.nearby, step.dt
        if not len(nearby.gaps):
            return None
        # b is held at 0 from the standoff inwards: obstacles stop the robot but never push it.
        room = nearby.gaps - (check.margin + STANDOFF)
        barrier = (room > ARRIVED) * room * (2.0 * nearby.distances - room)
        rows = barrier_rows(nearby.centres, barrier, motion, config.gains)
        jerk, turn_accel = (accel - motion.accel) / dt, (turn_rate - motion.turn_rate) / dt
        surplus = rows.offset + jerk * rows.jerk + turn_accel * rows.turn_accel
        if surplus.min() >= 0.0:
            return None

        # x is the change of jerk and of turn acceleration, in these units:
        jerk_unit = config.limits.max_jerk
        turn_unit = config.limits.max_turn_accel * STEER * config.steering
        # Obstacles may take the acceleration from the nominal one towards a stop, no further.
        stop = tracker.accel_to_stop()
        slowing = (stop - accel) / (jerk_unit * dt)
        left = right = 0.0
        if turn_unit and (motion.speed or accel):
            right, left = ((w - turn_rate) / (turn_unit * dt) for w in tracker.turn_rate_bounds())
        scale = 1.0 / (2.0 * jerk_unit * (nearby.distances + 1e-9))
        normals = np.array((rows.jerk * jerk_unit, rows.turn_accel * turn_unit)) * scale
        problem = Problem(
            normals, -surplus * scale, (min(slowing, 0.0), right), (max(slowing, 0.0), left)
        )
        x = self._solver.solve(problem).x
        accel += x[0] * jerk_unit * dt
        if abs(motion.speed) < CRAWL and abs(accel) < abs(motion.accel) + 1e-3 * jerk_unit * dt:
            accel = stop
        return accel, turn_rate + x[1] * turn_unit * dt

    def _refusal(
        self, now: float, proposal: Motion, motion: Motion, check: StopCheck
    ) -> Reason | None:
        verdict = check.judge(proposal)
        if verdict is Verdict.UNSEEN:
            self._unseen = now
            creep = self.config.parameters["unseen.speed"]
            return None if abs(proposal.speed) <= creep and creep else UNSEEN
        return OBSTACLE if verdict is Verdict.OBSTACLE else None


def _is_still(motion: Motion) -> bool:
    return abs(motion.speed) < STILL_SPEED and abs(motion.turn_rate) < STILL_TURN_RATE
