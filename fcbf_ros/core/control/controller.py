"""One tick's decision: track the nominal command, solve the QP, check that a stop remains."""

import math
from typing import NamedTuple

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.caution import Caution
from fcbf_ros.core.control.correction import correct
from fcbf_ros.core.control.detour import Detour
from fcbf_ros.core.control.motion import SNAP, Motion, Step, brake, stoppable_speed
from fcbf_ros.core.control.stop_check import StopCheck, Verdict
from fcbf_ros.core.control.tracking import Filtered, Tracker, Twist, saturate
from fcbf_ros.core.output import NO_REASON, Reason, State
from fcbf_ros.core.solver.qp import Solver

STILL_SPEED = 0.01  # m/s; under both of these, a hindered robot is blocked
STILL_TURN_RATE = 0.05  # rad/s
AFTERMATH = 0.5  # s for which a hindrance is remembered
LINGER = 1.0  # s for which the state stays `filtering`, so that noise does not make it flicker
SCAN_AGE = 0.25  # s of driving between readings that a short range must allow for

OBSTACLE = Reason("obstacle", "an obstacle is in the way")
MOVER = Reason("mover", "something that moves could reach the robot before it can stop")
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
        self._solver, self._caution = Solver(), Caution()
        self._plan_limits = config.limits  # those with which the stop plan was last checked
        self.reset()

    def reset(self) -> None:
        self._detour = Detour()
        self._hindered = self._unseen = -math.inf  # when each last happened
        self._acted = -math.inf, NO_REASON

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
        return tracker.apply(Filtered(accel, tracker.turn_rate_toward(nu)), target)

    def decide(
        self, now: float, motion: Motion, nominal: Twist, step: Step, check: StopCheck
    ) -> Decision:
        """The safe step nearest to the nominal one. Raises SolverError."""
        config = self.config
        cap, why_capped = min(
            self._sight_cap(now, check.sight), self._mover_cap(now, nominal, check)
        )
        target = saturate(nominal, config.limits, cap)
        if not any(target):
            self.reset()
            if not any(nominal):
                return Decision(self.brake(motion, step), State.PASSING)
            return Decision(self.brake(motion, step), State.BLOCKED, NO_REVERSE if cap else UNSEEN)

        tracker = Tracker(config, motion, step)
        accel = tracker.accel_toward(target)
        nu = self._turn_nu(now, nominal, target, accel, tracker, check)
        wanted = Filtered(accel, tracker.turn_rate_toward(nu))
        corrected = correct(wanted, tracker, check, self._solver)
        proposal = tracker.apply(corrected or wanted, target)

        reason = why_capped if abs(target.speed) >= 0.999 * cap else NO_REASON
        if refusal := self._refusal(now, proposal, check):
            decision = self._fall_back(motion, proposal, step, check, refusal)
        else:
            self._plan_limits = config.limits
            if not reason.cause and now - self._unseen < AFTERMATH:
                reason = UNSEEN  # steps are being refused and taken by turns
            if (corrected or self._detour.active) and reason is not MOVER:
                mover = check.moving and check.moving.least_gap < check.nearby.least_gap
                reason = MOVER if mover else OBSTACLE
            if reason.cause in ("obstacle", "mover"):
                self._acted = now, reason
            elif not reason.cause and now - self._acted[0] < LINGER:
                reason = self._acted[1]
            decision = Decision(
                proposal, State.FILTERING if reason.cause else State.PASSING, reason
            )
        if not (refusal or corrected or reason is MOVER):
            return decision
        self._hindered = now
        return _blocked_if_still(decision, check)

    def _sight_cap(self, now: float, sight: float) -> tuple[float, Reason]:
        """The speed that what the sensors cannot see allows."""
        creep: float = self.config.parameters["unseen.speed"]
        if creep and now - self._unseen < AFTERMATH:
            return creep, CREEPING
        return max(speed_within(sight, self.config), creep), SHORT_RANGE

    def _mover_cap(self, now: float, nominal: Twist, check: StopCheck) -> tuple[float, Reason]:
        """It never quite reaches zero, so that a robot that must wait can still turn away."""
        cap = self._caution.speed_cap(now, nominal.speed, check, self.config)
        return max(cap, SNAP), MOVER

    def _turn_nu(
        self,
        now: float,
        nominal: Twist,
        target: Twist,
        accel: float,
        tracker: Tracker,
        check: StopCheck,
    ) -> float:
        """The turn rate that the cost pulls towards."""
        hindered = now - self._hindered < AFTERMATH
        detour = self._detour.turn_rate(now, nominal, hindered, check, self.config)
        if detour is not None:
            return detour
        if not hindered:
            return tracker.turn_rate_on_arc(target, accel, tracker.motion.turn_rate)
        # Slowed by an obstacle: keep to the commanded arc, or keep turning as commanded.
        on_arc = tracker.turn_rate_on_arc(target, accel, 0.0)
        return on_arc + min(1.0, 2.0 * self.config.steering) * (target.turn_rate - on_arc)

    def _refusal(self, now: float, proposal: Motion, check: StopCheck) -> Reason | None:
        verdict = check.judge(proposal)
        if verdict is Verdict.UNSEEN:
            self._unseen = now
            creep = self.config.parameters["unseen.speed"]
            if creep and abs(proposal.speed) <= creep:
                return None
            why = check.why_unseen()
            return UNSEEN._replace(text=f"{UNSEEN.text}; {why}") if why else UNSEEN
        return {Verdict.OBSTACLE: OBSTACLE, Verdict.MOVER: MOVER}.get(verdict)

    def _fall_back(
        self, motion: Motion, refused: Motion, step: Step, check: StopCheck, reason: Reason
    ) -> Decision:
        """Brake. Steer as proposed too, if that leaves a stop that is clear."""
        braking = self.brake(motion, step)
        steering = braking._replace(turn_rate=refused.turn_rate)
        if self._plan_limits == self.config.limits and check.judge(steering) is Verdict.CLEAR:
            braking = steering
        return Decision(braking, State.BRAKING, reason)


def speed_within(sight: float, config: FilterConfig) -> float:
    """The speed from which the robot stops within the `sight` (m) of its sensors."""
    return stoppable_speed(sight, config.limits, config.latency + config.period + SCAN_AGE)


def _blocked_if_still(decision: Decision, check: StopCheck) -> Decision:
    motion, _, reason = decision
    if abs(motion.speed) >= STILL_SPEED or abs(motion.turn_rate) >= STILL_TURN_RATE:
        return decision
    inside = reason is OBSTACLE and check.nearby.clearance < -check.margin
    return Decision(motion, State.BLOCKED, IN_BODY if inside else reason)
