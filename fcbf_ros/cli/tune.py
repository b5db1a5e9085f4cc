"""`fcbf tune`: search the gains for a robot in simulation, and write a parameter file."""

import argparse
import math
import os
import sys
from pathlib import Path

from tqdm import tqdm

import fcbf_ros.tuning  # noqa: F401  (holds BLAS to one thread, before NumPy loads)
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.files import read_yaml
from fcbf_ros.presets import preset_names, read_layers
from fcbf_ros.tuning.tune import GAINS, SLOPES, WEIGHTS, Effort, Tuning, tune
from fcbf_ros.tuning.tune_file import with_values
from fcbf_ros.tuning.tune_trial import open_time

EFFORT = Effort()
BAR = "tuning {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
FIGURES = {
    "speed": "speed along the route, m/s",
    "jerk": "RMS jerk, m/s^3",
    "turn_accel": "RMS turn accel, rad/s^2",
    "clearance": "least clearance, m",
    "stalls": "stalls",
    "contacts": "contacts",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, presets = parser.add_argument, ", ".join(preset_names())
    add("params", nargs="?", metavar="PARAMS", type=Path, help="the filter's parameter file")
    add("--robot", metavar="PRESET", help=f"a preset, which the file overrides: {presets}")
    add("--namespace", default="", help="the robot's namespace, if the file holds several")
    add("--goal", choices=WEIGHTS, default="progress", help="(default %(default)s)")
    add("--out", metavar="FILE", type=Path, help="(default: PARAMS with _tuned in its name)")
    add("--seed", type=int, default=0, help="of the worlds and the search (default %(default)s)")
    add("--seconds", type=float, default=EFFORT.seconds, help="at most (default %(default)g)")


def run(arguments: argparse.Namespace) -> int:
    params, robot = arguments.params, arguments.robot
    if not (params or robot):
        raise ValueError("tune needs a parameter file, --robot PRESET, or both")
    if arguments.seed < 0 or not 0.0 < arguments.seconds < math.inf:
        raise ValueError("--seed must be 0 or more, and --seconds more than 0")
    preset, _, config = read_layers(robot, params, arguments.namespace)
    content = read_yaml(params) if params else {}
    out = arguments.out or _beside(params or Path(robot))
    if out.is_dir() or not os.access(out if out.exists() else out.parent, os.W_OK):
        raise ValueError(f"{out}: cannot be written; choose another --out")

    effort = EFFORT._replace(seconds=arguments.seconds)
    redraw = 0.5 if sys.stderr.isatty() else 10.0  # s
    with tqdm(total=1.0, bar_format=BAR, smoothing=0.0, mininterval=redraw, miniters=0) as bar:
        tuning = tune(
            config, arguments.goal, arguments.seed, effort, lambda at: bar.update(at - bar.n)
        )
    lines = _report(tuning, config, arguments.goal, arguments.seed, effort)
    header = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    values = preset | (tuning.gains if tuning.better else {})
    print(*lines, sep="\n")
    out.write_text(header + with_values(content, arguments.namespace, values), encoding="utf-8")
    print(f"Wrote {out}")
    return 0


def _beside(file: Path) -> Path:
    return file.with_name(f"{file.stem}_tuned.yaml")


def _report(
    tuning: Tuning, config: FilterConfig, goal: str, seed: int, effort: Effort
) -> list[str]:
    def row(label: str, before: str, after: str) -> str:
        return f"{label:28}{before:>10}{after:>12}"

    lines = [
        f"fcbf tune, for {goal}, seed {seed}: {tuning.candidates} candidates on "
        f"{effort.search_worlds} worlds. The figures are from {effort.test_worlds} other worlds.",
        "",
        row("", "before", "after" if tuning.better else "best found"),
    ]
    for name in GAINS:
        old = config.parameters[name]
        derived = name in SLOPES and not old
        lines.append(row(name, "derived" if derived else f"{old:g}", f"{tuning.gains[name]:g}"))
    for name, label in FIGURES.items():
        lines.append(
            row(label, *(f"{getattr(f, name):.3g}" for f in (tuning.before, tuning.after)))
        )
    lines.append("")
    if tuning.horizon < open_time(config):
        lines.append(f"To fit the time, each drive was cut to {tuning.horizon:.3g} s.")
    if tuning.better:
        return [*lines, "The new gains are better there."]
    return [*lines, "The best gains found are no better there, so the old gains are kept."]
