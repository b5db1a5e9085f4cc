"""What a tick saw and planned, for drawing."""

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import stop_path
from fcbf_ros.core.geometry import to_rows
from fcbf_ros.core.geometry.circles import Circles
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.output import Scene
from fcbf_ros.core.world.surroundings import Surroundings

SPACING = 0.05  # m between the points of the stop path


def build_scene(
    config: FilterConfig,
    measured: Measurement,
    world: Surroundings,
    situation: Situation | None,
    motion: Motion,
) -> Scene:
    path = np.empty(0, dtype=np.complex128)
    if situation and (planned := stop_path(motion, situation)).length:
        path = np.append(
            measured.pose.position, situation.pose.to_world(planned.sample(SPACING).positions)
        )
    circles, movers = (
        Circles.join((world.circles, world.touchable, world.lone_returns)),
        np.empty((0, 5)),
    )
    if seen := world.movers:
        centres = seen.expected(measured.stamp).centres
        movers = np.column_stack((to_rows(centres), seen.radii, to_rows(seen.velocities)))
    return Scene(
        frame=measured.frames[0],
        pose=measured.pose,
        outline=to_rows(measured.pose.to_world(config.body.outline)),
        obstacles=np.column_stack((to_rows(circles.centres), circles.radii - circles.blur)),
        stop_path=to_rows(path),
        movers=movers,
    )
