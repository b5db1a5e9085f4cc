"""The `ablation` suite: the clutter course with one part of the controller taken out at a time."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from fcbf_ros.bench.compare import RUNS
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table
from fcbf_ros.core.control import controller, demands
from fcbf_ros.core.control.opening import Opening
from fcbf_ros.core.control.stop_check import Verdict
from fcbf_ros.core.output import State
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim import barn
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.world import World

WHOLE, EMPTY, BRAKES_ONLY = "The whole filter", "No obstacles", "No steering"
VARIANTS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    EMPTY: nullcontext,
    WHOLE: nullcontext,
    "No tie-break": lambda: patch.object(demands, "NUDGE", 0.0),
    "No tie-break, no test for walls": lambda: patch.object(
        demands, "find_opening", lambda *_: Opening()
    ),
    BRAKES_ONLY: nullcontext,
    "No QP": lambda: patch.object(demands.Lookout, "demands", lambda *_: []),
    "No stop check": lambda: patch.object(controller, "judge", lambda *_: Verdict.CLEAR),
}


class Result(NamedTuple):
    outcome: Outcome
    seconds: float
    clearance: float
    ticks: int
    braking: int  # ticks on the stop plan
    turn_jerk: float  # summed squares of the turn rate's second difference, (rad/s^3)^2


def run_job(job: tuple[str, str, World]) -> Result:
    variant, run, world = job
    config = barn.barn_config(RUNS[run], {"filter.steering": 0} if variant == BRAKES_ONLY else {})
    if variant == EMPTY:
        world = replace(world, circles=np.empty((0, 3)), walls=np.empty((0, 4)))
    with VARIANTS[variant]():
        trace = barn.drive(SafetyFilter(config), world, config)
    jerk = np.diff(trace.published[:, 1], 2) / config.period**2
    braking = trace.states.count(State.BRAKING)
    least = float(trace.clearance.min())
    return Result(
        trace.outcome, trace.duration, least, len(trace.times), braking, float(jerk @ jerk)
    )


def summarise(results: Sequence[Result], empty: Sequence[Result]) -> Figures:
    """Time, jerk and braking are over the drives that arrived."""
    pairs = [(r, e) for r, e in zip(results, empty, strict=True) if r.outcome is Outcome.GOAL]
    ticks, free = sum(r.ticks for r, _ in pairs), sum(e.seconds for _, e in pairs)
    least = min(r.clearance for r in results)
    return {
        "goals": len(pairs),
        "contacts": sum(r.outcome is Outcome.CONTACT for r in results),
        "least_clearance": least if least < np.inf else None,
        "slowdown": sum(r.seconds for r, _ in pairs) / free - 1.0 if pairs else None,
        "turn_jerk": (sum(r.turn_jerk for r, _ in pairs) / ticks) ** 0.5 if pairs else None,
        "braking": sum(r.braking for r, _ in pairs) / ticks if pairs else None,
    }


def measure(options: Options) -> Figures:
    course, runs = options.course(), {}
    for run in RUNS:
        jobs = [(variant, run, world) for world in course.worlds.values() for variant in VARIANTS]
        done = run_all(run_job, jobs, f"ablation at {run}", options.jobs)
        results = {variant: done[i :: len(VARIANTS)] for i, variant in enumerate(VARIANTS)}
        runs[run] = {variant: summarise(results[variant], results[EMPTY]) for variant in VARIANTS}
    return {"course": course.name, "worlds": len(course.worlds), "runs": runs}


def report(figures: Figures) -> str:
    head = ["Variant", "Goals", "Contacts", "Least gap, m", "Time over no obstacles"]
    head += ["RMS turn jerk, rad/s³", "Ticks on the stop plan"]
    forms = {"goals": "d", "contacts": "d", "least_clearance": ".3f", "slowdown": ".1%"}
    forms |= {"turn_jerk": ".0f", "braking": ".2%"}
    return "\n\n".join(
        f"{figures['worlds']} {figures['course']} worlds at {run}:\n\n"
        + table(
            head, ([name, *(shown(r[k], f) for k, f in forms.items())] for name, r in rows.items())
        )
        for run, rows in figures["runs"].items()
    )


def failed(figures: Figures) -> bool:
    return any(rows[WHOLE]["contacts"] for rows in figures["runs"].values())


SUITE = Suite(measure, report, failed, by_default=False)
