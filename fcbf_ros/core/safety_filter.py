"""The safety filter: messages in, one command and its status out each tick."""

import math
from dataclasses import replace

from fcbf_ros.core.base.history import CommandHistory
from fcbf_ros.core.base.latency import MEMORY, Latency
from fcbf_ros.core.base.obedience import Obedience, is_moving
from fcbf_ros.core.base.progress import Progress
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.parameters import ParameterError
from fcbf_ros.core.control.controller import Controller, Decision
from fcbf_ros.core.control.dodge import dodge
from fcbf_ros.core.control.motion import REST, Motion, Step
from fcbf_ros.core.control.stop_check import StopCheck, Verdict
from fcbf_ros.core.control.tracking import Twist, saturate
from fcbf_ros.core.inputs.clock import Tick, TickClock
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.output import Output, Reason, Scene, State
from fcbf_ros.core.solver.qp import SolverError
from fcbf_ros.core.supervisor.faults import FaultLatch
from fcbf_ros.core.supervisor.intake import Intake
from fcbf_ros.core.supervisor.retuning import RETUNED, can_continue, tightens
from fcbf_ros.core.supervisor.scene import build_scene

ZEROS = 0.5  # s of zeros after a stop, before the filter falls silent

EMERGENCY_STOP = Decision(
    REST, State.STOPPED, Reason("emergency_stop", "the emergency stop is latched")
)
BYPASS = Reason("bypass", "obstacles are ignored")
DODGING = Reason("dodge", "getting out of the way of something that moves")
SHUTDOWN = Reason("shutdown", "shutting down")
LAPSED = Reason("command.lapsed", "no command")
STARTED_MOVING = Reason("following", "the robot does not follow: it was moving at the start")


class SafetyFilter(Intake):
    """Turns a nominal twist into one that is collision-free and within the limits.

    It reads no clock: stamps and `now` are seconds on one clock of the caller's. Messages
    come in through the methods of `Intake`; `step` does the work, and never raises.
    """

    def __init__(self, config: FilterConfig) -> None:
        super().__init__(config)
        self._clock = TickClock()
        self._controller = Controller(config)
        self._stated = config  # `_config` is this with the latency that is safe
        self._obedience, self._progress = Obedience(), Progress()
        self._latency = Latency(config.latency)
        self._history = CommandHistory(0.0)
        self._motion = REST
        self._check: StopCheck | None = None
        self._output = Output(0.0, 0.0, State.IDLE, LAPSED.text, LAPSED.cause, math.inf, False)
        self._faults = FaultLatch()
        self._quiet = math.inf  # s since there was last something to say to the base
        self._starting = True  # until the robot is seen at rest or is sent a command
        self._tightened = False  # until a stop has been planned under the new parameters
        self._stop_owed = False  # an emergency stop lasts a tick, however soon it is released
        self._stopped = self._bypassed = self._shutting_down = self._shadowing = False

    @property
    def config(self) -> FilterConfig:
        return self._stated

    @property
    def measured_latency(self) -> float | None:
        """The base's delay plus lag in s, as its driving shows it; None while that is unknown."""
        return self._latency.measured

    @property
    def warnings(self) -> list[Reason]:
        """What is wrong as of the last tick, but does not stop the robot."""
        warnings = self._inputs.warnings(self._clock.now or 0.0)
        return [*warnings, late] if (late := self._latency.warning) else warnings

    def reconfigure(self, config: FilterConfig) -> None:
        """Apply new parameters from the next tick on, with no jump in the command."""
        if config.sources.keys() != self._config.sources.keys():
            raise ParameterError("sources cannot change without a restart")
        if config.parameters["moving.robots"] != self._config.parameters["moving.robots"]:
            raise ParameterError("moving.robots cannot change without a restart")
        self._tightened |= tightens(self._config, config)
        self._stated = config
        self._latency.restate(config.latency)
        self._configure()

    def set_emergency_stop(self, engaged: bool) -> None:
        """Command zero at once, whatever the limits, until released."""
        self._stopped = engaged
        self._stop_owed = engaged or (self._stop_owed and self._output.state != State.STOPPED)

    def set_bypass(self, engaged: bool) -> None:
        """Ignore obstacles and range sensors. The limits still hold."""
        self._bypassed = engaged

    def shut_down(self) -> None:
        """Brake to rest and stay there."""
        self._shutting_down = True

    def report_fault(self, reason: str) -> None:
        """Brake to rest because of something that went wrong outside, then carry on."""
        self._faults.report_event(Reason("error", reason))

    def step(self, now: float) -> Output:
        """The command to publish at `now`."""
        tick = self._clock.tick(float(now), self._config.period)
        now = self._clock.now or 0.0
        if tick.step is None:  # no time has passed, so only an emergency changes the command
            return self._conclude(now, EMERGENCY_STOP, 0.0) if self._stop_owed else self._output
        self._faults.advance(tick.step.dt)
        self._check = None
        try:
            self._take_in(now, tick)
            self._watch(now)
            decision = self._decide(now, tick.step)
            if not self._shadowing:
                nominal, odometry = self._inputs.nominal(now), self._inputs.odometry
                decision = self._progress.review(now, tick.step.dt, decision, nominal, odometry)
            if not math.isfinite(sum(decision.motion)):
                raise FloatingPointError("the command is not finite")
        except Exception as error:  # whatever it was, the robot must brake
            kind = "solver" if isinstance(error, SolverError) else "error"
            decision = self._fail(Reason(kind, f"{type(error).__name__}: {error}"), tick.step)
        return self._conclude(now, decision, tick.step.dt)

    def shadow(self, now: float, recorded: Motion) -> Output:
        """In place of `step`, beside a robot that others drive: one step on from its motion.

        The robot is not expected to follow, nor to stop before a fault can clear.
        """
        self._motion, self._shadowing, self._starting = recorded, True, False
        output = self.step(now)
        self._record(now, recorded)
        return output

    def scene(self) -> Scene | None:
        """What the last tick saw and planned; None without odometry."""
        if (measured := self._inputs.odometry.latest) is None:
            return None
        return build_scene(self._config, measured, self._world, self._check, self._motion)

    def _configure(self) -> None:
        self._config = self._controller.config = replace(self._stated, latency=self._latency.safe)
        self._inputs.reconfigure(self._config)

    def _record(self, now: float, motion: Motion) -> None:
        self._history.record(now, motion.twist, self._config.latency, self._inputs.span + MEMORY)

    def _take_in(self, now: float, tick: Tick) -> None:
        if tick.fault:
            self._faults.report_event(tick.fault)
        if tick.first or tick.jump:
            self._history = CommandHistory(now, self._motion.twist)
        if tick.jump:
            self._inputs.restart(now)
            self._obedience, self._progress = Obedience(), Progress()
            self._latency.ignore_until(now + MEMORY)
        if jump := self._inputs.take_in(now):
            self._faults.report_event(jump)
        if self._stop_owed and self._motion != REST:  # no base can follow so sudden a stop
            self._latency.ignore_until(now + MEMORY)
        if not self._shadowing:
            self._latency.observe(now, self._inputs.odometry, self._history)
        if self._latency.safe != self._config.latency:
            self._configure()

    def _watch(self, now: float) -> None:
        """Update the fault in force and, where the odometry allows, set up the stop check."""
        config, inputs, measured = self._config, self._inputs, self._inputs.odometry.latest
        fault = inputs.odometry_fault(now)
        if measured and not fault:
            fault = None if self._bypassed else self._world.fault(now)
            if self._starting:
                self._starting = self._quiet == math.inf and is_moving(measured, config)
                if self._starting and not fault:
                    self._take_over(now, measured)
            self._check = self._stop_check(now, measured, self._history)
            complaint = self._obedience.check(
                inputs.odometry, self._history, self._latency.known, config
            )
            if complaint and not self._shadowing:
                self._faults.report_event(complaint)
            fault = fault or inputs.command_fault(now)
        self._faults.settle(fault, self._motion == REST or self._shadowing)

    def _decide(self, now: float, step: Step) -> Decision:
        if self._stop_owed or self._faults.reason or self._shutting_down or self._check is None:
            return self._halt(step)
        motion, nominal = self._motion, self._inputs.nominal(now)
        self._tightened &= motion != REST
        if self._tightened and not can_continue(motion, self._config.limits):
            return self._fail(RETUNED, step)
        if self._bypassed:
            self._tightened = False
            followed = self._controller.follow(motion, nominal or Twist(0.0, 0.0), step)
            return Decision(followed, State.BYPASSED, BYPASS)
        if self._config.parameters["moving.dodge"] and not any(nominal or ()):
            movers = self._world.movers
            self._check.freeze_movers()
            if movers and (way_out := dodge(now, self._check, movers, self._config)):
                dodging = self._controller.decide(now, motion, way_out, step, self._check)
                return Decision(dodging.motion, State.FILTERING, DODGING)
        if nominal is None:
            return self._halt(step, LAPSED)
        decision = self._controller.decide(now, motion, nominal, step, self._check)
        if self._tightened and decision.state == State.BRAKING:
            return self._fail(RETUNED, step)
        self._tightened &= not any(nominal) or decision.state == State.BLOCKED
        return decision

    def _fail(self, reason: Reason, step: Step) -> Decision:
        self._faults.report_event(reason)
        return self._halt(step)

    def _halt(self, step: Step, reason: Reason = SHUTDOWN) -> Decision:
        self._controller.reset()
        if self._stop_owed:
            return EMERGENCY_STOP
        stopping = self._controller.brake(self._motion, step)
        if self._faults.reason:
            return Decision(stopping, State.FAULT, self._faults.reason)
        return Decision(stopping, State.IDLE if stopping == REST else State.BRAKING, reason)

    def _take_over(self, now: float, measured: Measurement) -> None:
        """Ramp down a robot that is moving at the start, if there is room; else zero is sent."""
        speed, turn_rate = saturate(Twist(measured.speed, measured.turn_rate), self._config.limits)
        motion = Motion(speed, 0.0, turn_rate)
        history = CommandHistory(now, motion.twist)
        if self._stop_check(now, measured, history).judge(motion) in (
            Verdict.CLEAR,
            Verdict.UNSEEN,
        ):
            self._motion, self._history = motion, history
        self._faults.report_event(STARTED_MOVING)
        self._latency.ignore_until(now + MEMORY)

    def _stop_check(self, now: float, measured: Measurement, history: CommandHistory) -> StopCheck:
        prediction = history.predict(min(measured.stamp, now), now, self._config.latency)
        return StopCheck(now, self._config, self._world, measured.pose, prediction)

    def _conclude(self, now: float, decision: Decision, dt: float) -> Output:
        motion, state, reason = decision
        self._record(now, motion)
        # A robot that moves by itself is told to stop once; then another node may be driving it.
        runaway = reason.cause == "following" and self._output.cause != "following"
        urgent = runaway or state in (State.STOPPED, State.BLOCKED)
        self._quiet = 0.0 if urgent or motion != REST or self._motion != REST else self._quiet + dt
        self._motion, self._stop_owed = motion, self._stopped
        clearance = self._check.clearance if self._check else math.inf
        publish = self._quiet < ZEROS
        self._output = Output(
            motion.speed, motion.turn_rate, state, reason.text, reason.cause, clearance, publish
        )
        return self._output
