"""The case study's four figures."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from fcbf_ros.paper import case_study as model
from fcbf_ros.paper.case_study import Case, run_case
from fcbf_ros.paper.study import Study
from fcbf_ros.theory.symbolic import Expr

DPI = 130
BASELINE_STYLES: list[dict[str, Any]] = [
    {"color": "#0072b2"},
    {"color": "#e69f00", "linestyle": (0, (3, 2))},
]
INPUT_LABELS = {model.u1: "turn rate $u_1$ (rad/s)", model.u2: "force $u_2$ (N)"}
SYMBOLS = {"k3": "$k_3$", "alpha": r"$\alpha$", "tau": r"$\tau$"}
ENDINGS = {"reached": "", "finished": " (misses the goal)"}
Curve = tuple[Case, str, dict[str, Any]]  # the run, its label and its style


def draw(study: Study, folder: Path) -> list[Path]:
    figures = {
        "trajectories": _trajectories(study),
        "u1": _input(study, model.u1),
        "u2": _input(study, model.u2),
        "alpha": _alpha(study),
    }
    paths = [folder / f"{name}.png" for name in figures]
    for path, figure in zip(paths, figures.values(), strict=True):
        figure.savefig(path, dpi=DPI, bbox_inches="tight")
    return paths


def _trajectories(study: Study) -> Figure:
    figure = Figure(figsize=(5.5 * len(study.headings), 4.4), constrained_layout=True)
    panels = figure.subplots(1, len(study.headings), squeeze=False, sharey=True)[0]
    for axes, heading in zip(panels, study.headings, strict=True):
        axes.add_patch(Circle((0, 0), model.OBSTACLE_RADIUS, color="#f6d5d5"))
        axes.add_patch(Circle(model.GOAL, model.GOAL_RADIUS, color="#7fcf9f"))
        axes.plot(*model.START, "kD", markersize=5, zorder=3)
        printed = (study.printed(heading), "printed gains", {"color": "#d00000", "linestyle": ""})
        sweep = study.k3_sweep(heading)
        for curve in [*_baselines(study, heading), *_sweep(sweep, "k3"), printed]:
            run = run_case(curve[0])
            _plot(axes, run[model.x], run[model.y], curve)
        axes.set(xlabel="$x$ (m)", aspect="equal")
        axes.set_title(f"Heading {heading:g}°; FCBF {_gains(sweep[0], 'alpha', 'tau')}")
        _finish(axes, loc="upper center", bbox_to_anchor=(0.5, -0.18), ncol=2)
    panels[0].set_ylabel("$y$ (m)")
    return figure


def _input(study: Study, u: Expr) -> Figure:
    figure = Figure(figsize=(8, 5.5), constrained_layout=True)
    top, bottom = figure.subplots(2, 1, sharex=True, sharey=u == model.u1)
    sweep = study.tau_sweep()
    _histories(top, u, _baselines(study, study.headings[0]))
    _histories(bottom, u, _sweep(sweep, "tau"))
    top.set_title(f"Without a filter, heading {study.headings[0]:g}°")
    scale = "" if u == model.u1 else " (on its own scale)"
    bottom.set(title=f"FCBF, {_gains(sweep[0], 'k3', 'alpha')}{scale}", xlabel="time (s)")
    return figure


def _alpha(study: Study) -> Figure:
    figure = Figure(figsize=(8, 5.5), constrained_layout=True)
    top, bottom = figure.subplots(2, 1, sharex=True)
    sweep = study.alpha_sweep()
    _histories(top, model.u1, _sweep(sweep, "alpha"))
    _histories(bottom, model.u2, _sweep(sweep, "alpha"))
    top.set_title(f"FCBF, {_gains(sweep[0], 'k3', 'tau')}, heading {study.headings[0]:g}°")
    bottom.set_xlabel("time (s)")
    return figure


def _baselines(study: Study, heading: float) -> list[Curve]:
    pairs = zip(study.baselines(heading), BASELINE_STYLES, strict=True)
    return [(case, case.method, style) for case, style in pairs]


def _sweep(cases: list[Case], gain: str) -> list[Curve]:
    """Each curve is thinner and darker than the last, so those that coincide all show."""
    return [
        (
            case,
            f"FCBF {_gains(case, gain)}",
            {"color": colormaps["RdPu"](0.4 + 0.6 * share), "linewidth": 2.6 - 1.6 * share},
        )
        for case, share in zip(cases, np.linspace(0, 1, len(cases)), strict=True)
    ]


def _gains(case: Case, *gains: str) -> str:
    return ", ".join(f"{SYMBOLS[gain]} = {getattr(case, gain):g}" for gain in gains)


def _histories(axes: Axes, u: Expr, curves: list[Curve]) -> None:
    for curve in curves:
        run = run_case(curve[0])
        _plot(axes, run.times, run[u], curve)
    axes.set_ylabel(INPUT_LABELS[u])
    _finish(axes, loc="upper left", bbox_to_anchor=(1.0, 1.0))


def _plot(axes: Axes, across: Any, up: Any, curve: Curve) -> None:
    """A cross marks where a run broke off."""
    case, label, style = curve
    run = run_case(case)
    if run.outcome not in ENDINGS:
        style = style | {"marker": "x", "markevery": [-1], "markersize": 11, "markeredgewidth": 2}
    ending = ENDINGS.get(run.outcome, f" ({run.outcome} at {run.times[-1]:g} s)")
    axes.plot(across, up, label=label + ending, **style)


def _finish(axes: Axes, **legend: Any) -> None:
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=9, **legend)
