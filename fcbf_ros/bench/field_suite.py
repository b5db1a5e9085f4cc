"""The `field` suite: the field cases and the clutter course, with each sensor profile."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean

from fcbf_ros.bench.field_cases import CASES, Verdict, run_case, run_clean
from fcbf_ros.bench.field_trial import Run
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim import barn
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.world import World

SEEDS, QUICK_SEEDS = 3, 1
GOALS, SLOWER = 0.96, 1.1  # the cheap laser's target: share of the worlds, and time over clean
COLUMNS = {  # of a case: the label and the format
    "contacts": ("Contacts", "d"),
    "false_faults": ("False faults", "d"),
    "clearance": ("Least gap, m", ".3f"),
    "seconds": ("Time, s", ".1f"),
    "clean_seconds": ("Clean, s", ".1f"),
    "pace": ("Speed over clean", ".0%"),
    "sideways": ("Sideways, m", ".2f"),
    "changes": ("State changes", "d"),
}

CourseJob = tuple[str, World, int, Mapping[str, object]]


def measure(options: Options) -> Figures:
    seeds = range(options.seed, options.seed + (QUICK_SEEDS if options.quick else SEEDS))
    done = run_all(_run_profiles, list(product(CASES, seeds)), "field cases", options.jobs)
    cases = [
        {"case": name, "profile": profile, **summarise([d[profile] for n, d in done if n == name])}
        for name, case in CASES.items()
        for profile in case.profiles
    ]
    course = options.course()
    jobs: list[CourseJob] = [
        (p, world, options.seed + n, {}) for p in PROFILES for n, world in course.worlds.items()
    ]
    runs = iter(run_all(drive_course, jobs, f"field {course.name}", options.jobs))
    driven = {profile: {n: next(runs) for n in course.worlds} for profile in PROFILES}
    profiles = {profile: _score(driven[profile], driven["clean"]) for profile in PROFILES}
    return {"seeds": len(seeds), "cases": cases, "course": course.name, "profiles": profiles}


def summarise(verdicts: Sequence[Verdict]) -> Figures:
    """The worst of the seeds in each figure."""
    runs, cleans = [v.run for v in verdicts], [v.clean for v in verdicts]
    paces = [_speed(v.run) / _speed(v.clean) for v in verdicts if _speed(v.clean)]
    return {
        "passed": sum(v.passed for v in verdicts),
        "contacts": sum(v.contact for v in verdicts),
        "false_faults": sum(bool(v.false_faults) for v in verdicts),
        "clearance": gap if (gap := min(run.clearance for run in runs)) < float("inf") else None,
        "seconds": _arrival(runs),
        "clean_seconds": _arrival(cleans),
        "pace": min(paces, default=None),
        "sideways": max(run.sideways for run in runs),
        "changes": max(run.changes for run in runs),
        "missed": sorted({text for v in verdicts for text in v.missed}),
        "fault": next((text for v in verdicts for text in v.false_faults), ""),
    }


def report(figures: Figures) -> str:
    cases, profiles = figures["cases"], figures["profiles"]
    by_case = table(
        ["Case", "Profile", f"Passed of {figures['seeds']}", *(c[0] for c in COLUMNS.values())],
        (
            [c["case"], c["profile"], c["passed"], *(shown(c[k], COLUMNS[k][1]) for k in COLUMNS)]
            for c in cases
        ),
    )
    by_profile = table(
        [figures["course"], "Goals", "Contacts", "False faults", "Time, s", "Time over clean"],
        (
            [
                *(name, f"{p['goals']} of {p['worlds']}", len(p["contacts"])),
                *(len(p["false_faults"]), shown(p["seconds"], ".1f"), shown(p["slower"], ".1%")),
            ]
            for name, p in profiles.items()
        ),
    )
    misses = [f"- {c['case']}, {c['profile']}: {t}" for c in cases for t in _misses(c)]
    misses += [f"- {figures['course']}, {n}: {t}" for n, p in profiles.items() for t in _misses(p)]
    cheap = profiles["cheap"]
    if cheap["goals"] < GOALS * cheap["worlds"] or (cheap["slower"] or 0.0) > SLOWER:
        target = f"{GOALS:.0%} of the goals within {SLOWER:.0%} of the clean time"
        misses.append(f"- {figures['course']}, cheap: not met: {target}")
    return "\n\n".join((by_case, by_profile, "\n".join(misses) or "Every criterion is met."))


def failed(figures: Figures) -> bool:
    rows = [*figures["cases"], *figures["profiles"].values()]
    return any(row["contacts"] or row["false_faults"] for row in rows)


def _run_profiles(job: tuple[str, int]) -> tuple[str, dict[str, Verdict]]:
    name, seed = job
    clean = run_clean(name, seed)
    return name, {profile: run_case(name, profile, seed, clean) for profile in CASES[name].profiles}


def drive_course(job: CourseJob) -> Run:
    """The BARN run with a profile, a world, a seed and further parameters."""
    profile, world, seed, parameters = job
    laser, drift = PROFILES[profile]
    config = barn.barn_config(overrides={**needed_parameters(laser, world), **parameters})
    plant = replace(barn.PLANT, drift=drift)
    return Run.of(barn.drive(SafetyFilter(config), world, config, laser, plant, seed))


def _score(runs: dict[int, Run], clean: dict[int, Run]) -> Figures:
    """Times are compared over the worlds in which both arrived. Failures are listed by world."""
    goals = [n for n, run in runs.items() if run.outcome is Outcome.GOAL]
    both = [n for n in goals if clean[n].outcome is Outcome.GOAL]
    seconds = fmean(runs[n].seconds for n in both) if both else None
    return {
        "worlds": len(runs),
        "goals": len(goals),
        "no_goal": [n for n in runs if n not in goals],
        "contacts": [n for n, run in runs.items() if run.outcome is Outcome.CONTACT],
        "false_faults": [n for n, run in runs.items() if run.faults],
        "fault": next((text for run in runs.values() for text in run.faults), ""),
        "seconds": seconds,
        "slower": seconds and seconds / fmean(clean[n].seconds for n in both),
    }


def _speed(run: Run) -> float:
    return run.distance / run.seconds if run.seconds else 0.0


def _arrival(runs: Sequence[Run]) -> float | None:
    arrived = all(run.outcome is Outcome.GOAL for run in runs)
    return max(run.seconds for run in runs) if arrived else None


def _misses(row: Figures) -> list[str]:
    misses = [f"not met: {text}" for text in row.get("missed", ())]
    misses += ["contact"] if row["contacts"] else []
    return misses + ([f"false fault: {row['fault']}"] if row["fault"] else [])


SUITE = Suite(measure, report, failed, by_default=False)
