"""One drive with a flawed sensor or base, and what is noted of it."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.output import Reason, State
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim.drivers import Driver
from fcbf_ros.sim.episode import Outcome, Tick, Trace, run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.profiles import needed_parameters
from fcbf_ros.sim.world import World


class Rig(NamedTuple):
    """The hardware."""

    laser: Laser
    plant: PlantModel


class Task(NamedTuple):
    """What the robot is asked to do. It starts at the origin, facing +x."""

    world: World
    driver: Driver
    seconds: float
    parameters: Mapping[str, Any] = {}  # those that differ from the defaults
    explained: bool = True  # whether the user says what a blank first scan means


class Run(NamedTuple):
    outcome: Outcome
    seconds: float
    distance: float  # driven, m
    forward: float  # the greatest x, m
    sideways: float  # the greatest |y|, m
    last_speed: float  # m/s, as commanded
    clearance: float  # the least, m
    changes: int  # of the state
    faults: tuple[str, ...]  # the first text of each cause
    reason: str  # the last one
    warnings: tuple[Reason, ...]  # each time that one was raised

    @classmethod
    def of(cls, trace: Trace, warnings: tuple[Reason, ...] = ()) -> "Run":
        faults: dict[str, str] = {}
        for output in trace.outputs:
            if output.state is State.FAULT:
                faults.setdefault(output.cause, output.reason)
        return cls(
            outcome=trace.outcome,
            seconds=trace.duration,
            distance=trace.distance,
            forward=float(trace.poses[:, 0].max()),
            sideways=float(np.abs(trace.poses[:, 1]).max()),
            last_speed=float(trace.published[-1, 0]),
            clearance=float(trace.clearance.min()),
            changes=sum(before != after for before, after in pairwise(trace.states)),
            faults=tuple(faults.values()),
            reason=trace.outputs[-1].reason,
            warnings=warnings,
        )


def run_task(task: Task, rig: Rig, seed: int) -> Run:
    mount = {"scan.pose": list(rig.laser.mount)}
    stated = needed_parameters(rig.laser, task.world) if task.explained else mount
    config = FilterConfig.from_parameters({**stated, **task.parameters})
    safety = SafetyFilter(config)
    raised: list[Reason] = []
    trace = run_episode(
        safety,
        task.world,
        task.driver,
        radius=config.radius,
        corners=config.body.polygon,
        rate=config.rate,
        laser=rig.laser,
        plant=rig.plant,
        timeout=task.seconds,
        hook=_note_warnings(safety, raised),
        seed=seed,
    )
    return Run.of(trace, tuple(raised))


def _note_warnings(safety: SafetyFilter, raised: list[Reason]) -> Callable[[Tick], None]:
    standing: set[str] = set()

    def hook(_: Tick) -> None:
        nonlocal standing
        warnings = safety.warnings
        raised.extend(warning for warning in warnings if warning.cause not in standing)
        standing = {warning.cause for warning in warnings}

    return hook
