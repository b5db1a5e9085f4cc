"""One tick's decision: track the nominal command, solve the QP, check that a stop remains."""

import math
from typing import NamedTuple

from fcbf_ros.core.config import Limits
from fcbf_ros.core.control import reasons
from fcbf_ros.core.control.barrier import Sweep
from fcbf_ros.core.control.caps import capped
from fcbf_ros.core.control.correction import correct
from fcbf_ros.core.control.demands import Lookout
from fcbf_ros.core.control.give_way import Courtesy
from fcbf_ros.core.control.leeway import AFTERMATH
from fcbf_ros.core.control.motion import Motion, brake, brake_hard
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import Verdict, judge, would_hit
from fcbf_ros.core.control.tracking import HOLD, Tracker, Twist, saturate
from fcbf_ros.core.inputs.clock import Step
from fcbf_ros.core.output import NO_REASON, Reason, State
from fcbf_ros.core.solver.qp import Solver

STILL = 0.01  # m/s; a hindered robot whose wheels are slower is blocked


class Decision(NamedTuple):
    motion: Motion
    state: State
    reason: Reason = NO_REASON


class Controller:
    def __init__(self, limits: Limits) -> None:
        self._solver = Solver()
        self._plan_limits = limits  # those with which the stop plan was last checked
        self._emergency = 0  # ticks at rest that are still to come before it is over
        self.reset()

    def reset(self) -> None:
        self._lookout, self._courtesy = Lookout(), Courtesy()
        self._steered = 0.0  # rad/s that the QP has added to the turn rate
        self._hindered = self._unseen = -math.inf  # when each last happened
        self._status = reasons.Steadier()

    def decide(self, nominal: Twist, situation: Situation) -> Decision:
        """The safe step nearest to the nominal one. Raises SolverError."""
        now, step, config, motion = situation[:4]
        target, why_capped = capped(nominal, situation, now - self._unseen < AFTERMATH)
        if self._emergency or not any(target):
            self.reset()
            state = State.BLOCKED if why_capped.cause else State.PASSING
            return self.stop(motion, step, situation, state, why_capped)

        proposal, reason = self._propose(target, situation)
        if refusal := self._refusal(proposal, situation):
            self._hindered = now
            return _blocked_if_still(self._fall_back(proposal, situation, refusal), situation)

        self._plan_limits, corrected = config.limits, self._hindered == now
        if not reason.cause and why_capped.cause:
            reason = why_capped
        elif not reason.cause and now - self._unseen < AFTERMATH:
            reason = reasons.UNSEEN  # steps are being refused and taken by turns
        reason = self._status.steadied(now, reason)
        decision = Decision(proposal, State.FILTERING if reason.cause else State.PASSING, reason)
        return _blocked_if_still(decision, situation) if corrected else decision

    def follow(self, nominal: Twist, situation: Situation) -> Decision:
        """Track the nominal command within the limits, blind to obstacles."""
        _, step, config, motion = situation[:4]
        self._plan_limits = config.limits
        target = saturate(nominal, config.limits, situation.speed_limit)
        if self._emergency or not any(target):
            return self.stop(motion, step, None, State.BYPASSED, reasons.BYPASS)
        tracker = Tracker(config, motion, step)
        return Decision(
            tracker.apply(tracker.toward(target), target), State.BYPASSED, reasons.BYPASS
        )

    def stop(
        self, motion: Motion, step: Step, situation: Situation | None, state: State, reason: Reason
    ) -> Decision:
        """Follow the stop plan, under the limits it was checked with; harder if it would hit."""
        limits = self._plan_limits
        braking = brake(motion, limits, step)
        if limits.emergency_decel and situation and braking.speed and not self._emergency:
            self._emergency = 3 * would_hit(braking, situation)  # jerk spans three commands
        if not self._emergency:
            return Decision(braking, state, reason)
        self._emergency -= motion.twist == 0j
        harder = brake_hard(motion, limits, step) if limits.emergency_decel else braking
        return Decision(harder, state if state is State.FAULT else State.BRAKING, reasons.EMERGENCY)

    def _propose(self, target: Twist, situation: Situation) -> tuple[Motion, Reason]:
        """The QP's step, and why it is not the one for the open."""
        now, step, config, motion = situation[:4]
        wish = math.sin(math.atan2(target.turn_rate * config.radius, abs(target.speed)))
        # Overruled at speed, the driver's turn may be one that a slower robot could make.
        overruled = self._steered * motion.speed / config.limits.max_decel
        target = Twist(target.speed / (1.0 + overruled * overruled), target.turn_rate)
        self._steered *= math.exp(-step.dt / HOLD)
        tracker = Tracker(config, motion, step)
        preferred = self._courtesy.give_way(target, situation)
        wanted = tracker.toward(preferred, now - self._hindered < AFTERMATH, self._steered)

        sweep = Sweep.ahead(motion, math.copysign(1.0, target.speed or motion.speed), config)
        demands = self._lookout.demands(sweep, tracker.rates(wanted), wish, situation)
        if not demands:
            reason = NO_REASON if preferred == target else reasons.MOVER
            return tracker.apply(wanted, target), reason
        corrected, source = correct(wanted, demands, sweep, tracker, self._solver)
        self._hindered = now
        self._steered += corrected.turn_rate - wanted.turn_rate
        reason = reasons.MOVER if source == "mover" else reasons.OBSTACLE
        return tracker.apply(corrected, target), reason

    def _refusal(self, proposal: Motion, situation: Situation) -> Reason | None:
        verdict = judge(proposal, situation)
        if verdict is not Verdict.UNSEEN:
            return {Verdict.OBSTACLE: reasons.OBSTACLE, Verdict.MOVER: reasons.MOVER}.get(verdict)
        self._unseen, creep = situation.now, situation.config.parameters["unseen.speed"]
        if creep and abs(proposal.speed) <= creep:
            return None
        return reasons.explained(reasons.UNSEEN, situation.world.why_unseen())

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


def _blocked_if_still(decision: Decision, situation: Situation) -> Decision:
    motion, _, reason = decision
    sent = motion.as_sent(situation.config.limits)
    wheels = abs(sent.real) + abs(sent.imag) * situation.config.body.half_beam
    if wheels >= STILL or reason is reasons.EMERGENCY:
        return decision
    return Decision(motion, State.BLOCKED, _with_way_out(reason, situation))


def _with_way_out(reason: Reason, situation: Situation) -> Reason:
    """The reason for which the robot is blocked, and what would free it if that is not plain."""
    if reason is reasons.MOVER:
        return reasons.explained(reason, "waiting for it to move away")
    if reason is not reasons.OBSTACLE:
        return reason
    if situation.still.clearance < -situation.config.least_gap:
        return reasons.IN_BODY
    return reasons.explained(reason, situation.world.why_obstacle(situation.pose.position))
