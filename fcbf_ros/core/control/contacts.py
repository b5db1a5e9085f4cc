"""Where the swept body comes nearest to each obstacle.

A barrier on the axle cannot steer a robot at rest, and one on a flat front steers it the wrong
way: turning into a post draws the near corner back. So the tip of the sweep gets a round bow, as
wide as the body and up to half that ahead of it.
"""

import cmath

import numpy as np

from fcbf_ros.core.control.barrier import Contacts, Sweep
from fcbf_ros.core.geometry import FloatArray, Points, chord
from fcbf_ros.core.geometry.body import Body, Polygon


def disc_contacts(
    sweep: Sweep, centres: Points, radii: FloatArray, start: FloatArray | float = 0.0
) -> Contacts:
    """`radii` include the body's. Only the sweep from the share `start` on counts."""
    shares, axles, headings = sweep.poses(sweep.passing(centres), start)
    return _rounded(shares, axles, sweep.way * headings, axles, centres, radii)


def outline_contacts(sweep: Sweep, centres: Points, radii: FloatArray, body: Polygon) -> Contacts:
    """Three for each obstacle: as the nose, the axle and the tail pass it."""
    ends = np.array([[body.nose], [0.0], [-body.tail]])
    shares, axles, headings = sweep.poses(sweep.passing((centres - ends).ravel()))
    centres, radii = np.concatenate((centres,) * 3), np.concatenate((radii,) * 3)
    distances, normals = body.nearest((centres - axles) * headings.conj())
    facing = sweep.way * normals.real
    return Contacts(shares, axles, centres, normals * headings, facing, distances - radii)


def bow_contacts(
    sweep: Sweep, centres: Points, radii: FloatArray, body: Body, out: float
) -> Contacts:
    """With the share `out` of the bow ahead of the body."""
    axle, heading = chord(0.0, sweep.length, sweep.turn), cmath.rect(1.0, sweep.turn)
    reach = (body.nose if sweep.way > 0.0 else body.tail) - (1.0 - out) * body.half_beam
    ahead, keel = sweep.way * heading, axle + 1j * body.keel * heading
    points: Points | complex = keel
    if reach > 0.0:
        points = keel + np.minimum(np.maximum(((centres - keel) / ahead).real, 0.0), reach) * ahead
    return _rounded(1.0, axle, ahead, points, centres, radii + body.half_beam)


def _rounded(
    shares: FloatArray | float,
    axles: Points | complex,
    ahead: Points | complex,
    points: Points | complex,
    centres: Points,
    radii: FloatArray,
) -> Contacts:
    distances = np.abs(rays := centres - points) + 1e-12
    normals = rays / distances
    return Contacts(shares, axles, points, normals, (normals / ahead).real, distances - radii)
