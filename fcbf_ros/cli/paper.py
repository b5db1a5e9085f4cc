"""`fcbf paper`: runs the paper's case study, prints its table and draws its figures."""

import argparse
import math
from pathlib import Path

from fcbf_ros.paper.case_study import DURATION, Case, clearance, run_case
from fcbf_ros.paper.figures import draw
from fcbf_ros.paper.study import Study
from fcbf_ros.theory.symbolic import positive

GAINS = {
    "k1": "first HOCBF gain",
    "k2": "second HOCBF gain",
    "k3": "FCBF gain, outside its sweep",
    "alpha": "input-bound gain, outside its own and the tau sweep",
    "tau": "filter time constant in seconds, outside its sweep",
    "dt": "control step in seconds",
}
SWEEPS = {
    "headings": "initial headings in degrees",
    "k3s": "the k3 sweep",
    "taus": "the tau sweep",
    "alphas": "the alpha sweep",
}
MAX_SWEEP_VALUES = 20  # in each list; the figures draw a curve or a panel for each
MAX_CONTROL_STEPS = 200_000  # of all runs together; each is kept for the figures, in 1.5 kB
ROW = "{:<34} {:>7}  {:<10} {:>6} {:>11} {:>9} {:>9} {:>9}"
LEGEND = """
Time: when the goal was entered, or the run ended. Clearance: the least, between samples too.
du/dt: the largest change between samples, per second. Peak: the largest du1/dt at any instant."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.ArgumentDefaultsHelpFormatter
    add = parser.add_argument
    add("--out", type=Path, default=Path("paper_figures"), metavar="DIR", help="for the figures")
    for name, text in GAINS.items():
        add(f"--{name}", type=float, default=getattr(Case, name), help=text)
    for name, text in SWEEPS.items():
        add(f"--{name}", type=float, nargs="+", default=getattr(Study, name), help=text)
    add("--sweep-alpha", type=float, default=Study.sweep_alpha, help="alpha in the tau sweep")
    add("--hold", choices=["nu", "rate"], default=Case.hold, help="what an FCBF holds over a step")


def run(arguments: argparse.Namespace) -> int:
    study = _study(arguments)
    arguments.out.mkdir(parents=True, exist_ok=True)
    print(
        ROW.format("Method", "Heading", "Outcome", "Time", "Clearance", "du1/dt", "du2/dt", "Peak")
    )
    print(ROW.format("", "deg", "", "s", "m", "rad/s^2", "N/s", "rad/s^2"))
    for case in study.cases():
        print(_row(case), flush=True)
    print(LEGEND)
    for case in study.cases():
        for violation in run_case(case).violations:
            print(f"{case.label}, heading {case.heading:g}: at the start {violation}")
    print("Figures:", *draw(study, arguments.out))
    return 0


def _study(arguments: argparse.Namespace) -> Study:
    values = vars(arguments)
    for name in SWEEPS:
        if len(values[name]) > MAX_SWEEP_VALUES:
            raise ValueError(f"--{name} has more than the limit of {MAX_SWEEP_VALUES} values")
    for name in ("k3s", "taus", "alphas"):
        for value in values[name]:
            positive(value, f"each of --{name}")
    if not all(map(math.isfinite, arguments.headings)):
        raise ValueError("--headings must be finite")
    gains = {name: positive(values[name], f"--{name}") for name in GAINS}
    base = Case("FCBF", hold=arguments.hold, **gains)
    sweep_alpha = positive(arguments.sweep_alpha, "--sweep-alpha")
    study = Study(base, sweep_alpha=sweep_alpha, **{name: tuple(values[name]) for name in SWEEPS})
    if sum(DURATION / case.dt for case in study.cases()) > MAX_CONTROL_STEPS:
        raise ValueError(
            f"the runs need more than the limit of {MAX_CONTROL_STEPS:,} control steps; "
            "raise --dt, or sweep fewer values"
        )
    return study


def _row(case: Case) -> str:
    result = run_case(case)
    rates = [f"{rate:.1f}" for rate in (*result.input_rate, result.peak_rate[0])]
    return ROW.format(
        case.label,
        f"{case.heading:g}",
        "missed" if result.outcome == "finished" else result.outcome,
        f"{result.times[-1]:.2f}",
        f"{clearance(result):.3f}",
        *(rates if result.times[-1] > 0 else "---"),
    )
