"""A search for gains by differential evolution, judged on worlds that it has not seen.

Up to 96 candidates each drive the same 12 fields of posts, scaled to the robot and its margin. The
robot is the disc round the user's body, with half of its latency as delay and half as lag, and a
clean laser. The four gains range over 0.3 to 1.95 times those derived at top speed, tau over 0.01
to 0.4 s, and steering over 0 to 1.

With v the mean speed along the route, and r the RMS jerk plus the RMS turn acceleration, each as a
share of its limit, progress costs 0.05 ln r - ln v and smoothness ln r - 2 ln v. A stall adds 0.1
and a contact 100. Where whole drives do not fit the time they are cut short, but never to less than
twice the time to top speed.
"""

import math
import multiprocessing
import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution
from scipy.stats import qmc

from fcbf_ros.bench.parallel import leave_signals_to_the_parent
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.tuning.tune_trial import (
    PATIENCE,
    Figures,
    OutOfTimeError,
    Trial,
    combine,
    drive,
    open_time,
    simulated,
    start_time,
)

SLOPES = ("filter.k1", "filter.k2", "filter.k3", "filter.alpha")
GAINS = (*SLOPES, "filter.tau", "filter.steering")
SLOPE_RANGE = (0.3, 1.95)  # times the derived value; `fcbf check` warns from twice that
TAU_RANGE = (0.01, 0.4)  # s
WEIGHTS = {"progress": (1.0, 0.05), "smoothness": (2.0, 1.0)}  # of speed, and of roughness
STALL_COST = 0.1  # each
CONTACT_COST = 100.0
LEAST_GAIN = 0.01  # share by which the goal's own figure must improve
TINY = 1e-6
FIRST_SEED = 1_000_000  # clear of the benchmark's worlds
FEWEST_CANDIDATES = 30  # drives are shortened until this many fit the budget
FEWEST_TICKS = 10
SHORTEST_DRIVE = 2.0  # times the time to top speed; a shorter one judges only the start
RESERVE = 1.5  # times what the old gains' test took is kept for that of the new


class Effort(NamedTuple):
    seconds: float = 240.0
    search_worlds: int = 12
    test_worlds: int = 40
    population: int = 12
    generations: int = 8


class Tuning(NamedTuple):
    gains: dict[str, float]  # the best found, by parameter name
    before: Figures
    after: Figures
    better: bool  # on the test worlds
    candidates: int
    horizon: float  # simulated seconds that a drive could take


def tune(
    config: FilterConfig, goal: str, seed: int, effort: Effort, report: Callable[[float], None]
) -> Tuning:
    """`report` is told the share that is done. Raises TimeoutError if the budget is too small."""
    started = time.monotonic()
    deadline = started + effort.seconds
    first = FIRST_SEED + seed * (effort.search_worlds + effort.test_worlds)
    searched = range(first, first + effort.search_worlds)
    unseen = range(searched.stop, searched.stop + effort.test_worlds)
    workers = min(usable_cores(), effort.search_worlds)
    tests = 2 * effort.test_worlds
    planned = tests + effort.population * effort.generations * effort.search_worlds
    fewest = min(planned, tests + FEWEST_CANDIDATES * effort.search_worlds)
    horizon = _horizon(simulated(config, {}), first, effort.seconds * workers / fewest)
    done = 0

    with multiprocessing.Pool(workers, leave_signals_to_the_parent) as pool:

        def judge(gains: Mapping[str, float], seeds: Iterable[int], end: float) -> Figures:
            nonlocal done
            robot, drives = simulated(config, gains), []
            for figures in pool.imap(drive, [Trial(robot, s, horizon, end) for s in seeds]):
                drives.append(figures)
                done += 1
                report(min(1.0, max(done / planned, (time.monotonic() - started) / effort.seconds)))
            return combine(drives)

        try:
            test_began = time.monotonic()
            before = judge({}, unseen, deadline)
            search_end = deadline - max(
                RESERVE * (time.monotonic() - test_began), effort.seconds / 10
            )
            tried = _search(
                config, seed, effort, lambda g: cost(judge(g, searched, search_end), config, goal)
            )
            gains = min(tried, key=lambda pair: pair[0])[1]
            after = judge(gains, unseen, deadline)
        except OutOfTimeError:
            raise TimeoutError(
                f"{effort.seconds:g} s was too short to tune this robot here; raise --seconds"
            ) from None
    report(1.0)
    return Tuning(gains, before, after, is_better(after, before, config, goal), len(tried), horizon)


def usable_cores() -> int:
    """Those that this process may run on, as under `taskset`. The time is planned by them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def roughness(figures: Figures, config: FilterConfig) -> float:
    """RMS jerk plus RMS turn acceleration, each as a share of its limit."""
    return figures.jerk / config.limits.max_jerk + figures.turn_accel / config.limits.max_turn_accel


def cost(figures: Figures, config: FilterConfig, goal: str) -> float:
    """In logarithms, so that the weights trade one percentage against another."""
    for_speed, for_roughness = WEIGHTS[goal]
    return (
        for_roughness * math.log(roughness(figures, config) + TINY)
        - for_speed * math.log(figures.speed + TINY)
        + STALL_COST * figures.stalls
        + CONTACT_COST * figures.contacts
    )


def is_better(new: Figures, old: Figures, config: FilterConfig, goal: str) -> bool:
    """Better in the goal's own figure and overall, with no contact and no more stalls."""
    if goal == "progress":
        gained = new.speed > old.speed * (1.0 + LEAST_GAIN)
    else:
        gained = roughness(new, config) < roughness(old, config) * (1.0 - LEAST_GAIN)
    sound = not new.contacts and new.stalls <= old.stalls
    return gained and sound and cost(new, config, goal) < cost(old, config, goal)


def _horizon(config: FilterConfig, seed: int, allowance: float) -> float:
    """The simulated time for a drive: enough for the course, or what `allowance` s can compute."""
    horizon, shortest = PATIENCE * open_time(config), SHORTEST_DRIVE * start_time(config)
    drive(Trial(config, seed, config.period, math.inf))  # makes the world; first calls are slow
    try:
        drive(Trial(config, seed, horizon, time.monotonic() + allowance))
    except OutOfTimeError as stopped:
        return max(float(stopped.args[0]), FEWEST_TICKS * config.period, shortest)
    return horizon


def _search(
    config: FilterConfig, seed: int, effort: Effort, cost_of: Callable[[dict[str, float]], float]
) -> list[tuple[float, dict[str, float]]]:
    """Each candidate after its cost. Raises OutOfTimeError if there was time for none."""
    derived = np.array(config.updated(dict.fromkeys(SLOPES, 0.0)).gains[:4])
    slopes = np.minimum(np.outer(derived, SLOPE_RANGE), config.rate)
    bounds = np.vstack([np.log(slopes), np.log(TAU_RANGE), (0.0, 1.0)])
    low, high = bounds.T
    rng = np.random.default_rng(seed)
    population = qmc.scale(
        qmc.LatinHypercube(len(GAINS), seed=rng).random(effort.population), low, high
    )
    population[0] = np.clip([*np.log(config.gains), config.steering], low, high)
    tried = []

    def objective(point: FloatArray) -> float:
        values = [*(float(f"{value:.3g}") for value in np.exp(point[:-1])), round(point[-1], 2)]
        gains = dict(zip(GAINS, map(float, values), strict=True))
        tried.append((cost_of(gains), gains))
        return tried[-1][0]

    with suppress(OutOfTimeError):
        differential_evolution(
            objective,
            bounds,
            init=population,
            maxiter=effort.generations - 1,
            tol=0.0,
            polish=False,
            seed=rng,
        )
    if not tried:
        raise OutOfTimeError
    return tried
