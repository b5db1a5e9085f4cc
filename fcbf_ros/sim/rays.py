"""Where rays meet a world. Each obstacle is tested only against the rays that point near it."""

import math

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.geometry import BoolArray, FloatArray, Points
from fcbf_ros.sim.walkers import LEG_RADIUS, Walker
from fcbf_ros.sim.world import World

ANGLE_SLACK = 1e-9  # rad; keeps a ray from slipping through the joint of two walls

Indices = NDArray[np.intp]


def cast(world: World, origins: Points, angles: FloatArray) -> FloatArray:
    """The range along each ray: inf if it meets nothing, 0 from inside a circle.

    There is one origin for all rays or one for each; the closer together, the quicker.
    """
    fan, ranges = _Fan(origins, angles), np.full(len(angles), math.inf)
    if len(world.circles):
        np.minimum.at(ranges, *fan.meet_circles(world))
    if len(world.walls):
        np.minimum.at(ranges, *fan.meet_walls(world))
    return ranges


def cast_at_walker(
    walker: Walker, times: FloatArray, origins: Points, unturn: Points
) -> FloatArray:
    """The same for one walker's legs and cart, with one time for all rays or one for each.

    `unturn` is exp(-i angle) of each ray.
    """
    ranges = np.full(len(unturn), math.inf)
    if walker.has_legs:
        met, reach = _meet_discs((walker.legs(times) - origins) * unturn, LEG_RADIUS)
        ranges = np.where(met, reach, math.inf).min(axis=0)
    if walker.cart:
        corners = (walker.cart_corners(times) - origins) * unturn
        met, reach = _meet_segments(corners, np.roll(corners, 1, axis=0))
        ranges = np.minimum(ranges, np.where(met, reach, math.inf).min(axis=0))
    return ranges if walker.stays else np.where(walker.present(times), ranges, math.inf)


class _Fan:
    def __init__(self, origins: Points, angles: FloatArray) -> None:
        self._centre = complex(origins[len(origins) // 2])
        self._spread = float(np.abs(origins - self._centre).max())
        self._origins = origins if len(origins) == len(angles) else origins.repeat(len(angles))
        self._unturn = np.exp(-1j * angles)
        angles = angles % math.tau
        self._order = angles.argsort(kind="stable")
        ordered = angles[self._order]
        self._two_turns = np.concatenate((ordered, ordered + math.tau))

    def meet_circles(self, world: World) -> tuple[Indices, FloatArray]:
        """The rays that meet circles, and the range of each meeting."""
        centres, radii = world.centres, world.circles[:, 2]
        offsets = centres - self._centre
        half_widths = _half_width(radii + self._spread, np.abs(offsets))
        rays, hit = self._within(np.angle(offsets) - half_widths, 2.0 * half_widths)
        local = (centres[hit] - self._origins[rays]) * self._unturn[rays]
        met, ranges = _meet_discs(local, radii[hit])
        return rays[met], ranges[met]

    def meet_walls(self, world: World) -> tuple[Indices, FloatArray]:
        """The same for walls. One that is seen edge-on has no width."""
        starts, ends = world.wall_ends
        spans = np.angle((ends - self._centre) * (starts - self._centre).conj())
        begins, widths = np.angle(starts - self._centre) + np.minimum(spans, 0.0), np.abs(spans)
        if self._spread:
            parallax = _half_width(self._spread, world.wall_distances(self._centre))
            begins, widths = begins - parallax, np.minimum(widths + 2.0 * parallax, math.tau)
        rays, hit = self._within(begins, widths)
        origins, unturn = self._origins[rays], self._unturn[rays]
        met, ranges = _meet_segments(
            (starts[hit] - origins) * unturn, (ends[hit] - origins) * unturn
        )
        return rays[met], ranges[met]

    def _within(self, begins: FloatArray, widths: FloatArray) -> tuple[Indices, Indices]:
        """Every (ray, sector) pair with the ray's direction in the sector."""
        begins = (begins - ANGLE_SLACK) % math.tau
        first = self._two_turns.searchsorted(begins)
        counts = self._two_turns.searchsorted(begins + widths + 2 * ANGLE_SLACK) - first
        sectors = np.arange(len(begins)).repeat(counts)
        slots = np.arange(len(sectors)) + (first - counts.cumsum() + counts)[sectors]
        return self._order[slots % len(self._order)], sectors


def _meet_discs(centres: Points, radii: FloatArray | float) -> tuple[BoolArray, FloatArray]:
    """Whether the positive x axis meets each disc, and where."""
    depths = radii**2 - centres.imag**2
    half_chords = np.sqrt(np.abs(depths))
    met = (depths >= 0.0) & (centres.real + half_chords >= 0.0)
    return met, np.maximum(centres.real - half_chords, 0.0)


def _meet_segments(a: Points, b: Points) -> tuple[BoolArray, FloatArray]:
    """The same for the segments from `a` to `b`."""
    slants = b.imag - a.imag
    met = (np.abs(slants) > ANGLE_SLACK) & (a.imag * b.imag <= ANGLE_SLACK * np.abs(slants))
    ranges = (a.conj() * b).imag / np.where(met, slants, 1.0)
    return met & (ranges >= 0.0), ranges


def _half_width(radii: FloatArray | float, distances: FloatArray) -> FloatArray:
    """The angle to either side that discs cover; from inside, half a turn."""
    sines = radii / np.maximum(distances, 1e-12)
    return np.where(sines < 1.0, np.arcsin(np.minimum(sines, 1.0)), math.pi)
