"""The comparison as a picture: a row for each run, with outcomes, time lost and smoothness."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fcbf_ros.bench.suite import Figures, shown

DPI = 100
OUTCOMES = {"goals": "#7db4e0", "stalls": "#c9c9c9", "contacts": "#f08a55"}
BAR = "#66717e"


def draw(figures: Figures, file: Path) -> None:
    runs = figures["runs"]
    figure = Figure(figsize=(11.0, 2.6 * len(runs) + 0.4), layout="constrained")
    grid = figure.subplots(len(runs), 3, sharex="col", sharey=True, squeeze=False)
    for (outcomes, slowdown, jerk), (run, methods) in zip(grid, runs.items(), strict=True):
        _outcomes(outcomes, methods)
        outcomes.set_title(f"{figures['worlds']} {figures['course']} worlds at {run}")
        _bars(slowdown, methods, "slowdown", ".1%", "Slowdown against no filter")
        jerk.set_xscale("log")
        _bars(jerk, methods, "peak_jerk", ".0f", "Peak jerk, m/s³ (log scale)")
    grid[0, 0].invert_yaxis()
    grid[0, 2].set_xlim(left=1.0)
    grid[-1, 0].legend(loc="upper center", bbox_to_anchor=(0.5, 0.0), ncol=3, frameon=False)
    for axes in grid.flat:
        axes.set_frame_on(False)
        axes.tick_params(which="both", left=False, bottom=False, labelbottom=False)
    figure.savefig(file, dpi=DPI)


def _outcomes(axes: Axes, methods: Figures) -> None:
    left = np.zeros(len(methods))
    for outcome, colour in OUTCOMES.items():
        counts = [r[outcome] if outcome == "goals" else len(r[outcome]) for r in methods.values()]
        bars = axes.barh(list(methods), counts, left=left, color=colour, label=outcome)
        axes.bar_label(bars, [str(count or "") for count in counts], label_type="center")
        left += counts


def _bars(axes: Axes, methods: Figures, key: str, form: str, title: str) -> None:
    values = [row[key] for row in methods.values()]
    bars = axes.barh(list(methods), [value or 0.0 for value in values], color=BAR)
    axes.bar_label(bars, [shown(value, form) for value in values], padding=3)
    axes.margins(x=0.2)
    axes.set_title(title)
