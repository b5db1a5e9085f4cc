"""What each mode asks of the controller."""

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control import reasons
from fcbf_ros.core.control.controller import Controller, Decision
from fcbf_ros.core.control.motion import REST, Motion
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.tracking import Twist
from fcbf_ros.core.inputs.clock import Step
from fcbf_ros.core.output import Reason, State
from fcbf_ros.core.supervisor.dodge import dodge
from fcbf_ros.core.supervisor.faults import FaultLatch
from fcbf_ros.core.supervisor.modes import Mode, Modes
from fcbf_ros.core.supervisor.retuning import RETUNED, can_continue

EMERGENCY_STOP = Decision(
    REST, State.STOPPED, Reason("emergency_stop", "the emergency stop is latched")
)
SHUTDOWN = Reason("shutdown", "shutting down")
INACTIVE = Reason("inactive", "this lifecycle node is not active")
LAPSED = Reason("command.lapsed", "no command")


class Pilot:
    def __init__(self, config: FilterConfig, modes: Modes, faults: FaultLatch) -> None:
        self._controller, self._modes, self._faults = Controller(config.limits), modes, faults

    def decide(self, nominal: Twist | None, situation: Situation) -> Decision:
        """Raises SolverError."""
        modes, (_, step, config, motion) = self._modes, situation[:4]
        if motion == REST:
            modes.finish(Mode.RETUNING)
        if modes.mode is Mode.RETUNING and not self._faults.reason:
            if not can_continue(motion, config.limits):
                self._faults.report_event(RETUNED)
            elif Mode.BYPASSED in modes.asked:
                modes.finish(Mode.RETUNING)
        if self._faults.reason or modes.mode in (Mode.STOPPED, Mode.CLOSING, Mode.INACTIVE):
            return self.halt(motion, step, situation)
        if modes.mode is Mode.BYPASSED:
            return self._controller.follow(nominal or Twist(0.0, 0.0), situation)
        if dodging := self._dodge(nominal, situation):
            return dodging
        if nominal is None:
            return self.halt(motion, step, situation, LAPSED)

        decision = self._controller.decide(nominal, situation)
        if modes.mode is Mode.RETUNING and decision.state is State.BRAKING:
            self._faults.report_event(RETUNED)
            return self.halt(motion, step, situation)
        if any(nominal) and decision.state is not State.BLOCKED:
            modes.finish(Mode.RETUNING)
        return decision

    def halt(
        self, motion: Motion, step: Step, situation: Situation | None, reason: Reason = SHUTDOWN
    ) -> Decision:
        """Come to rest: at once for the emergency stop, else by the plan. A fault names itself."""
        self._controller.reset()
        if self._modes.mode is Mode.STOPPED:
            return EMERGENCY_STOP
        if self._modes.mode is Mode.INACTIVE:
            if motion == REST:
                return Decision(REST, State.IDLE, INACTIVE)
            reason = INACTIVE
        if Mode.BYPASSED in self._modes.asked:
            situation = None  # no obstacle counts, even for harder braking
        if fault := self._faults.reason:
            return self._controller.stop(motion, step, situation, State.FAULT, fault)
        stop = self._controller.stop(motion, step, situation, State.BRAKING, reason)
        return stop._replace(state=State.IDLE) if stop == (REST, State.BRAKING, reason) else stop

    def _dodge(self, nominal: Twist | None, situation: Situation) -> Decision | None:
        movers = situation.world.movers
        if not (movers and situation.config.parameters["moving.dodge"]) or any(nominal or ()):
            return None
        frozen = situation.with_movers_frozen(movers)
        if not (way_out := dodge(frozen, movers)):
            return None
        decision = self._controller.decide(way_out, frozen)
        if decision.reason is reasons.EMERGENCY:
            return decision
        return Decision(decision.motion, State.FILTERING, reasons.DODGING)
