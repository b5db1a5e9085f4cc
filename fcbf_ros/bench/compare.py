"""The `compare` suite: the filter and its alternatives, behind one driver in the same worlds."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from fcbf_ros.bench.baselines import Hocbf, HocbfGains, LowPassHocbf, Nav2Model, Unfiltered
from fcbf_ros.bench.compare_plot import draw
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim import barn
from fcbf_ros.sim.episode import Controller, Outcome, Trace
from fcbf_ros.sim.metrics import Peaks, broken_limits, peaks
from fcbf_ros.sim.world import World

RUNS = {"1 m/s": False, "2 m/s": True}  # whether each is the fast run
UNFILTERED, NAV2, HOCBF, LOW_PASS, OURS = METHODS = (
    "No filter",
    "Nav2 chain (a model)",
    "HOCBF",
    "HOCBF + low-pass",
    "FCBF (ours)",
)
# The winners of `fcbf bench sweep`.
GAINS = {
    (HOCBF, "1 m/s"): HocbfGains(8.0, 8.0, 10.0),
    (HOCBF, "2 m/s"): HocbfGains(8.0, 25.0, 3.0),
    (LOW_PASS, "1 m/s"): HocbfGains(4.0, 4.0, 10.0, 0.02),
    (LOW_PASS, "2 m/s"): HocbfGains(8.0, 8.0, 0.3, 0.02),
}


class Job(NamedTuple):
    method: str
    run: str
    number: int
    world: World
    gains: HocbfGains | None


class Result(NamedTuple):
    world: int
    outcome: Outcome
    seconds: float
    clearance: float  # the least, m
    deviation: tuple[float, float]  # mean distance from the nominal speed and turn rate
    peaks: Peaks
    broke_limits: bool


def run_job(job: Job) -> Result:
    config = barn.barn_config(RUNS[job.run])
    controller: Controller
    if job.gains:
        controller = {HOCBF: Hocbf, LOW_PASS: LowPassHocbf}[job.method](config, job.gains)
    elif job.method == OURS:
        controller = SafetyFilter(config)
    else:
        controller = {UNFILTERED: Unfiltered, NAV2: Nav2Model}[job.method](config)
    return result_of(job.number, barn.drive(controller, job.world, config), config)


def result_of(number: int, trace: Trace, config: FilterConfig) -> Result:
    speed_off, turn_off = np.abs(trace.published - trace.nominal).mean(axis=0).tolist()
    # The robot starts at rest, so the first command is a step too.
    times = np.concatenate([[-2.0 * config.period, -config.period], trace.times])
    commands = np.vstack([np.zeros((2, 2)), trace.published])
    return Result(
        number,
        trace.outcome,
        trace.duration,
        float(trace.clearance.min()),
        (speed_off, turn_off),
        peaks(times, commands),
        bool(broken_limits(times, commands, config.limits)),
    )


def summarise(results: Sequence[Result], unfiltered: Sequence[Result] = ()) -> Figures:
    """One method's figures. Failures are listed by world; a timeout counts as a stall."""
    times, free_times = _arrivals(results), _arrivals(unfiltered)
    both = times.keys() & free_times.keys()
    ratio = sum(times[n] for n in both) / sum(free_times[n] for n in both) if both else None
    return {
        "goals": len(times),
        "contacts": [r.world for r in results if r.outcome is Outcome.CONTACT],
        "stalls": [r.world for r in results if r.outcome in (Outcome.STALL, Outcome.TIMEOUT)],
        "broken_limits": [r.world for r in results if r.broke_limits],
        "seconds": fmean(times.values()) if times else None,
        "slowdown": None if ratio is None else ratio - 1.0,
        "slowdown_worlds": len(both),
        "least_clearance": min(r.clearance for r in results),
        "speed_deviation": fmean(r.deviation[0] for r in results),
        "turn_deviation": fmean(r.deviation[1] for r in results),
        "peak_accel": max(r.peaks.max_accel for r in results),
        "peak_jerk": max(r.peaks.max_jerk for r in results),
        "peak_turn_accel": max(r.peaks.max_turn_accel for r in results),
    }


def measure(options: Options) -> Figures:
    course = options.course()
    runs = {}
    for run in RUNS:
        jobs = [
            Job(method, run, number, world, GAINS.get((method, run)))
            for number, world in course.worlds.items()
            for method in METHODS
        ]
        done = run_all(run_job, jobs, f"compare at {run}", options.jobs)
        results = {method: done[i :: len(METHODS)] for i, method in enumerate(METHODS)}
        runs[run] = {m: summarise(results[m], results[UNFILTERED]) for m in METHODS}
    figures = {"course": course.name, "worlds": len(course.worlds), "runs": runs}
    draw(figures, options.out / "compare.png")
    return figures


def report(figures: Figures) -> str:
    head = ["Method", "Goals", "Contacts", "Stalls", "Time, s", "Slowdown (worlds)"]
    head += ["Least gap, m", "Off nominal, m/s; rad/s", "Peak m/s²", "Peak m/s³", "Peak rad/s²"]
    return "\n\n".join(
        f"{figures['worlds']} {figures['course']} worlds at {run}:\n\n"
        + table(head, ([method, *_cells(row)] for method, row in methods.items()))
        for run, methods in figures["runs"].items()
    )


def failed(figures: Figures) -> bool:
    return any(
        run[OURS]["contacts"] + run[OURS]["broken_limits"] for run in figures["runs"].values()
    )


def _arrivals(results: Sequence[Result]) -> dict[int, float]:
    return {r.world: r.seconds for r in results if r.outcome is Outcome.GOAL}


def _cells(row: Figures) -> list[object]:
    return [
        row["goals"],
        len(row["contacts"]),
        len(row["stalls"]),
        shown(row["seconds"], ".1f"),
        f"{shown(row['slowdown'], '.1%')} ({row['slowdown_worlds']})",
        f"{max(0.0, row['least_clearance']):.3f}",
        f"{row['speed_deviation']:.2f}; {row['turn_deviation']:.2f}",
        f"{row['peak_accel']:.1f}",
        f"{row['peak_jerk']:.0f}",
        f"{row['peak_turn_accel']:.0f}",
    ]


SUITE = Suite(measure, report, failed)
