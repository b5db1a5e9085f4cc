"""Where rays meet a world. Each obstacle is tested only against the rays that point near it."""

import math

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import FloatArray, Points, to_points
from fcbf_ros.sim.world import World, wall_distances

ANGLE_SLACK = 1e-9  # rad; keeps a ray from slipping through the joint of two walls

Indices = NDArray[np.intp]


def cast(world: World, origins: Points, angles: FloatArray) -> FloatArray:
    """The range along each ray: inf if it meets nothing, 0 from inside a circle.

    There is one origin for all rays or one for each; the closer together, the quicker.
    """
    fan, ranges = _Fan(origins, angles), np.full(len(angles), math.inf)
    if len(world.circles):
        np.minimum.at(ranges, *fan.meet_circles(world.circles))
    if len(world.walls):
        np.minimum.at(ranges, *fan.meet_walls(world.walls))
    return ranges


class _Fan:
    def __init__(self, origins: Points, angles: FloatArray) -> None:
        self._centre = complex(origins[len(origins) // 2])
        self._spread = float(np.abs(origins - self._centre).max())
        self._origins, self._unturn = np.broadcast_to(origins, angles.shape), np.exp(-1j * angles)
        angles = angles % math.tau
        self._order = angles.argsort(kind="stable")
        self._two_turns = np.concatenate((angles[self._order], angles[self._order] + math.tau))

    def meet_circles(self, circles: FloatArray) -> tuple[Indices, FloatArray]:
        """The rays that meet circles, and the range of each meeting."""
        centres, radii = to_points(circles), circles[:, 2]
        offsets = centres - self._centre
        half_widths = _half_width(radii + self._spread, np.abs(offsets))
        rays, hit = self._within(np.angle(offsets) - half_widths, 2.0 * half_widths)
        local = (centres[hit] - self._origins[rays]) * self._unturn[rays]
        depths = radii[hit] ** 2 - local.imag**2
        half_chords = np.sqrt(np.abs(depths))
        met = (depths >= 0.0) & (local.real + half_chords >= 0.0)
        return rays[met], np.maximum(local.real - half_chords, 0.0)[met]

    def meet_walls(self, walls: FloatArray) -> tuple[Indices, FloatArray]:
        """The same for walls. One that is seen edge-on has no width."""
        starts, ends = to_points(walls), to_points(walls[:, 2:])
        spans = np.angle((ends - self._centre) * (starts - self._centre).conj())
        begins, widths = np.angle(starts - self._centre) + np.minimum(spans, 0.0), np.abs(spans)
        if self._spread:
            distances = wall_distances(walls, self._centre.real, self._centre.imag)
            parallax = _half_width(self._spread, distances)
            begins, widths = begins - parallax, np.minimum(widths + 2.0 * parallax, math.tau)
        rays, hit = self._within(begins, widths)
        a, b = ((end[hit] - self._origins[rays]) * self._unturn[rays] for end in (starts, ends))
        slants = b.imag - a.imag
        met = (np.abs(slants) > ANGLE_SLACK) & (a.imag * b.imag <= ANGLE_SLACK * np.abs(slants))
        ranges = (a.conj() * b).imag[met] / slants[met]
        return rays[met][ranges >= 0.0], ranges[ranges >= 0.0]

    def _within(self, begins: FloatArray, widths: FloatArray) -> tuple[Indices, Indices]:
        """Every (ray, sector) pair with the ray's direction in the sector."""
        begins = (begins - ANGLE_SLACK) % math.tau
        first = np.searchsorted(self._two_turns, begins)
        counts = np.searchsorted(self._two_turns, begins + widths + 2 * ANGLE_SLACK) - first
        sectors = np.repeat(np.arange(len(begins)), counts)
        slots = np.arange(len(sectors)) + (first - np.cumsum(counts) + counts)[sectors]
        return self._order[slots % len(self._order)], sectors


def _half_width(radii: FloatArray | float, distances: FloatArray) -> FloatArray:
    """The angle to either side that discs cover; from inside, half a turn."""
    sines = radii / np.maximum(distances, 1e-12)
    return np.where(sines < 1.0, np.arcsin(np.minimum(sines, 1.0)), math.pi)
