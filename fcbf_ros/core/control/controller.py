"""One tick's decision: track the nominal command, solve the QP, check that a stop remains."""

import math
from typing import NamedTuple

from fcbf_ros.core.config import FilterConfig, Limits
from fcbf_ros.core.control import reasons
from fcbf_ros.core.control.correction import Corrector
from fcbf_ros.core.control.motion import REST, Motion, Step, brake, brake_hard, stoppable_speed
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import Verdict, judge, would_hit
from fcbf_ros.core.control.tracking import Tracker, Twist, saturate
from fcbf_ros.core.output import NO_REASON, Reason, State
from fcbf_ros.tmp import P

STILL = Twist(0.01, 0.05)  # under both of these, a hindered robot is blocked
AFTERMATH = 0.5  # s for which a hindrance is remembered
SCAN_AGE = 0.25  # s of driving between readings that a short range must allow for


class Decision(NamedTuple):
    motion: Motion
    state: State
    reason: Reason = NO_REASON


class Controller:
    def __init__(self, limits: Limits) -> None:
        self._corrector = Corrector()
        self._plan_limits = limits  # those with which the stop plan was last checked
        self._emergency = 0  # ticks at rest that are still to come before it is over
        self.reset()

    def reset(self) -> None:
        self._corrector.reset()
        self._steered = 0.0  # rad/s that the QP has added to the turn rate
        self._hindered = self._unseen = -math.inf  # when each last happened
        self._status = reasons.Steadier()

    def decide(self, nominal: Twist, situation: Situation) -> Decision:
        """The safe step nearest to the nominal one. Raises SolverError."""
        now, step, config, motion = situation[:4]
        cap, why_capped = self._speed_cap(situation)
        target = saturate(nominal, config.limits, cap)
        if self._emergency or not any(target):
            self.reset()
            why = reasons.why_nothing_is_left(nominal, cap, config.limits)
            return self.stop(motion, step, situation, State.BLOCKED if why.cause else State.PASSING, why)

        tracker = Tracker(config, motion, step)
        target = target._replace(speed=target.speed / (1.0 + (P["slow"] * self._steered * motion.speed / config.limits.max_decel) ** 2))
        self._steered *= math.exp(-step.dt / P["hold"])
        wanted = tracker.toward(target, now - self._hindered < AFTERMATH, self._steered, P["hold"])
        self._corrector.straight = nominal.speed**2 / (nominal.speed**2 + (P["kr"] * nominal.turn_rate * config.radius) ** 2 + 1e-12)
        self._corrector.way = math.copysign(1.0, target.speed or motion.speed)
        self._corrector.wish = nominal.turn_rate * config.radius / math.hypot(nominal.speed, nominal.turn_rate * config.radius)
        correction = self._corrector.correct(wanted, tracker, situation)
        proposal = tracker.apply(correction.step if correction else wanted, target)
        if refusal := self._refusal(proposal, situation):
            self._hindered = now
            return _blocked_if_still(self._fall_back(proposal, situation, refusal), situation)

        self._plan_limits = config.limits
        reason = why_capped if abs(target.speed) >= cap else NO_REASON
        if correction:
            self._hindered = now
            self._steered += proposal.turn_rate - wanted.turn_rate
            reason = reasons.MOVER if correction.for_mover else reasons.OBSTACLE
        elif not reason.cause and now - self._unseen < AFTERMATH:
            reason = reasons.UNSEEN  # steps are being refused and taken by turns
        reason = self._status.steadied(now, reason)
        decision = Decision(proposal, State.FILTERING if reason.cause else State.PASSING, reason)
        return _blocked_if_still(decision, situation) if correction else decision

    def follow(self, motion: Motion, nominal: Twist, step: Step, config: FilterConfig) -> Decision:
        """Track the nominal command within the limits, blind to obstacles."""
        self._plan_limits = config.limits
        if self._emergency or not any(target := saturate(nominal, config.limits)):
            return self.stop(motion, step, None, State.BYPASSED, reasons.BYPASS)
        tracker = Tracker(config, motion, step)
        return Decision(tracker.apply(tracker.toward(target), target), State.BYPASSED, reasons.BYPASS)

    def stop(
        self, motion: Motion, step: Step, situation: Situation | None, state: State, reason: Reason
    ) -> Decision:
        """Follow the stop plan, with the limits that it was checked with; harder if it would hit."""
        limits = self._plan_limits
        braking = brake(motion, limits, step)
        if limits.emergency_decel and situation and braking.speed and not self._emergency:
            self._emergency = 3 * would_hit(braking, situation)  # jerk spans three commands
        if not self._emergency:
            return Decision(braking, state, reason)
        self._emergency -= motion.twist == 0j
        harder = brake_hard(motion, limits, step) if limits.emergency_decel else braking
        return Decision(harder, state if state is State.FAULT else State.BRAKING, reasons.EMERGENCY)

    def _speed_cap(self, situation: Situation) -> tuple[float, Reason]:
        """The speed that what the sensors cannot see allows."""
        creep: float = situation.config.parameters["unseen.speed"]
        if creep and situation.now - self._unseen < AFTERMATH:
            return creep, reasons.CREEPING
        return max(speed_within(situation.world.sight, situation.config), creep), reasons.SHORT_RANGE

    def _refusal(self, proposal: Motion, situation: Situation) -> Reason | None:
        verdict = judge(proposal, situation)
        if verdict is not Verdict.UNSEEN:
            return {Verdict.OBSTACLE: reasons.OBSTACLE, Verdict.MOVER: reasons.MOVER}.get(verdict)
        self._unseen, creep = situation.now, situation.config.parameters["unseen.speed"]
        if creep and abs(proposal.speed) <= creep:
            return None
        return reasons.unseen(situation.world.why_unseen())

    def _fall_back(self, refused: Motion, situation: Situation, reason: Reason) -> Decision:
        """Brake. Steer as proposed too, if that leaves a stop that is clear."""
        _, step, config, motion = situation[:4]
        decision = self.stop(motion, step, situation, State.BRAKING, reason)
        if self._emergency or self._plan_limits != config.limits:
            return decision
        steering = decision.motion._replace(turn_rate=refused.turn_rate)
        possible = not abs(steering.turn_rate) > config.limits.max_curvature * abs(steering.speed)
        if possible and judge(steering, situation) is Verdict.CLEAR:
            return decision._replace(motion=steering)
        return decision


def speed_within(sight: float, config: FilterConfig) -> float:
    """The speed from which the robot stops within the `sight` (m) of its sensors."""
    return stoppable_speed(sight, config.limits, config.latency + config.period + SCAN_AGE)


def _blocked_if_still(decision: Decision, situation: Situation) -> Decision:
    motion, _, reason = decision
    sent = motion.as_sent(situation.config.limits)
    if abs(sent.real) >= STILL.speed or abs(sent.imag) >= STILL.turn_rate or reason is reasons.EMERGENCY:
        return decision
    inside = reason is reasons.OBSTACLE and situation.still.clearance < -situation.config.least_gap
    return Decision(motion, State.BLOCKED, reasons.IN_BODY if inside else reason)
