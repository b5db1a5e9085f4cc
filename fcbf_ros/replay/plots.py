"""A replay's pictures: where the filter would have acted, and when."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fcbf_ros.core.output import State
from fcbf_ros.replay.drive import as_table
from fcbf_ros.replay.response import Fit, Response
from fcbf_ros.replay.shadow import Shadow

COLOURS = {
    State.FILTERING: "#e9a820",
    State.BRAKING: "#d1495b",
    State.BLOCKED: "#7b4b94",
    State.FAULT: "#000000",
}
MEASURED, NOMINAL, MODEL, OBSTACLE = "#00629b", "#888888", "#2e933c", "#5b6470"
TRACK = "#c2339b"
SURROUNDINGS = 2.5  # m drawn round the path, and a fifth of that round the tracks
TIME_LABELS = 10
DPI = 110


def draw_map(file: Path, shadow: Shadow) -> None:
    times, x, y = as_table((sample[:3] for sample in shadow.samples), 3).T
    figure = Figure(figsize=(9, 8), constrained_layout=True)
    axes = figure.add_subplot()
    axes.plot(*shadow.obstacles.T, ".", color=OBSTACLE, markersize=1, alpha=0.4)
    axes.plot(x, y, color=MEASURED, label="recorded path")
    for state, colour in COLOURS.items():
        if acts := [i for i, sample in enumerate(shadow.samples) if sample.state == state]:
            axes.plot(x[acts], y[acts], "o", color=colour, markersize=4, label=str(state))
    for index, trail in enumerate(shadow.trails):
        label = None if index else "tracks, each to its dot"
        axes.plot(*trail[:, 1:].T, "-o", color=TRACK, lw=1, ms=4, markevery=[-1], label=label)
    travel = np.cumsum(np.hypot(np.diff(x, prepend=x[0]), np.diff(y, prepend=y[0])))
    for i in set(np.searchsorted(travel, np.linspace(0.0, travel[-1], TIME_LABELS, False))):
        axes.annotate(f"{times[i]:.0f} s", (x[i], y[i]), (5, 5), textcoords="offset points")
    spans = [(np.column_stack((x, y)), SURROUNDINGS)]
    spans += [(trail[:, 1:], 0.2 * SURROUNDINGS) for trail in shadow.trails]
    low = np.min([places.min(axis=0) - room for places, room in spans], axis=0)
    high = np.max([places.max(axis=0) + room for places, room in spans], axis=0)
    axes.set(
        title="Where the filter would have stepped in (odometry frame)",
        xlabel="x (m)",
        ylabel="y (m)",
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        aspect="equal",
    )
    axes.legend(fontsize="small")
    figure.savefig(file, dpi=DPI, bbox_inches="tight")


def draw_timeline(
    file: Path, shadow: Shadow, response: Response, start: float, margin: float
) -> None:
    """`start` is the stamp at which the bag begins."""
    columns = as_table((sample[:9] for sample in shadow.samples), 9).T
    times, x, y, speed, turn_rate, nominal_speed, nominal_turn_rate, _, clearance = columns
    times = shadow.without_gaps(times)
    figure = Figure(figsize=(12, 8), constrained_layout=True)
    figure.suptitle("When the filter would have stepped in")
    top, middle, bottom = figure.subplots(3, sharex=True)
    for axes, label, asked, measured, fit in (
        (top, "speed (m/s)", nominal_speed, speed, response.speed.fit),
        (middle, "turn rate (rad/s)", nominal_turn_rate, turn_rate, response.turn.fit),
    ):
        axes.plot(times, asked, color=NOMINAL, linewidth=1, label="command")
        axes.plot(times, measured, color=MEASURED, label="odometry")
        if isinstance(fit, Fit):
            name = f"model, latency {fit.latency:.2f} s"
            when, model = fit.curve[:, 0] - start, fit.curve[:, 1]
            in_span = np.searchsorted(shadow.spans.ravel(), when) % 2 == 1
            when = shadow.without_gaps(when[in_span])
            axes.plot(when, model[in_span], "--", color=MODEL, label=name)
        axes.set(ylabel=label)
    bottom.plot(times, clearance, color=MEASURED)
    for index, (when, there_x, there_y) in enumerate(trail.T for trail in shadow.trails):
        when = shadow.without_gaps(when)
        away = np.hypot(there_x - np.interp(when, times, x), there_y - np.interp(when, times, y))
        bottom.plot(when, away, color=TRACK, lw=1, label=None if index else "distance to a track")
    bottom.axhline(margin, color=OBSTACLE, linestyle=":", label="margin")
    resumed = shadow.without_gaps(shadow.spans[1:, 0])
    if len(resumed):
        whole_height = bottom.get_xaxis_transform()
        bottom.vlines(resumed, 0, 1, NOMINAL, "dashed", label="gap", transform=whole_height)
    less_gaps = ", less the skipped gaps" if len(resumed) else ""
    bottom.set(xlabel=f"time from the start of the bag{less_gaps} (s)", ylabel="clearance (m)")
    for axes in (top, middle, bottom):
        _shade(axes, shadow, labelled=axes is bottom)
        axes.margins(x=0.0)
        axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), fontsize="small", frameon=False)
    figure.savefig(file, dpi=DPI)


def _shade(axes: Axes, shadow: Shadow, labelled: bool) -> None:
    for state, colour in COLOURS.items():
        if events := [event for event in shadow.interventions if event.state == state]:
            starts = shadow.without_gaps(np.array([event.start for event in events]))
            axes.broken_barh(
                [(x, event.end - event.start) for x, event in zip(starts, events, strict=True)],
                (0.0, 1.0),
                transform=axes.get_xaxis_transform(),
                color=colour,
                alpha=0.25,
                lw=0,
                label=str(state) if labelled else None,
            )
