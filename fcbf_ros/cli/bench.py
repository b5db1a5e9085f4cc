"""`fcbf bench`: the hostile campaign."""

import argparse
import json
from pathlib import Path

from fcbf_ros.bench import campaign
from fcbf_ros.bench.parallel import run_all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--episodes", type=int, default=10_000, help="of the campaign (default %(default)s)")
    add("--seed", type=int, default=0, help="the first seed (default %(default)s)")
    add("--jobs", type=int, default=0, help="processes (default: one a core)")
    add("--out", metavar="DIR", type=Path, default=Path("fcbf_bench"), help="for the results")


def run(arguments: argparse.Namespace) -> int:
    """Exit code 1 if the filter touched anything or broke a limit."""
    if arguments.episodes < 1 or min(arguments.seed, arguments.jobs) < 0:
        raise ValueError("--episodes must be 1 or more; --seed and --jobs, 0 or more")
    arguments.out.mkdir(parents=True, exist_ok=True)
    seeds = range(arguments.seed, arguments.seed + arguments.episodes)
    summary = campaign.summarise(run_all(campaign.run_seed, seeds, "campaign", arguments.jobs))
    for name, value in summary.items():
        print(f"{name.replace('_', ' '):20} {value}")
    (arguments.out / "bench.json").write_text(json.dumps({"campaign": summary}, indent=1))
    return 1 if summary["contacts"] or summary["broken_limits"] else 0
