"""The check behind the QP: after this step, could the robot still stop and touch nothing?"""

import cmath
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import LEAST_MARGIN, FilterConfig
from fcbf_ros.core.control.motion import REST, ROUNDING, Motion
from fcbf_ros.core.control.situation import Situation, may_touch
from fcbf_ros.core.control.stop_path import Samples, StopPath
from fcbf_ros.core.geometry import FloatArray, axis_distances, segment_distances
from fcbf_ros.core.geometry.body import Body
from fcbf_ros.core.geometry.circles import Nearby

SETTLING = 2.0  # latencies after the last command until a lagging robot counts as at rest
MOMENTS = np.linspace(0.0, 1.0, 9)[:, None]  # shares of a stop at which movers are looked at


class Verdict(Enum):
    CLEAR = auto()
    OBSTACLE = auto()
    MOVER = auto()
    UNSEEN = auto()


class Swath(NamedTuple):
    """The ground that the body covers in a stop."""

    body: Body
    length: float
    samples: Samples
    excess: FloatArray  # m of drift at each sample that the margin does not cover

    def clears(self, nearby: Nearby, least: float, count: int | None = None) -> bool:
        """Each circle must stay `least` m away or, if it is nearer already, get no closer."""
        body, length, samples, excess = self
        near = (nearby.disc_gaps[:count] <= length + excess[-1] + least).nonzero()[0]
        if not len(near):
            return True
        kept = np.minimum(least, nearby.gaps[near] - ROUNDING) + nearby.radii[near]
        needed = kept + excess[:, None]
        offsets = nearby.centres[near] - samples.positions[:, None]
        # Only what comes too near the enclosing disc needs the true outline.
        poses, circles = (np.abs(offsets) < needed + body.radius).nonzero()
        if not len(poses):
            return True
        local = offsets[poses, circles] * samples.headings[poses].conj()
        return bool((body.distances(local) >= needed[poses, circles]).all())


def time_to_rest(speed: float, accel: float, config: FilterConfig) -> float:
    """A smooth bound on the s until the robot stands. Both are positive the way it goes."""
    limits = config.limits
    stop = speed / limits.max_decel + max(1.5 * limits.max_decel + accel, 0.0) / limits.max_jerk
    return stop + config.period + SETTLING * config.latency


def stop_path(motion: Motion, situation: Situation) -> StopPath:
    return StopPath(motion, situation.config.limits, situation.config.period, situation.prediction)


def judge(motion: Motion, situation: Situation) -> Verdict:
    if motion == REST:
        return Verdict.CLEAR
    path, config, keep = stop_path(motion, situation), situation.config, situation.keep
    if not _rests_before_movers(path, situation):
        return Verdict.MOVER
    others = situation.braked_for(motion)
    if not (path.length or config.body.lever) or _clearly_free(path, others, situation):
        return Verdict.CLEAR

    swath = _swath(path, situation)
    least = keep.least if path.length else min(keep.on_the_spot, config.least_gap)
    if not (
        swath.clears(situation.still, least, situation.real)
        and all(swath.clears(nearby, 0.5 * least) for nearby in others)
        and _inside_fence(swath, least, situation)
    ):
        return Verdict.OBSTACLE
    edge = config.body.leading_edge(swath.samples.positions, swath.samples.headings, swath.excess)
    edge = situation.pose.to_world(edge)
    if may_touch(motion, config):  # a dock hides what is behind its face
        edge = situation.world.dock.outside(edge)
    return Verdict.CLEAR if situation.world.seen_free(edge) else Verdict.UNSEEN


def would_hit(motion: Motion, situation: Situation) -> bool:
    """Whether the stop from `motion` leaves under a quarter of the margin to a known obstacle."""
    swath = _swath(stop_path(motion, situation), situation)
    swath = swath._replace(excess=0.0 * swath.excess)
    return not swath.clears(situation.still, 0.25 * situation.keep.least, situation.real)


def _allowance(situation: Situation) -> float:
    """Half the margin is there for drift; the other half is left for the sensors' noise."""
    return max(0.5 * min(situation.keep.least, situation.still.least_gap), 0.1 * LEAST_MARGIN)


def _swath(path: StopPath, situation: Situation) -> Swath:
    body = situation.config.body
    samples = path.sample(body.spacing(max(situation.keep.least, LEAST_MARGIN)), body.lever)
    return Swath(body, path.length, samples, np.maximum(samples.drift - _allowance(situation), 0.0))


def _rests_before_movers(path: StopPath, situation: Situation) -> bool:
    """Passive safety: until the robot rests, no mover can get to what is left of the path."""
    if (movers := situation.movers) is None:
        return True
    config = situation.config
    seconds = path.duration + SETTLING * config.latency
    centres, radii = movers.reach(situation.now + seconds * MOMENTS)
    # A robot that brakes from a fair speed has driven at least an even share of its stop by then.
    driven = np.maximum(seconds * MOMENTS - SETTLING * config.latency, 0.0) / path.duration
    length, bearing = cmath.polar(path.end)
    local = situation.pose.to_local(centres) * cmath.rect(1.0, -bearing)
    start = driven * (length * path.eases)
    gaps = axis_distances(local - start, length - start) - radii
    return bool(gaps.min() >= config.radius + path.bulge + path.drift + 0.5 * config.least_gap)


def _clearly_free(path: StopPath, others: list[Nearby], situation: Situation) -> bool:
    """A quick test that settles most ticks: a capsule round the whole path holds nothing.

    The capsule is convex. If a sensor that sees all round stood in it, nothing in it is hidden.
    """
    world, body = situation.world, situation.config.body
    berth = situation.config.least_gap + max(path.drift - _allowance(situation), 0.0)
    width = body.radius + berth + path.bulge
    if world.fence or not world.sees_all_of(situation.pose.position, width, path.length):
        return False
    for nearby in (situation.still, *others):
        # Quicker still: nothing is within the path's length, whichever way it leads.
        if nearby.least_gap < path.length + berth + (body.radius - body.inradius):
            gaps = segment_distances(nearby.centres, path.end) - nearby.radii
            if gaps[gaps.argmin()] < width:
                return False
    return True


def _inside_fence(swath: Swath, least: float, situation: Situation) -> bool:
    if (fence := situation.world.fence) is None:
        return True
    body, _, samples, excess = swath
    swept = samples.positions[:, None] + samples.headings[:, None] * body.corners
    corners = situation.pose.to_world(np.vstack((body.corners, swept)))
    depth = fence.depth(corners.ravel()).reshape(corners.shape).min(axis=1)
    return bool((depth[1:] - excess >= min(body.rounding + least, depth[0] - ROUNDING)).all())
