"""How near the robot came to walkers, and whether it was moving when they touched."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import BoolArray, FloatArray, Points, Pose, to_points, to_rows
from fcbf_ros.sim.walkers import BODY_RADIUS, Walker
from fcbf_ros.sim.world import World

AT_REST = 0.01  # m/s and rad/s
BLINK = 0.5  # s; a walker who is hidden for no longer has stayed in view
EXACT_WITHIN = 1.0  # m; farther off, a polygon's gap is that of the disc round it


class Contact(NamedTuple):
    """One unbroken overlap of the robot and a walker or their cart."""

    walker: int
    """The index in the world's `walkers`."""
    time: float
    """The first moment of it at which the robot moved; if it never did, the first of all."""
    moving: bool
    speed: float
    """The robot's at that moment, m/s."""
    in_view: float
    """For how long the laser had had the walker in view by then, s."""
    began_at_rest: bool
    """With `moving`: the walker met a robot at rest, which set off before they had parted."""


class Encounters(NamedTuple):
    """What happened between the robot and the walkers in one episode."""

    contacts: tuple[Contact, ...] = ()
    least_gap: float = math.inf
    sightings: Mapping[Walker, Sequence[float]] = {}
    """When each scan came in which a beam fell on the walker."""


def is_moving(speed: FloatArray | float, turn_rate: FloatArray | float) -> BoolArray:
    """Turning on the spot counts."""
    return np.asarray((np.abs(speed) > AT_REST) | (np.abs(turn_rate) > AT_REST))


def walker_gaps(
    walker: Walker, times: FloatArray, poses: FloatArray, radius: float, corners: Points | None
) -> FloatArray:
    """From the robot at T x 3 poses to the walker's body and cart; inf while they are absent."""
    places, centres = to_points(poses), walker.centres(times)
    distances = np.full(len(times), math.inf)
    if walker.has_legs:
        distances = np.abs(centres - places) - BODY_RADIUS
    if walker.cart:
        middles, along = walker.cart_poses(times)
        beyond = np.abs(to_rows((places - middles) / along)) - np.array(walker.cart[:2]) / 2
        to_cart = np.hypot(*np.maximum(beyond, 0.0).T) + np.minimum(beyond.max(axis=1), 0.0)
        distances = np.minimum(distances, to_cart)
    gaps = np.where(walker.present(times), distances - radius, math.inf)
    if corners is not None:
        for i in np.flatnonzero((gaps < EXACT_WITHIN) & (distances > 0.0)):
            gaps[i] = _outline(walker, times[i : i + 1]).gap(Pose(*poses[i]), radius, corners)
    return gaps


def judge(
    world: World,
    times: FloatArray,
    states: FloatArray,
    radius: float,
    corners: Points | None,
    sightings: Mapping[Walker, Sequence[float]],
) -> Encounters:
    """`states` is T x 5: pose, speed and turn rate. `sightings` are when scans showed a walker."""
    moving = is_moving(states[:, 3], states[:, 4])
    contacts, least, ages = [], math.inf, times - world.epoch
    for index, walker in enumerate(world.walkers):
        if not walker.about(ages[0], ages[-1]):
            continue
        gaps = walker_gaps(walker, ages, states[:, :3], radius, corners)
        least = min(least, float(gaps.min()))
        edges = np.flatnonzero(np.diff(gaps <= 0.0, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            tick = first + moving[first:end].argmax()
            time, speed = float(times[tick]), abs(float(states[tick, 3]))
            in_view = time_in_view(sightings.get(walker, ()), time)
            contacts.append(
                Contact(index, time, bool(moving[tick]), speed, in_view, not moving[first])
            )
    return Encounters(tuple(sorted(contacts, key=lambda contact: contact.time)), least, sightings)


def time_in_view(sightings: Sequence[float], time: float) -> float:
    """The length of the run of sightings that reaches up to `time`."""
    since = time
    for seen in reversed(sightings):
        if since - BLINK <= seen <= since:
            since = seen
    return time - since


def _outline(walker: Walker, moment: FloatArray) -> World:
    """What can be touched at that one time."""
    bodies = [(at.real, at.imag, BODY_RADIUS) for at in walker.centres(moment) if walker.has_legs]
    corners = to_rows(walker.cart_corners(moment)[:, 0])
    return World(np.array(bodies), np.hstack((corners, np.roll(corners, 1, axis=0))))
