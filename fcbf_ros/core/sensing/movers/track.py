"""One thing that moves: a Kalman filter on its centre, at constant velocity."""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.output import Tracked
from fcbf_ros.core.sensing.movers.blobs import Blob
from fcbf_ros.core.sensing.movers.signs import BROAD, NEAR, Signs, Unrest
from fcbf_ros.core.sensing.silence import AT_THE_LIMIT
from fcbf_ros.core.sensing.view import View

BODY = 0.25  # m; the radius of a person above their legs, and the least of any track
STRIDE = 0.45  # m from a walker's centre to the far side of a foot
ONE_LEG = 0.1  # m; half the width under which a sighting may be of one leg only
SCATTER = (0.06, 0.18)  # m by which a sighting of both legs, and of one, is off the centre
WANDER = 0.15  # m^2/s^3; how fast the variance of the velocity grows
UNKNOWN = 1.0  # m/s; the standard deviation of a velocity that has not been seen yet
SURPRISE = 3.0  # standard deviations from which a sighting shows a change of pace
SETTLING = 0.5  # s over which the size follows the sightings

TRAVEL = 0.1  # m that a track must have moved to be confirmed
TRIAL = 1.5  # s in which it must be
DROPOUT = 0.45  # s unseen after which a track is given up, if it is on trial or its place is empty
HIDDEN = 2.0  # s after which any is
STANDING = 0.25  # m/s
STANDS = 60.0  # s in one place after which someone who has walked is a still thing again
WALK = 1.0  # m that count as a walk
PLAINLY = 0.7  # s of plain motion that clutter and wrong odometry do not fake

_numbers = count(1)


class Track:
    def __init__(self, blobs: Sequence[Blob], unrest: Unrest) -> None:
        self._number = next(_numbers)
        self.centre, self.half, self.time = _sighting(blobs)
        self.velocity, self.blobs, self.confirmed = 0j, blobs, False
        self._variances = _scatter(self.half) ** 2, 0.0, UNKNOWN**2  # place, both, velocity
        self._born, self._signs = self.time, Signs()
        self._start, self._home, self._arrived = self.centre, self.centre, self.time
        self.walked = 0.0  # the farthest that it has been from where it began, m
        self._plainly = 0.0  # s for which it has been seen to move in the clear
        self._alarmed = -math.inf  # when it last gave a strong sign close by, on trial
        self._weigh(unrest)

    @property
    def radius(self) -> float:
        return max(self.half, BODY)

    @property
    def stands(self) -> bool:
        return abs(self.velocity) < STANDING

    @property
    def has_walked(self) -> bool:
        return self.walked >= WALK

    @property
    def is_beyond_doubt(self) -> bool:
        return self.has_walked and self._plainly > PLAINLY

    @property
    def came_to_nothing(self) -> bool:
        """Asked of one that has ended. What is far off may just have been lost."""
        return self.walked < 0.5 * WALK and self.blobs[0].range < 1.5 * NEAR

    @property
    def has_alarmed(self) -> bool:
        return self._alarmed > -math.inf

    def at(self, time: float) -> complex:
        return self.centre + self.velocity * (time - self.time)

    def doubts(self, time: float) -> tuple[float, float]:
        """The standard deviations of the place and of the velocity then."""
        place, _, velocity = self._variances_at(time)
        return math.sqrt(place), math.sqrt(velocity)

    def described(self, source: str, time: float) -> Tracked:
        at, velocity = self.at(time), self.velocity
        motion = at.real, at.imag, self.radius, velocity.real, velocity.imag
        return Tracked(source, self._number, *motion, *self.doubts(time))

    def gate(self, time: float) -> float:
        """How far from `at` its returns may be."""
        return max(self.half, STRIDE) + min(2.0 * self.doubts(time)[0], STRIDE)

    def see(self, blobs: Sequence[Blob], view: View, unrest: Unrest) -> None:
        elapsed, self.blobs = self._correct(*_sighting(blobs)), blobs
        distance, step = blobs[0].range, abs(self.centre - self._home)
        self.walked = max(self.walked, abs(self.centre - self._start))
        self._plainly += elapsed * any(blob.moved and blob.plain for blob in blobs)
        if not self.confirmed:
            self._weigh(unrest)
            plain = distance < AT_THE_LIMIT * view.range_max  # beyond that, surfaces flicker
            moves = self.walked > TRAVEL and any(blob.moved for blob in blobs)
            self.confirmed = plain and moves and self._signs.suffice(view)
        if step > BODY:
            self._home, self._arrived = self.centre, self.time

    def is_suspect(self, now: float) -> bool:
        return not self.confirmed and now - self._alarmed < DROPOUT

    def is_missed(self, now: float) -> bool:
        return now - self.time > DROPOUT

    def is_over(self, now: float) -> bool:
        if not self.confirmed:
            return now - self._born > TRIAL or self.is_missed(now)
        if now - self.time > clamp(self.time - self._born, DROPOUT, HIDDEN):  # or than it was seen
            return True
        if self.has_walked:
            return now - self._arrived > STANDS
        dawdles = now - self._born > WALK / STANDING
        return now - self._arrived > TRIAL or dawdles

    def _weigh(self, unrest: Unrest) -> None:
        weight = self._signs.add(self.blobs, unrest)
        strong = weight >= BROAD and max(map(unrest.trust, self.blobs)) > 0.5
        under_way = self._signs.nearly_suffice and self.walked > 0.5 * WALK
        if (strong or under_way) and self.blobs[0].range < NEAR:
            self._alarmed = self.time

    def _correct(self, centre: complex, half: float, time: float) -> float:
        """The Kalman filter's step. Returns its length in s."""
        place, both, velocity = self._variances_at(time)
        miss, scatter = centre - self.at(time), _scatter(half) ** 2
        # More than wandering explains: someone has stopped, set off or turned.
        boost = max(abs(miss) ** 2 / (SURPRISE**2 * (place + scatter)), 1.0)
        place, velocity = place * boost, min(velocity * boost, UNKNOWN**2)
        both = min(both * boost, math.sqrt(place * velocity))
        gain, pull = place / (place + scatter), both / (place + scatter)
        self.centre, self.velocity = self.at(time) + gain * miss, self.velocity + pull * miss
        self._variances = place - gain * place, both - gain * both, velocity - pull * both
        elapsed, self.time = abs(time - self.time), time
        self.half += (half - self.half) * min(elapsed / SETTLING, 1.0)
        return elapsed

    def _variances_at(self, time: float) -> tuple[float, float, float]:
        (place, both, velocity), dt = self._variances, max(time - self.time, 0.0)
        gained = dt * WANDER
        return (
            place + dt * (2.0 * both + dt * (velocity + gained / 3.0)),
            both + dt * (velocity + gained / 2.0),
            velocity + gained,
        )


def as_movers(tracks: Sequence[Track], stamp: float, config: FilterConfig) -> Movers | None:
    """One that is hidden is where it is expected, give or take."""
    if not tracks:
        return None
    rows = [(t.radius, *t.doubts(stamp)) for t in tracks]
    radii, errors, doubts = np.array(rows).T
    centres, velocities = np.array([(track.at(stamp), track.velocity) for track in tracks]).T
    top_speed, accel = (config.parameters[f"moving.{key}"] for key in ("max_speed", "track_accel"))
    movers = Movers.alike(centres, radii + errors, velocities, top_speed, stamp)
    return movers.keeping_course(accel, doubts) if accel else movers


def _sighting(blobs: Sequence[Blob]) -> tuple[complex, float, float]:
    """The centre and half the width of the blobs together, and their time."""
    points = [point for blob in blobs for point in blob.points]
    one = other = points[1]
    for _ in range(2):  # the farthest from one of them, and the farthest from that
        distances = [abs(point - other) for point in points]
        one, other = other, points[distances.index(max(distances))]
    return 0.5 * (one + other), 0.5 * abs(one - other), sum(b.time for b in blobs) / len(blobs)


def _scatter(half: float) -> float:
    """What is seen of something large changes with the side that it is seen from."""
    return SCATTER[1] if half < ONE_LEG else SCATTER[0] * max(half / BODY, 1.0)
