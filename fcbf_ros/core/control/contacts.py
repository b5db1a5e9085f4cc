"""Where the swept body comes nearest to each obstacle.

A barrier on the axle cannot steer a robot at rest, and one on a flat front steers it the wrong
way: turning into a post draws the near corner back. So the tip of the sweep gets a round bow, as
wide as the body and a little ahead of it.
"""

import numpy as np

from fcbf_ros.core.control.barrier import Contacts, Sweep
from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.core.geometry.body import Body, Polygon
from fcbf_ros.tmp import P


def disc_contacts(sweep: Sweep, centres: Points, radii: FloatArray) -> Contacts:
    """`radii` include the body's."""
    shares, axles, headings = sweep.poses(sweep.passing(centres))
    return _round(sweep, shares, axles, headings, axles, centres, radii)


def outline_contacts(sweep: Sweep, centres: Points, radii: FloatArray, body: Polygon) -> Contacts:
    """Three for each obstacle: as the nose, the axle and the tail pass it."""
    ends = np.array([[body.nose], [0.0], [-body.tail]])
    shares, axles, headings = sweep.poses(sweep.passing((centres - ends).ravel()))
    centres, radii = np.concatenate((centres,) * 3), np.concatenate((radii,) * 3)
    distances, normals = body.nearest((centres - axles) * headings.conj())
    facing = sweep.way * normals.real
    return Contacts(shares, axles, centres, normals * headings, facing, distances - radii)


def bow_reach(sweep: Sweep, body: Body, out: float) -> float:
    """From the axle to the bow's centre, with the share `out` of it out; 0 if it adds nothing."""
    front = (body.nose if sweep.length > 0.0 else body.tail) if isinstance(body, Polygon) else body.radius
    out /= 1.0 + (P["bs"] * sweep.length / body.radius) ** 2  # a long sweep is lever enough
    return max(front - (1.0 - out * P["bow"]) * body.half_width, 0.0) if out > 0.01 else 0.0


def bow_contacts(sweep: Sweep, centres: Points, radii: FloatArray, reach: float) -> Contacts:
    """`radii` include the body's half width."""
    shares, axles, headings = sweep.poses(np.ones(len(centres)))
    along = np.minimum(np.maximum(sweep.way * ((centres - axles) / headings).real, 0.0), reach)
    return _round(sweep, shares, axles, headings, axles + sweep.way * along * headings, centres, radii)


def _round(
    sweep: Sweep,
    shares: FloatArray,
    axles: Points,
    headings: Points,
    points: Points,
    centres: Points,
    radii: FloatArray,
) -> Contacts:
    rays = centres - points
    distances = np.abs(rays) + 1e-12
    normals = rays / distances
    facing = sweep.way * (normals * headings.conj()).real
    return Contacts(shares, axles, points, normals, facing, distances - radii)
