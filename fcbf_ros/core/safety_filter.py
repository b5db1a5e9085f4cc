"""The safety filter: messages in, one command and its status out each tick. Start at `_tick`."""

import math
from dataclasses import replace

from fcbf_ros.core import errors
from fcbf_ros.core.base.base import Base
from fcbf_ros.core.base.latency import MEMORY
from fcbf_ros.core.base.obedience import is_moving
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.controller import Decision
from fcbf_ros.core.control.leeway import Leeway
from fcbf_ros.core.control.motion import REST, Motion
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.inputs.clock import OVERRUN, Step, Tick, TickClock
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.output import Output, Reason, Scene, State, Tracked
from fcbf_ros.core.solver.qp import SolverError
from fcbf_ros.core.supervisor.faults import FaultLatch
from fcbf_ros.core.supervisor.inputs import Inputs
from fcbf_ros.core.supervisor.intake import Intake, offered
from fcbf_ros.core.supervisor.modes import Mode, Modes
from fcbf_ros.core.supervisor.pilot import EMERGENCY_STOP, LAPSED, Pilot
from fcbf_ros.core.supervisor.retuning import check_changes, tightens
from fcbf_ros.core.supervisor.scene import build_scene
from fcbf_ros.core.supervisor.takeover import (
    STARTED_MOVING,
    has_room_to_brake,
    motion_after_interruption,
    taken_over,
)

ZEROS = 0.5  # s of zeros after a stop, before the filter falls silent


class SafetyFilter:
    """Turns a nominal twist into one that is collision-free and within the limits.

    It reads no clock: stamps and `now` are seconds on one clock of the caller's. The `update_*`
    methods queue messages; `step` does the work, and never raises.
    """

    name_topics = offered(Intake.name_topics)
    update_odometry = offered(Intake.update_odometry)
    update_command = offered(Intake.update_command)
    update_scan = offered(Intake.update_scan)
    update_cloud = offered(Intake.update_cloud)
    reject_cloud = offered(Intake.reject_cloud)
    update_range = offered(Intake.update_range)
    update_grid = offered(Intake.update_grid)
    update_speed_limit = offered(Intake.update_speed_limit)
    update_footprint = offered(Intake.update_footprint)
    update_dock = offered(Intake.update_dock)
    set_mount = offered(Intake.set_mount)
    update_marker = offered(Intake.update_marker)
    delete_marker = offered(Intake.delete_marker)
    clear_markers = offered(Intake.clear_markers)
    update_robot = offered(Intake.update_robot)
    set_frame = offered(Intake.set_frame)

    def __init__(self, config: FilterConfig) -> None:
        self._stated = self._config = config  # the second has the safe latency and the live body
        self._inputs = Inputs(config)
        self._intake = Intake(self._inputs)
        self._clock, self._modes, self._faults = TickClock(), Modes(), FaultLatch()
        self._base, self._history = Base(config), CommandHistory(0.0)
        self._leeway, self._pilot = Leeway(), Pilot(config, self._modes, self._faults)
        self._motion = REST
        self._stop_is_checked = True  # False from an interruption until the sensors are heard
        self._sending = config.limits  # a stop is sent with the deadbands that it was checked with
        self._situation: Situation | None = None
        self._output = Output(0.0, 0.0, State.IDLE, LAPSED.text, LAPSED.cause, math.inf, False)
        self._quiet = math.inf  # s since there was last something to say to the base

    @property
    def config(self) -> FilterConfig:
        return self._stated

    @property
    def measured_latency(self) -> float | None:
        """The base's delay plus lag in s, as its driving shows it; None while that is unknown."""
        return self._base.latency.measured

    @property
    def warnings(self) -> list[Reason]:
        """What is wrong as of the last tick, but does not stop the robot."""
        return [*self._inputs.warnings(self._clock.now or 0.0), *self._base.warnings]

    @property
    def tracks(self) -> list[Tracked]:
        """What the sensors have seen to move."""
        return self._inputs.world.tracks()

    def reconfigure(self, config: FilterConfig) -> None:
        """Apply new parameters from the next tick on, with no jump in the command."""
        check_changes(self._stated, config)
        if tightens(self._stated, config):
            self._modes.tighten()
        self._stated = config
        self._base.reconfigure(config)
        self._configure()

    def set_emergency_stop(self, engaged: bool) -> None:
        """Command zero at once, whatever the limits, until released."""
        self._modes.ask(Mode.STOPPED, engaged)
        if self._output.state is State.STOPPED:  # it has lasted a tick
            self._modes.finish(Mode.STOPPED)

    def set_bypass(self, engaged: bool) -> None:
        """Ignore obstacles and range sensors. The limits still hold."""
        self._modes.ask(Mode.BYPASSED, engaged)

    def set_active(self, active: bool) -> None:
        """An inactive filter brakes to rest, falls silent, and lets others drive the robot."""
        if active and Mode.INACTIVE in self._modes.asked and self._quiet >= ZEROS:
            self._quiet = math.inf  # as at the start, so a robot that moves is taken over
        self._modes.ask(Mode.INACTIVE, not active)

    def shut_down(self) -> None:
        """Brake to rest and stay there."""
        self._modes.ask(Mode.CLOSING)

    def report_fault(self, reason: str, cause: str = "error") -> None:
        """Brake to rest because of something that went wrong outside, then carry on."""
        self._faults.report_event(Reason(cause, reason))

    def step(self, now: float) -> Output:
        """The command to publish at `now`."""
        return self._tick(now, obeyed=self._modes.mode is not Mode.INACTIVE or self._motion != REST)

    def shadow(self, now: float, recorded: Motion) -> Output:
        """In place of `step`, beside a robot that others drive: one step on from its motion.

        The robot is not expected to follow, nor to stop before a fault can clear.
        """
        self._motion = recorded
        self._modes.finish(Mode.STARTING)
        output = self._tick(now, obeyed=False)
        self._record(now, recorded.twist)
        return output

    def scene(self) -> Scene | None:
        """What the last tick saw and planned; None without odometry."""
        if (measured := self._inputs.odometry.latest) is None:
            return None
        return build_scene(
            self._config, measured, self._inputs.world, self._situation, self._motion
        )

    def _tick(self, now: float, obeyed: bool) -> Output:
        tick = self._clock.tick(float(now), self._config.period)
        now, step, inputs = self._clock.now or 0.0, tick.step, self._inputs
        if step is None:  # no time has passed, so only an emergency changes the command
            stopped = self._modes.mode is Mode.STOPPED
            return self._send(now, EMERGENCY_STOP, 0.0) if stopped else self._output
        self._faults.advance(step.dt)
        self._situation = None
        try:
            self._take_in(now, tick, step, obeyed)
            self._situation = situation = self._assess(now, step, obeyed)
            nominal = inputs.nominal(now)
            if situation:
                decision = self._pilot.decide(nominal, situation)
            else:
                decision = self._pilot.halt(self._motion, step, None)
            if obeyed:
                decision = self._base.review(now, step.dt, decision, nominal, inputs.odometry)
            if not math.isfinite(sum(decision.motion)):
                raise FloatingPointError("the command is not finite")
        except Exception as error:  # whatever it was, the robot must brake
            kind = "solver" if isinstance(error, SolverError) else "error"
            self._faults.report_event(Reason(kind, errors.record(error)))
            decision = self._pilot.halt(self._motion, step, None)
        return self._send(now, decision, step.dt)

    def _take_in(self, now: float, tick: Tick, step: Step, obeyed: bool) -> None:
        """Work through the queues, and learn from how the base has followed."""
        if tick.fault:
            self._faults.report_event(tick.fault)
        if tick.first or tick.jump:
            self._history = CommandHistory(now, self._motion.as_sent(self._config.limits))
        if tick.jump:
            self._inputs.restart(now)
            self._base.restart(now)
        if tick.missed:
            self._inputs.odometry.twist.restart()  # a mean over the gap is not the present rate
        if jump := self._inputs.take_in(now):
            self._faults.report_event(jump)
        if obeyed and (tick.missed or jump):
            self._resume(now, step, tick.missed)
        if self._modes.mode is Mode.STOPPED and self._motion != REST:
            self._base.ignore_a_while(now)  # no base can follow so sudden a stop
        if obeyed:
            self._base.observe(now, self._inputs.odometry, self._history)
        live = self._base.latency.safe, self._inputs.footprint.over(self._stated)
        if live != (self._config.latency, self._config.body):
            self._configure()

    def _resume(self, now: float, step: Step, missed_ticks: bool) -> None:
        """After an interruption, go on from the measured motion, or from rest if it is unknown."""
        measured, period = self._inputs.odometry.latest, self._config.period
        if measured is None or (missed_ticks and now - measured.stamp > period + OVERRUN):
            self._restart_from(now, REST)
        else:
            self._restart_from(
                now, motion_after_interruption(self._motion, measured, step.dt / period)
            )
        self._stop_is_checked = self._motion == REST

    def _restart_from(self, now: float, motion: Motion) -> None:
        """Take `motion` as the one that has been commanded up to `now`."""
        if motion.twist != self._motion.twist:
            self._history = CommandHistory(now, motion.as_sent(self._config.limits))
        self._motion = motion
        self._base.ignore_a_while(now)

    def _assess(self, now: float, step: Step, obeyed: bool) -> Situation | None:
        """Update the fault in force. Without good odometry there is no situation."""
        inputs, measured, situation = self._inputs, self._inputs.odometry.latest, None
        fault = inputs.odometry_fault(now)
        if measured and not fault:
            if Mode.BYPASSED not in self._modes.asked:
                fault = inputs.obstacle_fault(now, measured)
            situation = self._situate(now, step, measured)
            if self._quiet < math.inf or not is_moving(measured, self._config):
                self._modes.finish(Mode.STARTING)
            elif self._modes.mode is Mode.STARTING and not fault:
                self._motion, self._history = taken_over(measured, situation, self._history)
                situation = self._situate(now, step, measured)
                self._faults.report_event(STARTED_MOVING)
                self._base.ignore_a_while(now)
            if not self._stop_is_checked and Mode.BYPASSED not in self._modes.asked:
                self._stop_is_checked = not fault
                if not has_room_to_brake(situation, only_seen=not fault):
                    self._restart_from(now, REST)
                    situation = self._situate(now, step, measured)
            complaint = self._base.complaint(inputs.odometry, self._history, self._config)
            if complaint and obeyed:
                self._faults.report_event(complaint)
            fault = fault or inputs.speed_limit.fault or inputs.command_fault(now)
        self._faults.settle(fault, self._motion == REST or not obeyed)
        return situation

    def _situate(self, now: float, step: Step, measured: Measurement) -> Situation:
        config, world = self._config, self._inputs.world
        prediction = self._history.predict(min(measured.stamp, now), now, config.latency)
        limit = self._inputs.speed_limit.cap(config.limits)
        return Situation.assess(
            now, step, config, self._motion, measured.pose, prediction, world, self._leeway, limit
        )

    def _send(self, now: float, decision: Decision, dt: float) -> Output:
        motion, state, (cause, text) = decision
        if self._modes.mode is not Mode.RETUNING:
            self._sending = self._config.limits
        self._record(now, twist := motion.as_sent(self._sending))
        # A robot that moves by itself is told to stop once; then another node may be driving it.
        runaway = cause == "following" and self._output.cause != "following"
        urgent = runaway or state in (State.STOPPED, State.BLOCKED)
        moving = motion != REST or self._motion != REST or any(self._output[:2])
        self._quiet = 0.0 if urgent or moving else self._quiet + dt
        self._motion = motion
        self._modes.finish(Mode.STOPPED)
        clearance = self._situation.clearance if self._situation else math.inf
        publish = self._quiet < ZEROS
        self._output = Output(twist.real, twist.imag, state, text, cause, clearance, publish)
        return self._output

    def _record(self, now: float, twist: complex) -> None:
        self._history.record(now, twist, self._config.latency, self._inputs.span + MEMORY)

    def _configure(self) -> None:
        body = self._inputs.footprint.over(self._stated)
        self._config = replace(self._stated, latency=self._base.latency.safe, body=body)
        self._inputs.reconfigure(self._config)
