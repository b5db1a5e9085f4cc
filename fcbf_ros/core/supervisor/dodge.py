"""Getting out of the way, unasked, of something that is about to run into the robot."""

import cmath
import math

import numpy as np

from fcbf_ros.core.control.motion import ROUNDING
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.tracking import HOLD, Twist
from fcbf_ros.core.geometry import segment_distances
from fcbf_ros.core.geometry.movers import Movers

WARNING = 3.0  # s before the nearest approach at which a dodge begins


def dodge(situation: Situation, movers: Movers) -> Twist | None:
    """A command that leaves the lane of the most pressing mover; None if there is no need."""
    now, config, pose, still = situation.now, situation.config, situation.pose, situation.still
    speeds = np.abs(movers.velocities) + 1e-9
    courses = movers.velocities / speeds
    # Where the robot is for each mover: ahead along the real axis, to its left along the other.
    seen = (pose.position - movers.expected(now).centres) * courses.conj()
    times = seen.real / speeds
    lanes = movers.radii + 1.5 * config.radius + config.margin  # half a radius to spare
    threats = ((times > 0.0) & (times < WARNING) & (np.abs(seen.imag) < lanes)).nonzero()[0]
    if not len(threats):
        return None
    first = threats[times[threats].argmin()]
    aside, left = seen[first].imag, 1j * courses[first] * cmath.rect(1.0, -pose.yaw)

    def is_shut(side: float) -> bool:
        end = left * (side * lanes[first] - aside)
        gaps = segment_distances(still.centres, end) - still.radii - config.radius
        return bool(gaps.min(initial=math.inf) < min(config.least_gap, still.least_gap) - ROUNDING)

    nearer = math.copysign(1.0, aside)
    way_out = left * min((nearer, -nearer), key=is_shut)
    if way_out.real < 0.0 and config.limits.max_reverse_speed:
        return Twist(config.limits.max_reverse_speed * way_out.real, _turn_to(-way_out))
    return Twist(config.limits.max_speed * max(way_out.real, 0.0), _turn_to(way_out))


def _turn_to(direction: complex) -> float:
    return cmath.phase(direction) / (2.0 * HOLD)
