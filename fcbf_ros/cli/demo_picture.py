"""The demo's picture: path among the obstacles, nominal against published commands, clearance."""

from __future__ import annotations

import os
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Points, Pose, to_rows
from fcbf_ros.sim.encounters import walker_gaps
from fcbf_ros.sim.recording import Recording
from fcbf_ros.sim.walkers import BODY_RADIUS, Walker
from fcbf_ros.sim.world import World

NOMINAL, PUBLISHED, OBSTACLE, GOAL = "#d1495b", "#00629b", "#5b6470", "#2e933c"
WALKER = "#8c59b3"
INTERVENTION = "#fdebc8"
QUIET_STATES = ("idle", "passing")
BODY_PERIOD = 0.5  # s between drawings of the body
DPI = 120
WIDE_LAYOUT = [["map"] * 3, ["map"] * 3, ["speed", "turn", "gap"]]
TALL_LAYOUT = [["map", name, name] for name in ("speed", "turn", "gap")]


def check_picture_path(file: Path) -> None:
    """Raise ValueError if the picture could not be written there."""
    if file.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{file}: not a picture's name; end it in .png, .svg or .pdf")
    check_writable(file)


def check_writable(file: Path) -> None:
    """Raise ValueError if no file could be written there."""
    if file.is_dir() or not os.access(file.parent, os.W_OK):
        raise ValueError(f"{file}: cannot be written; its folder is missing or read-only")


def draw_demo(
    file: Path, title: str, world: World, config: FilterConfig, recording: Recording
) -> None:
    """Write the picture, in the format that the file's name asks for."""
    track = np.array([(time - recording.began, *pose) for time, pose in recording.poses])
    track = track[min(np.searchsorted(track[:, 0], 0.0), len(track) - 2) :]
    width, height = world_size(world)
    figure = Figure(figsize=(11, 7.5), constrained_layout=True)
    figure.suptitle(title, fontweight="bold")
    axes = figure.subplot_mosaic(WIDE_LAYOUT if width >= height else TALL_LAYOUT)  # type: ignore[arg-type]

    draw_world(axes["map"], world)
    ages = track[:, 0] + recording.began - recording.epoch
    walkers = [walker for walker in world.walkers if walker.present(ages).any()]
    body = config.radius, config.body.polygon
    to_walkers = np.array([walker_gaps(walker, ages, track[:, 1:], *body) for walker in walkers])
    for index, walker in enumerate(walkers):
        nearest = to_walkers[index].argmin()
        _draw_walker(axes["map"], walker, ages, ages[nearest], track[nearest, 1:3], not index)
    _draw_track(axes["map"], track, config.body.outline)
    for name, column in (("speed", 1), ("turn", 2)):
        for label, rows, colour, style in (
            ("nominal", recording.nominal, NOMINAL, "--"),
            ("published", recording.published, PUBLISHED, "-"),
        ):
            series = np.array(rows).reshape(-1, 3)
            times = series[:, 0] - recording.began
            axes[name].plot(times, series[:, column], style, color=colour, label=label)
    gaps = [world.gap(Pose(*row[1:]), config.radius, config.body.polygon) for row in track]
    axes["gap"].plot(track[:, 0], gaps, color=PUBLISHED, label="obstacles" if walkers else None)
    if walkers:
        axes["gap"].plot(track[:, 0], to_walkers.min(axis=0), color=WALKER, label="walkers")
    axes["gap"].axhline(config.margin, color=OBSTACLE, linestyle=":", label="margin")
    axes["gap"].set_ylim(bottom=min(to_walkers.min(initial=0.0), *gaps))

    labels = {"speed": "speed (m/s)", "turn": "turn rate (rad/s)", "gap": "clearance (m)"}
    for name, label in labels.items():
        _shade_interventions(axes[name], recording, labelled=name == "gap")
        axes[name].set(xlabel="time (s)", ylabel=label, xlim=(track[0, 0], track[-1, 0]))
        axes[name].spines[["top", "right"]].set_visible(False)
    axes["speed"].legend(fontsize="small")
    axes["gap"].legend(fontsize="small")
    figure.savefig(file, dpi=DPI)


def world_size(world: World) -> FloatArray:
    """The width and the height of the route and the obstacles."""
    extent = np.vstack([world.route, world.circles[:, :2], world.walls.reshape(-1, 2)])
    return np.asarray(np.ptp(extent, axis=0))


def draw_world(axes: Axes, world: World) -> None:
    """The obstacles, the route and the goal."""
    circles = [Circle((x, y), radius) for x, y, radius in world.circles]
    axes.add_collection(PatchCollection(circles, facecolor=OBSTACLE))
    axes.add_collection(LineCollection(list(world.walls.reshape(-1, 2, 2)), colors=OBSTACLE))
    axes.plot(*world.route.T, "--", color=NOMINAL, label="driver's route")
    if world.goal is not None:
        axes.add_patch(Circle(world.goal, world.goal_tolerance, color=GOAL, alpha=0.25))
        axes.plot(*world.goal, "*", color=GOAL, markersize=12, label="goal")
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.spines[["top", "right"]].set_visible(False)


def _draw_walker(
    axes: Axes, walker: Walker, times: FloatArray, nearest: float, robot: FloatArray, labelled: bool
) -> None:
    """Their path over those times, and their place when `nearest`, tied to the robot's then."""
    path, moment = to_rows(walker.centres(times[walker.present(times)])), np.array([nearest])
    label = "walkers; dotted: nearest approach" if labelled else None
    axes.plot(*path.T, color=WALKER, linewidth=1, label=label)
    x, y = to_rows(walker.centres(moment))[0]
    axes.plot([robot[0], x], [robot[1], y], ":.", color=WALKER, linewidth=1, zorder=3)
    if walker.has_legs:
        axes.add_patch(Circle((x, y), BODY_RADIUS, color=WALKER, alpha=0.4))
    if walker.cart:
        axes.add_patch(Polygon(to_rows(walker.cart_corners(moment)[:, 0]), color=WALKER, alpha=0.4))


def _draw_track(axes: Axes, track: FloatArray, outline: Points) -> None:
    """`track` is T x 4: time and pose."""
    times, x, y, _ = track.T
    for index in np.searchsorted(times, np.arange(0.0, times[-1], BODY_PERIOD)):
        body = to_rows(Pose(*track[index, 1:]).to_world(outline))
        axes.add_patch(Polygon(body, color=PUBLISHED, alpha=0.12))
    axes.plot(x, y, color=PUBLISHED, linewidth=2, label=f"robot, every {BODY_PERIOD:g} s")
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=4, frameon=False, fontsize="small"
    )


def _shade_interventions(axes: Axes, recording: Recording, labelled: bool) -> None:
    times = [time - recording.began for time, _ in recording.states]
    acting = [state not in QUIET_STATES for _, state in recording.states]
    label = "filter acts" if labelled else None
    for acts, run in groupby(range(len(times) - 1), key=acting.__getitem__):
        indices = list(run)
        if acts:
            span = times[indices[0]], times[indices[-1] + 1]
            axes.axvspan(*span, color=INTERVENTION, linewidth=0, zorder=0, label=label)
            label = None
