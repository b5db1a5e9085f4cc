"""One panel of the demo's animation: a drive as it stands at a given time."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle

from fcbf_ros.cli.demo_drives import Drive, latest
from fcbf_ros.cli.demo_picture import (
    GOAL,
    NOMINAL,
    OBSTACLE,
    PUBLISHED,
    QUIET_STATES,
    WALKER,
    draw_world,
)
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import Pose, to_rows
from fcbf_ros.core.geometry.body import Disc
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.walkers import BODY_RADIUS, LEG_RADIUS
from fcbf_ros.sim.world import World

ACTING, TEXT = "#f2a11f", "#1f2328"
BODY_ALPHA = 0.45  # a walker's legs show through
VERDICT_COLOURS = {Outcome.GOAL: GOAL, Outcome.CONTACT: NOMINAL}
VERDICT_ROOM = 630.0  # characters times points that fit a panel
BURST = np.tile([2.1, 1.3], 10) * np.exp(2j * np.pi * np.arange(20) / 20)  # radii of the robot
TORSO, LEG = Disc(BODY_RADIUS).outline, Disc(LEG_RADIUS).outline
GAUGE_CORNER, GAUGE_WIDTH, GAUGE_HEIGHT = (0.0, 0.3), 0.3, 0.4  # shares of the footer


class Panel:
    """A title and the verdict, over the map, over the speed and the filter's state."""

    def __init__(
        self, rows: list[Axes], title: str, drive: Drive, world: World, config: FilterConfig
    ) -> None:
        self._drive, self._config = drive, config
        self.end = float(drive.times[-1])
        self._walkers = world.walkers
        header, scene, footer = rows
        self.moving: list[Artist] = [
            *self._add_header(header, title),
            *self._add_scene(scene, world),
            *self._add_footer(footer),
        ]
        """All that `show` changes, from the back to the front."""
        for axes in rows:
            axes.set_axis_off()

    def show(self, time: float) -> None:
        """From its end on, the drive stands still under its verdict."""
        drive = self._drive
        (row,) = latest(drive.times, np.array([time]))
        ended = time >= self.end
        crashed = ended and drive.outcome is Outcome.CONTACT
        self._place_robot(Pose(*drive.poses[row]), drive.states[row] not in ("", *QUIET_STATES))
        self._place_walkers(max(drive.times[row], 0.0))
        self._trail.set_data(*drive.poses[: row + 1, :2].T)
        self._burst.set_visible(crashed)
        self._verdict.set_visible(ended)

        speed = drive.speeds[row]
        self._gauge.set_width(GAUGE_WIDTH * abs(speed) / self._config.limits.max_speed)
        self._speed.set_text(f"{speed:.2f} m/s")
        self._state.set_text("at contact" if crashed else drive.states[row])

    def _add_header(self, axes: Axes, title: str) -> list[Artist]:
        verdict, colour = self._drive.verdict, VERDICT_COLOURS.get(self._drive.outcome, TEXT)
        size = min(13.0, VERDICT_ROOM / len(verdict))
        axes.text(0.0, 0.55, title, color=TEXT, size=15, weight="bold")
        self._verdict = axes.text(0.0, 0.08, verdict, color=colour, size=size, weight="bold")
        return [self._verdict]

    def _add_scene(self, axes: Axes, world: World) -> list[Artist]:
        draw_world(axes, world)
        self._burst = Polygon([(0, 0)], facecolor=NOMINAL)
        self._trail = Line2D([], [], color=PUBLISHED, linewidth=2.5)
        self._people = PolyCollection([], facecolor=WALKER, alpha=BODY_ALPHA)
        self._legs = PolyCollection([], facecolor=WALKER)
        self._body = Polygon([(0, 0)])
        self._nose = Line2D([], [], linewidth=2)
        layers = self._burst, self._trail, self._people, self._legs, self._body, self._nose
        return [axes.add_artist(layer) for layer in layers]

    def _add_footer(self, axes: Axes) -> list[Artist]:
        axes.add_artist(Rectangle(GAUGE_CORNER, GAUGE_WIDTH, GAUGE_HEIGHT, fc=OBSTACLE, alpha=0.25))
        self._gauge = Rectangle(GAUGE_CORNER, 0.0, GAUGE_HEIGHT, fc=PUBLISHED)
        self._speed = axes.text(0.51, 0.35, "", color=TEXT, size=13, ha="right")
        self._state = axes.text(0.56, 0.35, "", color=TEXT, size=13, weight="bold")
        return [axes.add_artist(self._gauge), self._speed, self._state]

    def _place_robot(self, pose: Pose, filter_acts: bool) -> None:
        body = self._config.body
        self._body.set_xy(to_rows(pose.to_world(body.outline)))
        self._body.set_facecolor(ACTING if filter_acts else PUBLISHED)
        self._nose.set_data(*to_rows(pose.to_world(np.array([0j, 0.8 * body.nose]))).T)
        self._nose.set_color(PUBLISHED if filter_acts else "white")
        self._burst.set_xy(to_rows(pose.position + body.radius * BURST))

    def _place_walkers(self, time: float) -> None:
        moment = np.array([time])
        here = [walker for walker in self._walkers if walker.about(time, time)]
        on_foot = [walker for walker in here if walker.has_legs]
        shapes = [walker.centres(moment) + TORSO for walker in on_foot]
        shapes += [walker.cart_corners(moment)[:, 0] for walker in here if walker.cart]
        legs = [leg + LEG for walker in on_foot for leg in walker.legs(moment)]
        self._people.set_verts([to_rows(shape) for shape in shapes])
        self._legs.set_verts([to_rows(leg) for leg in legs])
