"""The `sweep` suite: how the HOCBF baselines got their gains, on worlds that are never reported."""

import math
from itertools import product

from fcbf_ros.bench.baselines import HocbfGains
from fcbf_ros.bench.clutter import clutter_world
from fcbf_ros.bench.compare import HOCBF, LOW_PASS, RUNS, Job, run_job, summarise
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table

FIRST_SEED = 1_000_000
WORLDS = 16
HEAT = 4  # every candidate drives this many of them; the finalists drive all
FINALISTS = 5
SLOPES = ((2, 4), (2, 10), (2, 25), (4, 4), (4, 10), (4, 25), (8, 8), (8, 25))
STEERINGS = (0.3, 1.0, 3.0, 10.0)
TAUS = {HOCBF: (0.0,), LOW_PASS: (0.02, 0.1)}


def measure(options: Options) -> Figures:
    worlds = {n: clutter_world(n) for n in range(FIRST_SEED, FIRST_SEED + WORLDS)}
    numbers = list(worlds)[: options.worlds]
    winners = []
    for method, run in product(TAUS, RUNS):
        field = [HocbfGains(*k, s, tau) for k, s, tau in product(SLOPES, STEERINGS, TAUS[method])]
        for stage in numbers[:HEAT], numbers:
            jobs = [Job(method, run, n, worlds[n], gains) for n in stage for gains in field]
            done = run_all(run_job, jobs, f"sweep {method} at {run}", options.jobs)
            scores = {gains: summarise(done[i :: len(field)]) for i, gains in enumerate(field)}
            field = [gains for _, gains in sorted((_cost(s), g) for g, s in scores.items())]
            del field[FINALISTS:]
        winners.append({"method": method, "run": run, "gains": field[0], **scores[field[0]]})
    return {"worlds": len(numbers), "winners": winners}


def report(figures: Figures) -> str:
    goals = f"Goals of {figures['worlds']}"
    return table(
        ["Method", "Run", *HocbfGains._fields, goals, "Contacts", "Time, s"],
        (
            [
                *(row["method"], row["run"], *row["gains"]),
                *(row["goals"], len(row["contacts"]), shown(row["seconds"], ".1f")),
            ]
            for row in figures["winners"]
        ),
    )


def _cost(score: Figures) -> tuple[int, float]:
    """A contact costs twice what a stall does. Time breaks ties."""
    return 2 * len(score["contacts"]) + len(score["stalls"]), score["seconds"] or math.inf


SUITE = Suite(measure, report, by_default=False)
