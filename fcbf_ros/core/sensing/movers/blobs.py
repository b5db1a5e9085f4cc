"""The pieces of a view that are not background, and whether each shows motion.

A piece has moved if it stands where an earlier view saw free space, or behind a return of that view
which has since gone. Wrong odometry moves everything, so the views are compared with as much play
as the robot's own motion between them could cause.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Indices, Points, wrap
from fcbf_ros.core.sensing.blindness import RELIABLE
from fcbf_ros.core.sensing.view import View

REACH = 9.0  # m up to which things are tracked
LIMB = 0.04  # m; where beams are closer than this, a lone return is no leg
LARGEST = 1.6  # m; a longer surface is a wall
FASTEST = 2.5  # m/s at which something is still taken to have gone on ahead
PLAY = (0.05, 0.01)  # m and rad by which two views from one pose may differ
MISTIMED = 0.1  # s by which a stamp may be wrong, or a whole sweep if that is longer
SLIP = 0.15  # share of the robot's motion by which the odometry may be wrong


class Blob(NamedTuple):
    """Neighbouring returns on one surface."""

    returns: Indices  # into the view's
    points: tuple[complex, complex, complex]  # the first, the middle and the last
    time: float  # of the middle one
    swept: float  # s between that and the array's first beam, whichever way the sweep goes
    range: float
    moved: bool
    crowded: bool  # all of it is near the background
    stands_out: bool  # it is part of something small, with an edge against what is behind

    @property
    def size(self) -> float:
        return abs(self.points[2] - self.points[0])

    @property
    def plain(self) -> bool:
        """More than one return, and in the clear."""
        return len(self.returns) > 1 and not self.crowded

    def distance(self, other: "Blob") -> float:
        return abs(self.points[1] - other.points[1])


def blob_of(view: View, returns: Indices, *traits: bool) -> Blob:
    """`traits` are its last three fields."""
    middle, point = returns.item(len(returns) // 2), view.points.item
    points = point(returns.item(0)), point(middle), point(returns.item(-1))
    beam = view.returns.beams.item(middle)
    times = view.stamp + view.fan.delay(beam), view.profile.duration * beam / view.fan.count
    return Blob(returns, points, *times, view.returns.ranges.item(middle), *traits)


def new_returns(view: View, held: BoolArray) -> Indices:
    """Those that could be a mover's, and are not `held` by the background."""
    ranges, trailing = view.returns.ranges, view.returns.trailing
    broad = (view.returns.sizes > 1) | (ranges > LIMB / view.fan.step)
    return (broad & (ranges < REACH) & ~(held | trailing) & view.fixed()).nonzero()[0]


def find_blobs(
    view: View, new: Indices, crowded: BoolArray, earlier: Sequence[View], noise: float
) -> list[Blob]:
    """`earlier` are a few views to compare with. `crowded` returns are near the background."""
    points, (beams, ranges, _, sizes, firsts, _) = view.points[new], view.returns
    firsts = firsts[new]
    lasts = firsts + sizes[new] - 1
    small = np.abs(view.points[lasts] - view.points[firsts]) < LARGEST
    # Far surfaces flicker in and out of the silence, and a wall at a slant grows out of it.
    trusted, moved = small & ~(crowded & (ranges[new] > RELIABLE)), np.zeros(len(new), dtype=bool)
    for other in earlier:
        play, (unsure,) = _play(view, other, noise), (~moved).nonzero()
        if len(unsure):
            moved[unsure] = _has_moved(view, other, points[unsure], trusted[unsure], play)

    # An end of a surface is an edge of its own if the next beam goes further.
    edged = view.ranges[beams[firsts] - 1] > ranges[firsts]
    edged |= view.ranges[(beams[lasts] + 1) % view.fan.count] > ranges[lasts]
    parted = (firsts[1:] != firsts[:-1]) | (new[1:] - new[:-1] > 1)
    starts = np.concatenate(([True], parted)).nonzero()[0]
    some = np.logical_or.reduceat(np.array((moved, ~crowded, small & edged)), starts, axis=1)
    return [
        blob_of(view, new[start:end], has_moved, not in_the_clear, stands_out)
        for (start, end), (has_moved, in_the_clear, stands_out) in zip(
            pairwise([*starts.tolist(), len(new)]), some.T.tolist(), strict=True
        )
    ]


def is_empty(view: View, centre: complex, radius: float) -> bool:
    """Whether the view looks right through that disc, and none of it is too close to be seen."""
    distances, _, free = _free_towards(view, np.array([centre]), (radius, 0.0))
    return bool(view.range_min + radius < distances[0] < free[0] - radius)


def _play(view: View, other: View, noise: float) -> tuple[float, float]:
    """The m and rad by which a still thing may seem to have moved from one view to the other."""
    driven, turned = abs(view.origin - other.origin), abs(wrap(view.pose.yaw - other.pose.yaw))
    skew = abs(view.turn_rate - other.turn_rate) * max(view.profile.duration, MISTIMED)
    skew += 0.5 * MISTIMED * abs(view.turn_rate)
    return PLAY[0] + 2.0 * noise + SLIP * driven, PLAY[1] + SLIP * turned + skew


def _free_towards(
    view: View, points: Points, play: tuple[float, float]
) -> tuple[FloatArray, Indices, FloatArray]:
    """Each point's distance and gap, and how far the view is free across the `play` round it."""
    distances, gaps = view.fan.locate(points)
    count, step = view.fan.count, view.fan.step
    angles = np.minimum(play[0] / (distances + 1e-9) + play[1], 0.5 * math.pi)
    halves = np.minimum((angles / step + 0.5).astype(np.intp), count - 1)
    bounds = np.empty(2 * len(gaps), dtype=np.intp)
    bounds[::2], bounds[1::2] = gaps + count - halves, gaps + (count + 1) + halves
    return distances, gaps, np.minimum.reduceat(np.concatenate((view.free,) * 3), bounds)[::2]


def _has_moved(
    view: View, other: View, points: Points, trusted: BoolArray, play: tuple[float, float]
) -> BoolArray:
    """Which of the view's points are where `other` saw nothing, or behind something now gone.

    A silent beam has seen nothing only for the `trusted` ones.
    """
    distances, gaps, free = _free_towards(other, points, play)
    moved: BoolArray = (distances + play[0] < free) & (trusted | other.echoed(gaps))
    hiding = other.free[gaps]
    ahead = (distances - hiding) / (FASTEST * (view.stamp - other.stamp))
    (behind,) = ((np.abs(ahead - 0.5) < 0.5) & (hiding > 0.0)).nonzero()
    if len(behind) and not view.relief:  # a slanting ray slides along what it meets
        places = other.origin + (points - other.origin)[behind] * (hiding / distances)[behind]
        nearer, gaps, free = _free_towards(view, places, play)
        moved[behind] = (nearer + play[0] < free) & (trusted[behind] | view.echoed(gaps))
    return moved
