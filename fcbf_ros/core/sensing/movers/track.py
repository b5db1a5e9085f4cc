"""One thing that moves: a Kalman filter on its centre, at constant velocity."""

import math
from collections.abc import Sequence

from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.sensing.movers.blobs import Blob

BODY = 0.25  # m; the radius of a person above their legs, and the least of any track
STRIDE = 0.45  # m from a walker's centre to the far side of a foot
ONE_LEG = 0.1  # m; half the width under which a sighting may be of one leg only
SCATTER = (0.06, 0.18)  # m by which a sighting of both legs, and of one, is off the centre
WANDER = 0.15  # m^2/s^3; how fast the variance of the velocity grows
UNKNOWN = 1.0  # m/s; the standard deviation of a velocity that has not been seen yet
SURPRISE = 3.0  # standard deviations from which a sighting shows a change of pace
SETTLING = 1.0  # s over which the size follows smaller sightings

CONFIRMING = 3.0  # sightings that show motion, of which a broad one counts half as much again,
TRAVEL = 0.1  # and m from the first, that make it a mover
TRIAL = 1.5  # s in which they must come
DROPOUT = 0.45  # s unseen after which a track is given up, if it is on trial or its place is empty
HIDDEN = 2.0  # s after which any is
STANDING = 0.25  # m/s
STANDS = 60.0  # s in one place after which someone who has walked is a still thing again
WALK = 1.0  # m that count as such a walk; what has moved less is still again that much sooner


class Track:
    def __init__(self, blobs: Sequence[Blob]) -> None:
        self.centre, self.half, self.time = _sighting(blobs)
        self.velocity, self.blobs, self.confirmed = 0j, blobs, False
        self._variances = _scatter(self.half) ** 2, 0.0, UNKNOWN**2  # place, both, velocity
        self._start, self._born, self._signs = self.centre, self.time, _sign(blobs)
        self._home, self._arrived, self._walked = self.centre, self.time, 0.0
        self.waited = 0.0  # s that it has stood by a waiting robot

    @property
    def radius(self) -> float:
        return max(self.half, BODY)

    @property
    def stands(self) -> bool:
        return abs(self.velocity) < STANDING

    @property
    def has_walked(self) -> bool:
        return self._walked >= WALK

    @property
    def restlessness(self) -> float:
        """1, and then less for someone who keeps standing by a robot that waits for them."""
        return max(1.0 / max(self.waited, 1.0), 0.1)

    def at(self, time: float) -> complex:
        return self.centre + self.velocity * (time - self.time)

    def doubts(self, time: float) -> tuple[float, float]:
        """The standard deviations of the place and of the velocity then."""
        place, _, velocity = self._variances_at(time)
        return math.sqrt(place), math.sqrt(velocity)

    def gate(self, time: float) -> float:
        """How far from `at` its returns may be."""
        return max(self.half, STRIDE) + min(2.0 * self.doubts(time)[0], STRIDE)

    def see(self, blobs: Sequence[Blob], plain: bool) -> None:
        """Only a sighting in `plain` view confirms: at the end of the range, surfaces flicker."""
        centre, half, time = _sighting(blobs)
        place, both, velocity = self._variances_at(time)
        miss, scatter = centre - self.at(time), _scatter(half) ** 2
        # More than wandering explains: someone has stopped, set off or turned.
        boost = max(abs(miss) ** 2 / (SURPRISE**2 * (place + scatter)), 1.0)
        place, both, velocity = place * boost, both * boost, min(velocity * boost, UNKNOWN**2)
        both = min(both, math.sqrt(place * velocity))
        gain, pull = place / (place + scatter), both / (place + scatter)
        self.centre, self.velocity = self.at(time) + gain * miss, self.velocity + pull * miss
        self._variances = place - gain * place, both - gain * both, velocity - pull * both
        self.half += (half - self.half) * min(abs(time - self.time) / SETTLING * 2.0, 1.0)
        self.time, self.blobs = time, blobs

        self._signs += _sign(blobs)
        travelled = abs(self.centre - self._start) > TRAVEL
        self.confirmed |= plain and travelled and self._signs >= CONFIRMING
        if any(blob.stands for blob in blobs):
            self.confirmed, self._arrived = self.confirmed or self.stands, time
        if (step := abs(self.centre - self._home)) > BODY:
            self._home, self._arrived, self._walked = self.centre, time, self._walked + step

    def is_missed(self, now: float) -> bool:
        return now - self.time > DROPOUT

    def is_over(self, now: float) -> bool:
        if not self.confirmed:
            return now - self._born > TRIAL or self.is_missed(now)
        patience = TRIAL + STANDS * min(self._walked / WALK, 1.0) ** 2
        return (
            now - self.time > clamp(self.time - self._born, DROPOUT, HIDDEN)
            or now - self._arrived > patience
        )

    def _variances_at(self, time: float) -> tuple[float, float, float]:
        (place, both, velocity), dt = self._variances, max(time - self.time, 0.0)
        return (
            place + dt * (2.0 * both + dt * (velocity + dt * WANDER / 3.0)),
            both + dt * (velocity + dt * WANDER / 2.0),
            velocity + dt * WANDER,
        )


def _sighting(blobs: Sequence[Blob]) -> tuple[complex, float, float]:
    """The centre and half the width of the blobs together, and their time."""
    points = [point for blob in blobs for point in blob.points]
    one = other = points[1]
    for _ in range(2):  # the farthest from one of them, and the farthest from that
        distances = [abs(point - other) for point in points]
        one, other = other, points[distances.index(max(distances))]
    return 0.5 * (one + other), 0.5 * abs(one - other), sum(b.time for b in blobs) / len(blobs)


def _sign(blobs: Sequence[Blob]) -> float:
    """A lone return may be a phantom."""
    return max((1.5 if len(blob.returns) > 1 else 1.0) * blob.moved for blob in blobs)


def _scatter(half: float) -> float:
    """What is seen of something large changes with the side that it is seen from."""
    return SCATTER[1] if half < ONE_LEG else SCATTER[0] * max(half / BODY, 1.0)
