"""Whether the obstacle that a robot touched had been seen in time, judged by the simulator's truth.

It was seen in time if the laser had returns from it before the robot's last chance to stop: two in
one scan, or in scans at most three apart. A single return cannot be told from a phantom.
"""

from collections.abc import Sequence

import numpy as np

from fcbf_ros.bench.people_cover import last_chance
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Pose, to_points
from fcbf_ros.sim.episode import Trace
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

SCANS_APART = 3
SAME_PLACE = 0.06  # m from an obstacle within which a return is from it
WALL_SPACING = 0.01  # m between the points that stand for a wall


def was_seen_in_time(
    scans: Sequence[FloatArray], trace: Trace, world: World, laser: Laser, config: FilterConfig
) -> bool:
    """For an episode that ended in a contact. `scans` are the ranges that the filter was given."""
    centre, radius = _touched(Pose(*trace.poses[-1]), world, config)
    deadline = last_chance(float(trace.times[-1]), trace, config)
    positions, yaws = to_points(trace.poses), np.unwrap(trace.poses[:, 2])
    angles = laser.mount.yaw + laser.angle_min + laser.angle_increment * np.arange(laser.beams)
    hits = []
    for number, ranges in enumerate(scans[: 1 + max(int(deadline * laser.rate), 0)]):
        fired = number / laser.rate - laser.delay - laser.beam_ages
        yaw = np.interp(fired, trace.times, yaws)
        origins = np.interp(fired, trace.times, positions) + laser.mount.position * np.exp(1j * yaw)
        measured = np.where(
            (ranges >= laser.range_min) & (ranges < laser.range_max), ranges, np.nan
        )
        ends = origins + measured * np.exp(1j * (yaw + angles))
        hits.append(np.count_nonzero(np.abs(ends - centre) < radius + SAME_PLACE))
    return bool(np.convolve(hits, np.ones(SCANS_APART + 1)).max() >= 2)


def _touched(pose: Pose, world: World, config: FilterConfig) -> tuple[complex, float]:
    """The centre and radius of the post nearest to the body; of a wall, just the nearest point."""
    centres = [world.centres]
    for start, end in zip(*world.wall_ends, strict=True):
        centres.append(np.linspace(start, end, 2 + int(abs(end - start) / WALL_SPACING)))
    points = np.concatenate(centres)
    radii = np.pad(world.circles[:, 2], (0, len(points) - len(world.circles)))
    nearest = (config.body.distances(pose.to_local(points)) - radii).argmin()
    return complex(points[nearest]), float(radii[nearest])
