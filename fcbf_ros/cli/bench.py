"""`fcbf bench`: runs suites, prints their tables as Markdown and saves their figures as JSON."""

import argparse
import json
from pathlib import Path

from fcbf_ros.bench import (
    ablation,
    campaign_suite,
    compare,
    crossings_suite,
    demo_suite,
    field_suite,
    gazebo_suite,
    hardware,
    nav2_suite,
    node,
    people_suite,
    sensors_suite,
    swap,
    sweep,
    tick,
)
from fcbf_ros.bench.crossings import read_people
from fcbf_ros.bench.sensor_files import read_sensor_logs
from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.bench.suite import QUICK_SCENES, SCENES, Options
from fcbf_ros.cli.replay import NO_ROSBAGS
from fcbf_ros.sim.barn import load_barn
from fcbf_ros.sim.world import World

SUITES = {  # in the order in which they run
    "compare": compare.SUITE,
    "ablation": ablation.SUITE,
    "tick": tick.SUITE,
    "node": node.SUITE,
    "nav2": nav2_suite.SUITE,
    "gazebo": gazebo_suite.SUITE,
    "crossings": crossings_suite.SUITE,
    "people": people_suite.SUITE,
    "demo": demo_suite.SUITE,
    "swap": swap.SUITE,
    "sweep": sweep.SUITE,
    "field": field_suite.SUITE,
    "sensors": sensors_suite.SUITE,
    "campaign": campaign_suite.SUITE,
}
FORMAT = 1  # of bench.json
WORLDS, QUICK_WORLDS = 50, 6
EPISODES, QUICK_EPISODES = 10_000, 100
MAX_WORLDS = 2_000
MAX_EPISODES = 200_000
MAX_JOBS = 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    extra = ", ".join(name for name, suite in SUITES.items() if not suite.by_default)
    add(
        "suites", metavar="SUITE", nargs="*", help=f"{', '.join(SUITES)} (default: all but {extra})"
    )
    add("--barn", metavar="DIR_OR_TAR", type=Path, help="BARN's worlds, in place of our own")
    add("--pedestrians", metavar="FILE", type=Path, help="a recording, for crossings and people")
    add("--recordings", metavar="PATH", type=Path, nargs="+", help="bags or logs, for sensors")
    add("--gazebo-models", metavar="DIR", type=Path, help="the TurtleBot3 models, for gazebo")
    add("--worlds", metavar="N", type=int, help=f"to drive (default {WORLDS}, or all of BARN's)")
    add("--episodes", metavar="N", type=int, help=f"of campaign ({EPISODES}) or people ({SCENES})")
    add("--quick", action="store_true", help="fewer of everything: about a minute in all")
    add("--seed", type=int, default=0, help="the first seed (default %(default)s)")
    add("--jobs", type=int, default=0, help="processes (default: one a core)")
    add("--out", metavar="DIR", type=Path, default=Path("fcbf_bench"), help="for the results")


def run(arguments: argparse.Namespace) -> int:
    """Exit code 1 if the filter touched anything, broke a limit or, in `field`, faulted."""
    for name in arguments.suites:
        if name not in SUITES:
            raise ValueError(f"unknown suite '{name}'; choose from {', '.join(SUITES)}")
    chosen = arguments.suites or [name for name, suite in SUITES.items() if suite.by_default]
    options = _options(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    file, machine = options.out / "bench.json", hardware.describe()
    results = {"format": FORMAT, "hardware": machine, "seed": options.seed, "quick": options.quick}
    file.write_text(json.dumps(results, indent=1))  # an unwritable folder shows before the work
    print(", ".join(f"{name} {value}" for name, value in machine.items()), flush=True)

    failures = []
    for name, suite in SUITES.items():
        if name in chosen:
            results[name] = figures = suite.measure(options)
            file.write_text(json.dumps(results, indent=1))
            skipped = figures.get("skipped")
            text = f"Skipped: {skipped}." if skipped else suite.report(figures)
            print(f"\n## {name}\n\n{text}", flush=True)
            if not skipped and suite.failed and suite.failed(figures):
                failures.append(name)
    print(f"\nSaved in {options.out}")
    if failures:
        print(f"The filter touched something, broke a limit or faulted in: {', '.join(failures)}")
    return 1 if failures else 0


def _options(arguments: argparse.Namespace) -> Options:
    for name, least in {"worlds": 1, "episodes": 1, "seed": 0, "jobs": 0}.items():
        if (value := getattr(arguments, name)) is not None and value < least:
            raise ValueError(f"--{name} must be {least} or more, not {value}")
    for name, most in {"worlds": MAX_WORLDS, "episodes": MAX_EPISODES, "jobs": MAX_JOBS}.items():
        if (value := getattr(arguments, name)) is not None and value > most:
            raise ValueError(f"--{name} is {value:,}, which is over the limit of {most:,}")
    barn = _barn(arguments.barn) if arguments.barn else None
    quick = arguments.quick
    return Options(
        out=arguments.out,
        worlds=arguments.worlds or (QUICK_WORLDS if quick else len(barn) if barn else WORLDS),
        episodes=arguments.episodes or (QUICK_EPISODES if quick else EPISODES),
        seed=arguments.seed,
        jobs=arguments.jobs,
        quick=quick,
        barn=barn,
        pedestrians=read_people(arguments.pedestrians) if arguments.pedestrians else None,
        recordings=_recordings(arguments.recordings) if arguments.recordings else (),
        scenes=arguments.episodes or (QUICK_SCENES if quick else SCENES),
        gazebo_models=arguments.gazebo_models,
    )


def _recordings(paths: list[Path]) -> list[SensorLog]:
    try:
        return read_sensor_logs(paths)
    except ImportError as error:
        raise OSError(NO_ROSBAGS.format(error=error)) from error


def _barn(source: Path) -> dict[int, World]:
    worlds = load_barn(source)
    for number, world in worlds.items():
        if not len(world.path):
            raise ValueError(f"{source}: world_{number}.world has no path_{number}.npy to follow")
    return worlds
