"""The demo's animation: drives through one world, side by side in a GIF."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from fcbf_ros.cli.demo_drives import Drive
from fcbf_ros.cli.demo_gif import write_gif
from fcbf_ros.cli.demo_panel import ACTING, BODY_ALPHA, BURST, TEXT, Panel
from fcbf_ros.cli.demo_picture import GOAL, NOMINAL, OBSTACLE, PUBLISHED, WALKER, world_size
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.sim.world import World

PLAYBACK = 9.0  # s; a longer drive is sped up to fit
FRAME_TIME = 0.07  # s; a GIF counts in hundredths
LAST_FRAME_TIME = 1.5  # s to read the verdicts
DPI = 100
WIDTH, HEADER, FOOTER, KEY = 11.0, 0.65, 0.4, 0.35  # inches
MAP_SHAPES = 0.3, 1.0  # the least and the most height for a map's width


def animation_path(picture: Path) -> Path:
    """Beside the picture, and never the same file."""
    is_gif = picture.suffix.lower() == ".gif"
    return picture.with_name(picture.stem + ("_animation.gif" if is_gif else ".gif"))


def animate_demo(
    file: Path, drives: Mapping[str, Drive], world: World, config: FilterConfig
) -> None:
    """Write a GIF that loops, with a panel for each drive under its title."""
    end = max(drive.times[-1] for drive in drives.values())
    pace = max(1.0, math.ceil(10 * end / PLAYBACK) / 10)
    times = np.append(np.arange(0.0, end, pace * FRAME_TIME), end)
    figure, panels = _lay_out(drives, world, config)
    _draw_key(figure, bool(world.walkers), pace)
    colours = (TEXT, OBSTACLE, PUBLISHED, NOMINAL, GOAL, WALKER, ACTING)
    write_gif(file, _frames(figure, panels, times), colours, FRAME_TIME, LAST_FRAME_TIME)


def _lay_out(
    drives: Mapping[str, Drive], world: World, config: FilterConfig
) -> tuple[Figure, list[Panel]]:
    width, height = world_size(world) + 2 * config.radius
    heights = [HEADER, WIDTH / len(drives) * np.clip(height / width, *MAP_SHAPES), FOOTER]
    total = sum(heights) + KEY
    figure = Figure(figsize=(WIDTH, total), dpi=DPI)
    figure.subplots_adjust(0.015, KEY / total, 0.985, 1.0, wspace=0.05, hspace=0.0)
    grid = figure.subplots(3, len(drives), squeeze=False, gridspec_kw={"height_ratios": heights})
    places = np.vstack([drive.poses[:, :2] for drive in drives.values()])
    reach = config.radius * np.abs(BURST).max()
    for scene in grid[1]:  # the same view in each, with room for every drive
        scene.update_datalim(np.vstack([places - reach, places + reach]))
        scene.set(adjustable="datalim", xmargin=0.005, ymargin=0.005)
    columns = zip(grid.T, drives.items(), strict=True)
    return figure, [Panel(list(rows), *titled, world, config) for rows, titled in columns]


def _draw_key(figure: Figure, has_walkers: bool, pace: float) -> None:
    def dot(label: str, colour: str, alpha: float = 1.0, marker: str = "o") -> Line2D:
        return Line2D(
            [], [], ls="", marker=marker, ms=13, mew=0, c=colour, alpha=alpha, label=label
        )

    key = [
        dot("robot", PUBLISHED),
        dot("while the filter acts", ACTING),
        *([dot("walker", WALKER, BODY_ALPHA)] if has_walkers else []),
        dot("goal", GOAL, marker="*"),
        Line2D([], [], ls="--", c=NOMINAL, label="driver's route"),
        Line2D([], [], ls="", label=f"simulated, {pace:g}\N{MULTIPLICATION SIGN} real time"),
    ]
    spacing = {"borderaxespad": 0.0, "handletextpad": 0.3, "columnspacing": 1.0}
    figure.legend(handles=key, loc="lower center", ncol=6, frameon=False, fontsize=12, **spacing)


def _frames(figure: Figure, panels: list[Panel], times: FloatArray) -> Iterator[Image.Image]:
    """What stands still is drawn once, and so is a drive that has ended."""
    for panel in panels:
        for artist in panel.moving:
            artist.set_animated(True)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    still = canvas.copy_from_bbox(figure.bbox)
    running = sorted(panels, key=lambda panel: panel.end)
    for time in times:
        canvas.restore_region(still)
        for panel in list(running):
            panel.show(time)
            for artist in panel.moving:
                figure.draw_artist(artist)
            if time >= panel.end:
                still = canvas.copy_from_bbox(figure.bbox)
                running.remove(panel)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
