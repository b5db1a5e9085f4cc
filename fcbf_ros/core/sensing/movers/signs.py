"""The evidence that a track on trial is of something that moves.

A blob that has moved is a sign once for each place: a surface that flickers keeps coming back to
the same few, and a walker does not. Signs count for less near the background, where a dropout or
an error of the odometry can fake them, and for nothing there while many come at once.
"""

import math
from collections.abc import Sequence

from fcbf_ros.core.sensing.blindness import RELIABLE
from fcbf_ros.core.sensing.movers.blobs import Blob

ENOUGH = 3.0
BROAD, LONE, WEAK, NONE = 1.5, 1.0, 0.5, -0.25  # what one view adds
FRESH = 0.1  # m from the places of earlier signs
CALM, UPHEAVAL = 2.0, 4.0  # unexplained signs near the background: one person's, and too many
CALMING = 1.0  # s


class Unrest:
    """How many things near the background have lately seemed to move, without being tracked."""

    def __init__(self) -> None:
        self.level = 0.0

    def update(self, unexplained: Sequence[Blob], elapsed: float) -> None:
        count = sum(blob.moved and blob.crowded for blob in unexplained)
        self.level = max(count, self.level * math.exp(-abs(elapsed) / CALMING))


class Signs:
    def __init__(self) -> None:
        self._sum = 0.0
        self._spots: list[Blob] = []

    @property
    def suffice(self) -> bool:
        return self._sum >= ENOUGH

    def add(self, blobs: Sequence[Blob], unrest: Unrest) -> None:
        moved = (blob for blob in blobs if blob.moved)
        fresh = [b for b in moved if min(map(b.distance, self._spots), default=math.inf) > FRESH]
        self._spots += fresh
        self._sum += max((_weight(blob, unrest.level) for blob in fresh), default=NONE)


def _weight(blob: Blob, unrest: float) -> float:
    if unrest > UPHEAVAL:
        return WEAK * (not blob.crowded)
    if blob.crowded:
        plain = len(blob.returns) > 2 and blob.range < RELIABLE and unrest <= CALM
        return BROAD if plain else WEAK
    return BROAD if len(blob.returns) > 1 else LONE
