"""Arrays that hold one value for each bearing of the base frame, SECTOR apart round the circle.

A sensor's beams may change in number and angle from one reading to the next, so whatever is
learnt about them is kept by bearing.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from fcbf_ros.core.geometry import BoolArray, Indices, wrap
from fcbf_ros.core.sensing.scan import BLIND_SLIVER, SECTOR, SECTORS, Profile
from fcbf_ros.core.sensing.view import View

SLIVER = round(BLIND_SLIVER / SECTOR)  # bearings; a narrower blind sector is bridged


def beam_bearings(view: View) -> tuple[Indices, Indices]:
    """The beam at each bearing, and the bearing of each beam.

    A bearing outside the field of view gets the number of beams, which is one past the last.
    """
    return _beam_bearings(view.profile.start, view.fan.step, view.fan.count)


def label_runs(mask: BoolArray) -> Indices:
    """For each bearing, the number of its run of true values in `mask`, from 1; 0 outside them."""
    runs: Indices = np.cumsum(mask & ~np.concatenate((mask[-1:], mask[:-1])))
    runs[runs == 0] = max(runs[-1], 1)  # the last run goes on through bearing 0
    return runs * mask


def spans(mask: BoolArray, least: int = 1) -> list[tuple[int, int]]:
    """The first bearing and the length of each run in `mask` that is at least `least` long."""
    changes = (mask != np.concatenate((mask[-1:], mask[:-1]))).nonzero()[0].tolist()
    if not changes:
        return [(0, SECTORS)] if mask[0] else []
    runs = pairwise([*changes, changes[0] + SECTORS])
    return [(first, end - first) for first, end in runs if end - first >= least and mask[first]]


def sensor_angles(runs: list[tuple[int, int]], profile: Profile) -> list[tuple[float, float]]:
    """Where each of the `spans` begins and ends in the sensor's own frame, in rad."""
    in_base = (((first - 0.5) * SECTOR, (first + count - 0.5) * SECTOR) for first, count in runs)
    ends = (sorted(profile.sense * (end - profile.axis) for end in span) for span in in_base)
    return [(wrap(low), wrap(low) + high - low) for low, high in ends]


def bearings_apart(one: int, other: int) -> int:
    """The number of bearings between two, the short way round."""
    return min((one - other) % SECTORS, (other - one) % SECTORS)


@lru_cache(maxsize=8)
def _beam_bearings(start: float, step: float, count: int) -> tuple[Indices, Indices]:
    beams = ((SECTOR * np.arange(SECTORS) - start + 0.5 * step) % math.tau / step).astype(np.intp)
    bearings = np.rint((start + step * np.arange(count)) / SECTOR).astype(np.intp) % SECTORS
    beams = np.minimum(beams, count)
    ends = [0, count - 1]
    beams[bearings[ends]] = ends
    return beams, bearings
