"""The `nav2` suite: the real smoother and collision monitor, beside their model in `compare`."""

import os
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import chain

from fcbf_ros.bench import compare, nav2_setup, node
from fcbf_ros.bench.nav2_agreement import Drives, agreement, judge
from fcbf_ros.bench.parallel import progress
from fcbf_ros.bench.probe_runner import run_probes
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.sim import barn
from fcbf_ros.sim.world import World

REAL = "Nav2 chain (real)"
BATCH = 5  # worlds for each start of the nodes


def measure(options: Options) -> Figures:
    if reason := nav2_setup.why_not():
        return {"skipped": reason}
    course = options.course()
    runs, agreements = {}, {}
    for run, fast in compare.RUNS.items():
        coming = drive(course.worlds, barn.barn_config(fast), options.jobs)
        drives = list(progress(coming, f"nav2 at {run}", len(course.worlds)))
        unfiltered = [each.unfiltered for each in drives]
        runs[run] = {
            REAL: compare.summarise([each.real for each in drives], unfiltered),
            compare.NAV2: compare.summarise([each.model for each in drives], unfiltered),
        }
        agreements[run] = agreement(drives)
    (world,) = options.course(most=1).worlds.values()
    seconds = node.QUICK_SECONDS if options.quick else node.SECONDS
    return {
        "course": course.name,
        "worlds": len(course.worlds),
        "runs": runs,
        "agreement": agreements,
        "seconds": seconds,
        "costs": costs(world, seconds),
    }


def drive(worlds: Mapping[int, World], config: FilterConfig, chains: int = 0) -> Iterator[Drives]:
    """Each world through the real nodes. No `chains` side by side means one for each core."""
    listed = list(worlds.values())
    batches = [(config, listed[i : i + BATCH]) for i in range(0, len(listed), BATCH)]
    answers = run_probes("fcbf_ros.probes.nav2_lockstep", batches, chains or os.cpu_count() or 1)
    with closing(answers):
        for number, commands in zip(worlds, chain.from_iterable(answers), strict=True):
            yield judge(number, worlds[number], config, commands)


def costs(world: World, seconds: float) -> dict[str, Figures]:
    """Of Nav2's two processes, and then of the filter's, under the load of the `node` suite."""
    config = barn.barn_config()
    (theirs,) = run_probes("fcbf_ros.probes.nav2_load", [(config, world, seconds)])
    ours = node.summarise(node.drive(node.Load(world, config.rate, seconds)), config.rate)
    return {**theirs, "fcbf_filter": ours}


def report(figures: Figures) -> str:
    return "\n\n".join([compare.report(figures), _agreement_table(figures), _cost_table(figures)])


def _agreement_table(figures: Figures) -> str:
    head = ["The model against Nav2", "Same outcome", "Worlds that differ: real, model"]
    head += ["Arrivals apart, most, s", "Ticks with the same command"]
    return table(head, ([run, *_cells(row)] for run, row in figures["agreement"].items()))


def _cells(row: Figures) -> list[object]:
    outcomes = row["outcomes"]
    differing = [each for each in outcomes if each["real"] != each["model"]]
    return [
        f"{len(outcomes) - len(differing)} of {len(outcomes)}",
        "; ".join("{world}: {real}, {model}".format(**each) for each in differing) or "-",
        shown(row["most_seconds_apart"], ".2f"),
        f"{row['same_commands']} of {row['ticks']}",
    ]


def _cost_table(figures: Figures) -> str:
    processes = figures["costs"]
    rows = (
        [node.ROWS[key], *(f"{cost[key]:.3g}" for cost in processes.values())]
        for key in ("cpu_percent", "memory_mb", "achieved_hz")
    )
    return table([f"Driving for {figures['seconds']:g} s", *processes], rows)


SUITE = Suite(measure, report, by_default=False)
