"""The `people` suite: walkers seen by the laser alone, with tracking, without it and by Nav2."""

from collections.abc import Mapping, Sequence
from itertools import product
from statistics import fmean

from fcbf_ros.bench import crossings_suite, people_cost, people_report
from fcbf_ros.bench.crossings import Crossing
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.people_cover import CAUSES, COVERED, NOTICE
from fcbf_ros.bench.people_scenes import KINDS
from fcbf_ros.bench.people_trial import FILTER, NAV2, UNTRACKED, Result, run_crossing, run_scene
from fcbf_ros.bench.suite import Figures, Options, Suite
from fcbf_ros.sim.episode import Outcome

PROFILES = ("clean", "cheap")
CONTENDERS = (FILTER, UNTRACKED, NAV2)


def measure(options: Options) -> Figures:
    scenes, kinds, recorded = [], [], []
    seeds = range(options.seed, options.seed + options.scenes)
    drawn = crossings_suite.draw(options, most=options.scenes)
    for profile, contender in product(PROFILES, CONTENDERS):
        names, title = {"profile": profile, "contender": contender}, f"{profile}, {contender}"
        jobs = [(seed, profile, contender) for seed in seeds]
        done = run_all(_scene, jobs, f"people, scenes, {title}", options.jobs)
        results = dict(zip(seeds, done, strict=True))
        scenes.append(names | summarise(results))
        for kind in KINDS if contender == FILTER else ():
            if chosen := {seed: r for seed, r in results.items() if r.kind == kind}:
                kinds.append(names | {"kind": kind} | summarise(chosen))
        if drawn:
            drives = [(crossing, profile, contender, seed) for seed, crossing in drawn.items()]
            done = run_all(_crossing, drives, f"people, crossings, {title}", options.jobs)
            recorded.append(names | summarise(dict(zip(drawn, done, strict=True))))
    return {
        "scenes": scenes,
        "kinds": kinds,
        "crossings": recorded,
        "nobody": people_cost.time_lost(options, PROFILES),
        "tick": [people_cost.tick_cost(profile) for profile in PROFILES],
    }


def summarise(results: Mapping[int, Result]) -> Figures:
    """Times are over the arrivals. Failures are listed by seed."""
    runs = results.values()
    arrivals = [run for run in runs if run.outcome is Outcome.GOAL]
    moving = [
        {"seed": seed, "kind": run.kind, **contact._asdict(), **finding._asdict()}
        for seed, run in results.items()
        for contact, finding in zip(run.moving, run.findings, strict=True)
    ]
    gap = min(run.least_gap for run in runs)
    return {
        "runs": len(runs),
        "goals": len(arrivals),
        "no_goal": [seed for seed, run in results.items() if run.outcome is not Outcome.GOAL],
        "wall_contacts": [seed for seed, run in results.items() if run.outcome is Outcome.CONTACT],
        "seconds": _mean([run.seconds for run in arrivals]),
        "ratio": _mean([run.seconds / run.empty_seconds for run in arrivals]),
        "moving": moving,
        "in_view": sum(contact["in_view"] >= NOTICE for contact in moving),
        **{cause: sum(contact["cause"] == cause for contact in moving) for cause in CAUSES},
        "at_rest": sum(run.at_rest for run in runs),
        "least_gap": gap if gap < float("inf") else None,
    }


def failed(figures: Figures) -> bool:
    """In a scene, a second in view before the contact is enough to count against the filter."""
    return any(row["contacts"] for row in figures["nobody"]) or any(
        row[count] or row["wall_contacts"]
        for part, count in (("scenes", "in_view"), ("crossings", COVERED))
        for row in figures[part]
        if row["contender"] == FILTER
    )


def _scene(job: tuple[int, str, str]) -> Result:
    return run_scene(*job)


def _crossing(job: tuple[Crossing, str, str, int]) -> Result:
    crossing, profile, contender, seed = job
    return run_crossing(crossing, profile, contender, seed=seed)


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None


SUITE = Suite(measure, people_report.report, failed, by_default=False)
