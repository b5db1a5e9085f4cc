"""Someone who stands, known by shape: two things as wide as legs, with nothing else near.

Two bollards look the same. So this is asked only of a pair that a robot can give a wide berth, and
a wider one where nobody has been seen to walk.
"""

import numpy as np

from fcbf_ros.core.geometry import BoolArray
from fcbf_ros.core.sensing.movers.blobs import Blob, blob_of
from fcbf_ros.core.sensing.view import View

WIDTHS = (0.07, 0.2)  # m, of a leg; those of furniture are thinner
STANCES = (0.12, 0.35)  # m from one leg to the other
FINE = 0.06  # m between beams, at most, for such widths to show
DEPTH = 0.06  # m between neighbouring ranges on one leg
ALONE = (1.5, 1.0)  # m round the pair with no more than its mixed edges: if nobody walks, or else


def standing_legs(view: View, held: BoolArray, noise: float, company: bool) -> list[Blob]:
    """Among the returns that are `held` by the background. In `company`, others may be walkers'."""
    (chosen,) = (held & (view.returns.ranges < FINE / view.fan.step)).nonzero()
    if len(chosen) < 4:
        return []
    beams, ranges = view.returns.beams[chosen], view.returns.ranges[chosen]
    parted = (beams[1:] - beams[:-1] > 1) | (np.abs(ranges[1:] - ranges[:-1]) > DEPTH + 3.0 * noise)
    bounds = np.concatenate(([True], parted, [True])).nonzero()[0]
    counts = bounds[1:] - bounds[:-1]
    widths = counts * ranges[bounds[:-1]] * view.fan.step
    found = []
    wide, slim = widths > WIDTHS[0], widths < WIDTHS[1]
    for run in (slim[:-1] & slim[1:] & (wide[:-1] | wide[1:])).nonzero()[0].tolist():
        pair, second = (run, run + 1), bounds[run + 1]
        nearer = run + int(ranges[second] < ranges[second - 1])
        half_hidden = beams[second] - beams[second - 1] == 1 and wide[nearer]
        if not (half_hidden or (wide[run] and wide[run + 1])):
            continue
        runs = (chosen[bounds[each] : bounds[each + 1]] for each in pair)
        legs = [blob_of(view, returns, False, False, True, True) for returns in runs]
        one, other = (leg.points[1] for leg in legs)
        if STANCES[0] < abs(one - other) < STANCES[1]:
            others = view.points[held] if company else view.points
            near = np.count_nonzero(np.abs(others - 0.5 * (one + other)) < ALONE[company])
            found += legs if near <= sum(len(leg.returns) for leg in legs) + 2 else []
    return found
