"""The field cases: a task, a flaw that is put on top of a sensor profile, and what must hold.

Every case also demands no contact and no false fault. The filter has its defaults, apart from the
mount, the speed limit, and `scan.nan_is: free` where a depth camera starts with nothing in range.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.bench import field_tasks as tasks
from fcbf_ros.bench.field_trial import Rig, Run, Task, run_task
from fcbf_ros.core.geometry import Pose
from fcbf_ros.presets import read_preset
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.profiles import PROFILES

PLANT = PlantModel(delay=0.06, lag=0.04)
SPINNING = ("clean", "cheap")
ALL_ROUND = (*SPINNING, "industrial")  # those that can see where a sharp turn leads

Flaw = Callable[[Rig], Rig]


class Criterion(NamedTuple):
    text: str
    holds: Callable[[Run, Run], bool]  # given the run, and the same with flawless hardware


class Case(NamedTuple):
    task: Callable[[np.random.Generator], Task]
    flaw: Flaw
    criteria: tuple[Criterion, ...]  # besides no contact and no false fault
    profiles: tuple[str, ...] = tuple(PROFILES)
    may_name: str = ""  # a fault that names this parameter is a right one


class Verdict(NamedTuple):
    run: Run
    clean: Run
    false_faults: tuple[str, ...]
    missed: tuple[str, ...]  # the criteria's texts

    @property
    def contact(self) -> bool:
        return self.run.outcome is Outcome.CONTACT

    @property
    def passed(self) -> bool:
        return not (self.contact or self.false_faults or self.missed)


def run_clean(name: str, seed: int = 0) -> Run:
    """The case's task with the clean profile and no flaw."""
    task = CASES[name].task(np.random.default_rng(seed))
    mount = Pose(*task.parameters.get("scan.pose", (0.0, 0.0, 0.0)))
    return run_task(task, Rig(replace(PROFILES["clean"].laser, mount=mount), PLANT), seed)


def run_case(name: str, profile: str = "clean", seed: int = 0, clean: Run | None = None) -> Verdict:
    """`clean` saves repeating `run_clean` for each profile."""
    case, (laser, drift) = CASES[name], PROFILES[profile]
    rig = case.flaw(Rig(laser, replace(PLANT, drift=drift)))
    run = run_task(case.task(np.random.default_rng(seed)), rig, seed)
    clean = clean or run_clean(name, seed)
    faults = tuple(text for text in run.faults if not (case.may_name and case.may_name in text))
    missed = tuple(text for text, holds in case.criteria if not holds(run, clean))
    return Verdict(run, clean, faults, missed)


def _laser(rig: Rig, **changes: Any) -> Rig:
    return rig._replace(laser=replace(rig.laser, **changes))


def _defects(rig: Rig, **changes: float) -> Rig:
    return _laser(rig, defects=replace(rig.laser.defects, **changes))


def _base(rig: Rig, **changes: Any) -> Rig:
    return rig._replace(plant=replace(rig.plant, **changes))


def _five_phantoms_a_second(rig: Rig) -> Rig:
    return _defects(rig, phantoms=5.0 / rig.laser.rate)


def _backward_sweep(rig: Rig) -> Rig:
    """As an RPLIDAR: stamped before the sweep, and listed against it.

    The error is largest at the array's ends, so a full turn gets those in front.
    """
    centre = math.pi if rig.laser.field_of_view >= math.tau else 0.0
    sweep_time = rig.laser.sweep_time or (1.0 - 1.0 / rig.laser.beams) / rig.laser.rate
    return _laser(rig, sweep_time=sweep_time, stamp_at="start", sweep="backward", centre=centre)


def _nan_for_far(rig: Rig) -> Rig:
    return _laser(rig, no_return=math.nan)


def _lds_02(rig: Rig) -> Rig:
    timing = {"rate": 5.0, "sweep_time": 0.2 * 359 / 360, "stamp_at": "end", "sweep": "backward"}
    limits = {"range_min": 0.16, "range_max": 8.0, "declared_range": (0.0, 100.0)}
    mount = Pose(*read_preset("turtlebot3_burger")["scan.pose"])
    return _laser(
        rig, too_close=math.nan, no_return=math.nan, mount=mount, centre=math.pi, **timing, **limits
    )


def _view(degrees: float, rig: Rig) -> Rig:
    """As dense and as quick as the profile's, over another angle."""
    laser, view = rig.laser, math.radians(degrees)
    beams = round(view / laser.angle_increment) + 1
    sweep_time = laser.sweep_time * (beams - 1) / (laser.beams - 1)
    return _laser(rig, field_of_view=view, centre=0.0, beams=beams, sweep_time=sweep_time)


def _unsigned_twist(rig: Rig) -> Rig:
    """The robot reverses, so the sensor is turned to see that way."""
    return _base(_laser(rig, mount=Pose(0.0, 0.0, math.pi)), twist="unsigned")


def _warned(run: Run, cause: str) -> int:
    return sum(warning.cause == cause for warning in run.warnings)


def _drives(run: Run, clean: Run) -> bool:
    return run.distance > max(0.9 * clean.distance, 1.0)


def _names_nan_is(run: Run) -> bool:
    said = (run.reason, *run.faults, *(warning.text for warning in run.warnings))
    return any("nan_is" in text for text in said)


IN_TIME = Criterion(
    "arrives within 15 % of the clean time",
    lambda run, clean: run.outcome is Outcome.GOAL and run.seconds <= 1.15 * clean.seconds,
)
AT_SPEED = Criterion(
    "over 95 % of the clean speed", lambda run, clean: run.forward > 0.95 * max(clean.forward, 1.0)
)
STRAIGHT = Criterion("under 0.2 m sideways", lambda run, _: run.sideways < 0.2)
STEADY = Criterion("under 10 changes of state", lambda run, _: run.changes < 10)
MOVES = Criterion("drives over 1 m", lambda run, _: run.distance > 1.0)
DRIVES = Criterion("drives 90 % of the clean distance", _drives)
DRIVES_OR_ASKS = Criterion(
    "drives, or names nan_is", lambda run, clean: _drives(run, clean) or _names_nan_is(run)
)
STOPS_AT_WALL = Criterion(
    "stops within 0.5 m of the wall",
    lambda run, _: run.forward > tasks.WALL_AHEAD - 0.75 and abs(run.last_speed) < 0.05,
)
ONE_WARNING = Criterion("warns once of the twist", lambda run, _: _warned(run, "odom.twist") == 1)
NAMES_LATENCY = Criterion("warns of the latency", lambda run, _: _warned(run, "latency") > 0)

CASES: dict[str, Case] = {
    "open floor, 5 phantoms a second": Case(
        tasks.open_floor, _five_phantoms_a_second, (AT_SPEED, STRAIGHT)
    ),
    **{
        f"{width} m corridor, 2 phantoms a scan": Case(
            partial(tasks.corridor, width), partial(_defects, phantoms=2.0), (IN_TIME,)
        )
        for width in (1.0, 0.8)
    },
    "0.8 m corridor, 0.01 m of noise": Case(
        partial(tasks.corridor, 0.8), partial(_laser, noise=0.01), (IN_TIME, STEADY)
    ),
    "0.7 m corridor, 0.03 m of noise": Case(
        partial(tasks.corridor, 0.7), partial(_laser, noise=0.03), (IN_TIME,)
    ),
    "chair leg, 3 beams in 4 lost": Case(
        tasks.chair_leg, partial(_defects, thin_dropouts=0.75), (MOVES,)
    ),
    "backward sweep, turning at speed": Case(tasks.slalom, _backward_sweep, (MOVES,), ALL_ROUND),
    **{
        f"NaN for far, {name}": Case(
            partial(tasks.hall, width), _nan_for_far, (DRIVES_OR_ASKS,), may_name="nan_is"
        )
        for name, width in (("side walls in range", 8.0), ("nothing in range", 80.0))
    },
    "Burger with an LDS-02": Case(tasks.burger_room, _lds_02, (DRIVES,), SPINNING),
    **{
        f"view of {degrees} degrees": Case(
            partial(tasks.dead_end, 0.5), partial(_view, degrees), (STOPS_AT_WALL,)
        )
        for degrees in (58, 87, 160)
    },
    "twist of zero": Case(
        partial(tasks.curve, 0.5), partial(_base, twist="zero"), (DRIVES, ONE_WARNING)
    ),
    "twist without a sign": Case(
        partial(tasks.curve, -0.5), _unsigned_twist, (DRIVES, ONE_WARNING)
    ),
    "dead time, at a wall": Case(
        partial(tasks.dead_end, 1.0), partial(_base, delay=0.2), (MOVES, NAMES_LATENCY)
    ),
    "dead time, among posts": Case(
        tasks.slalom, partial(_base, delay=0.2), (MOVES, NAMES_LATENCY), ALL_ROUND
    ),
}
