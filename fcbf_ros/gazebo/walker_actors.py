"""Walkers as Gazebo's actors: scripted shapes, which the laser sees but nothing hits."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.gazebo.sdf import box, cylinder, pose, tag, tags, visual
from fcbf_ros.sim.walkers import BODY_RADIUS, LEG_RADIUS, Walker

PURPLE = (0.55, 0.35, 0.7)
LEG_HEIGHT, TORSO_HEIGHT = 0.8, 0.8  # m
WAYPOINT_PERIOD = 0.1  # s; a stride takes about ten
TORSO_SUBSAMPLING = 5  # the torso gets every fifth waypoint, since the laser does not see it
MIN_LOOP_DURATION = 90.0  # s of whole laps in a looping walker's script, before it repeats
# Gazebo does not move an actor whose script does not loop. So a single walk loops too, but only
# after the walker has stood at its end for this long.
FINAL_WAIT = 1e6  # s
FINAL_WAYPOINTS = 3  # at the same place, so that Gazebo's spline does not drift during that wait
OUT_OF_SIGHT = -100.0  # m; the height of a walker who is not in the world


def walker_actors(name: str, walker: Walker, epoch: float) -> list[Element]:
    """One actor for each leg, the torso and the cart. The walker's time 0 is Gazebo's `epoch`."""
    times = _script_times(walker, epoch)
    heights = np.where(walker.present(times), 0.0, OUT_OF_SIGHT)

    def actor(
        part: str,
        shape: Element,
        z: float,
        places: Points,
        yaws: FloatArray | None = None,
        every: int = 1,
    ) -> Element:
        yaws = np.zeros(len(times)) if yaws is None else yaws
        waypoints = [
            tag(
                "waypoint", [tag("time", times[i] - times[0]), pose(places[i], heights[i], yaws[i])]
            )
            for i in sorted({*range(0, len(times), every), *range(len(times))[-FINAL_WAYPOINTS:]})
        ]
        script = tags(loop=True, delay_start=times[0] + epoch, auto_start=True)
        script.append(tag("trajectory", waypoints, id="0", type="walk"))
        link = tag("link", [visual(part, pose(0j, z), shape, PURPLE)], name=part)
        return tag("actor", [link, tag("script", script)], name=f"{name}_{part}")

    actors = []
    if walker.has_legs:
        leg, torso = cylinder(LEG_RADIUS, LEG_HEIGHT), cylinder(BODY_RADIUS, TORSO_HEIGHT)
        for part, places in zip(("left_leg", "right_leg"), walker.legs(times), strict=True):
            actors.append(actor(part, leg, 0.5 * LEG_HEIGHT, places))
        middle = LEG_HEIGHT + 0.5 * TORSO_HEIGHT
        actors.append(actor("torso", torso, middle, walker.centres(times), every=TORSO_SUBSAMPLING))
    if walker.cart:
        shape, (places, along) = box(*walker.cart[:2], LEG_HEIGHT), walker.cart_poses(times)
        actors.append(actor("cart", shape, 0.5 * LEG_HEIGHT, places, np.angle(along)))
    return actors


def _script_times(walker: Walker, epoch: float) -> FloatArray:
    """The walker's times of the waypoints, from just before they set off or Gazebo starts."""
    first, last = max(walker.times[0] - WAYPOINT_PERIOD, -epoch), walker.times[-1] + WAYPOINT_PERIOD
    if walker.lap:
        lap_start, lap_time = walker.lap
        last = max(first, lap_start) + lap_time * math.ceil(MIN_LOOP_DURATION / lap_time)
    times = first + WAYPOINT_PERIOD * np.arange(2 + max(int((last - first) / WAYPOINT_PERIOD), 0))
    waits = [] if walker.lap else times[-1] + np.linspace(0.0, FINAL_WAIT, FINAL_WAYPOINTS)[1:]
    return np.concatenate((times, waits))
