"""Where the swept body comes nearest to each obstacle.

A barrier on the axle cannot steer a robot at rest, and one on a flat front steers it the wrong
way: turning into a post draws the near corner back. So the body gets a round bow, as wide as
itself and a little ahead of it. The bow is drawn in where there is no way round.
"""

import numpy as np

from fcbf_ros.core.control.barrier import Contacts, Sweep
from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.core.geometry.body import Body, Polygon


def capsule_contacts(sweep: Sweep, centres: Points, radii: FloatArray, bow: float) -> Contacts:
    """For the body's axis from the axle to `bow` m ahead. `radii` include the body's half width."""
    shares, axles, headings = sweep.poses(sweep.passing(centres))
    ahead = sweep.way * headings
    points = axles + ahead * np.minimum(np.maximum(((centres - axles) / ahead).real, 0.0), bow)
    rays = centres - points
    distances = np.abs(rays) + 1e-12
    normals = rays / distances
    return Contacts(shares, axles, points, normals, (normals / ahead).real, distances - radii)


def polygon_contacts(sweep: Sweep, centres: Points, radii: FloatArray, body: Polygon) -> Contacts:
    """Three for each obstacle: as the nose, the axle and the tail pass it."""
    ends = np.array([[body.nose], [0.0], [-body.tail]])
    shares, axles, headings = sweep.poses(sweep.passing((centres - ends).ravel()))
    centres = np.concatenate((centres,) * 3)
    distances, normals = body.nearest((centres - axles) * headings.conj())
    return Contacts(shares, axles, centres, normals * headings, sweep.way * normals.real, distances - np.tile(radii, 3))


def body_contacts(
    sweep: Sweep, centres: Points, radii: FloatArray, body: Body, bow: float
) -> Contacts:
    """`bow` is the share of it that is out, from 0 to 1."""
    if not isinstance(body, Polygon):
        return capsule_contacts(sweep, centres, radii + body.radius, bow * P["bow"] * body.radius / (1.0 + (P["bs"] * sweep.length / body.radius) ** 2))
    outline = polygon_contacts(sweep, centres, radii, body)
    reach = (body.nose if sweep.length > 0.0 else body.tail) - (1.0 - bow*P["pbow"]) * body.half_width
    if not bow or reach <= 0.0:
        return outline
    rounded = capsule_contacts(sweep, centres, radii + body.half_width, reach)
    return Contacts(*map(np.concatenate, zip(outline, rounded, strict=True)))
from fcbf_ros.tmp import P
