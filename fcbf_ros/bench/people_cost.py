"""What tracking costs: time where nobody walks, and the tick among ten who do."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fcbf_ros.bench import field_tasks, tick
from fcbf_ros.bench.field_suite import drive_course
from fcbf_ros.bench.field_trial import Rig, Run, run_task
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.people_scenes import crowded_hall
from fcbf_ros.bench.people_trial import CONTENDERS, FILTER, PLANT, UNTRACKED, configure, drive
from fcbf_ros.bench.suite import Figures, Options
from fcbf_ros.bench.timing import REPEATS, spread
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.profiles import PROFILES
from fcbf_ros.sim.world import World

WIDTHS = (0.8, 1.0, 2.4)  # m, of the empty corridors
WARM_UP = 1.0  # s of a drive that are not timed, in which tracks are born
PAIR = (FILTER, UNTRACKED)


def time_lost(options: Options, profiles: Sequence[str]) -> list[Figures]:
    """A row for the course and for each corridor, with each profile."""
    course, rows = options.course(), []
    for profile in profiles:
        jobs = [
            (profile, world, options.seed + number, CONTENDERS[contender][1])
            for number, world in course.worlds.items()
            for contender in PAIR
        ]
        runs = run_all(drive_course, jobs, f"people, {course.name}, {profile}", options.jobs)
        rows.append(_compared(course.name, profile, runs))
        drives = list(product([profile], WIDTHS, PAIR, [options.seed]))
        runs = run_all(_drive_corridor, drives, f"people, corridors, {profile}", options.jobs)
        for index, width in enumerate(WIDTHS):
            rows.append(_compared(f"{width:g} m corridor", profile, runs[2 * index :][:2]))
    return rows


def tick_cost(profile: str) -> Figures:
    """The two scenes take turns, so that a change in the machine's speed meets both alike."""
    hall = crowded_hall()
    (crowded, in_view), (empty, _) = (
        _record(w, profile) for w in (hall, replace(hall, walkers=()))
    )
    rounds = [[tick.replay(r, tick.Setup()) for r in (crowded, empty)] for _ in range(REPEATS)]
    among, alone = (spread(np.min(tries, axis=0).tolist()) for tries in zip(*rounds, strict=True))
    return {
        "profile": profile,
        "walkers": len(hall.walkers),
        "in_view": in_view,
        "crowded": among,
        "empty": alone,
        "ratio": among["mean_us"] / alone["mean_us"],
    }


def _record(world: World, profile: str) -> tuple[tick.Recording, float]:
    """The filter's calls, and how many walkers a scan shows on average."""
    config = configure(world, profile, FILTER, {})
    recorder: Any = tick.Recorder(config, tick.Setup())
    trace = drive(recorder, world, config, profile)
    timed = np.flatnonzero(trace.times >= WARM_UP).tolist()
    scans = 1 + int((trace.duration + config.period) * PROFILES[profile].laser.rate)
    in_view = sum(map(len, trace.encounters.sightings.values())) / scans
    return tick.Recording(config, recorder.ticks, timed, []), in_view


def _drive_corridor(job: tuple[str, float, str, int]) -> Run:
    profile, width, contender, seed = job
    laser, drift = PROFILES[profile]
    task = field_tasks.corridor(width, np.random.default_rng(seed))
    task = task._replace(parameters={**task.parameters, **CONTENDERS[contender][1]})
    return run_task(task, Rig(laser, replace(PLANT, drift=drift)), seed)


def _compared(place: str, profile: str, runs: Sequence[Run]) -> Figures:
    """`runs` has each world with tracking, then without. Times are over those that both pass."""
    arrived = np.array([run.outcome is Outcome.GOAL for run in runs]).reshape(-1, 2)
    seconds = np.array([run.seconds for run in runs]).reshape(-1, 2)[arrived.all(axis=1)]
    on, off = seconds.mean(axis=0).tolist() if len(seconds) else (None, None)
    return {
        "place": place,
        "profile": profile,
        "worlds": len(arrived),
        "goals": int(arrived[:, 0].sum()),
        "untracked_goals": int(arrived[:, 1].sum()),
        "contacts": sum(run.outcome is Outcome.CONTACT for run in runs[::2]),
        "seconds": on,
        "untracked_seconds": off,
        "lost": on / off - 1.0 if on and off else None,
    }
