"""The evidence that a track on trial is of something that moves.

A blob that has moved is a sign once for each place: a surface that flickers keeps coming back to
the same few, and a walker does not. Signs count for less near the background, where a dropout or
an error of the odometry can fake them, and for nothing there while many come at once.
"""

import math
from collections.abc import Sequence

import numpy as np

from fcbf_ros.core.sensing.movers.blobs import Blob
from fcbf_ros.core.sensing.view import View

ENOUGH = 3.0
BROAD, LONE, WEAK, NONE = 1.5, 1.0, 0.5, -0.25  # what one view adds
NEAR = 3.5  # m within which there is little time to make sure
FRESH = 0.1  # m from the places of earlier signs
CALM, UPHEAVAL = 2.0, 4.0  # unexplained signs near the background: one person's, and too many
CALMING = 1.0  # s
USUAL = 0.1  # failed trials a view, above which slight signs count for less
MEMORY = 100  # views


class Unrest:
    """How much has lately seemed to move, and did not; and whether anyone really has."""

    def __init__(self) -> None:
        self.level = 0.0  # signs near the background in one view that no track explains
        self.company = False  # whether people are about, so that what looks like a leg is one
        self._flicker, self._views = 2.0 * USUAL, 3  # trials a view that come to nothing

    def trust(self, blob: Blob) -> float:
        """1, or less while more trials come to nothing than is usual."""
        return 1.0 if self.company and blob.plain else USUAL / max(self._flicker, USUAL)

    def update(self, unexplained: Sequence[Blob], elapsed: float) -> None:
        count = sum(blob.moved and blob.crowded for blob in unexplained)
        self.level = max(count, self.level * math.exp(-abs(elapsed) / CALMING))

    def count_failures(self, trials: int) -> None:
        self._views = min(self._views + 1, MEMORY)
        self._flicker += (trials - self._flicker) / self._views


class Signs:
    def __init__(self) -> None:
        self._sum = 0.0
        self._spots: list[Blob] = []
        self._earlier = 0  # of those, before the last view

    @property
    def nearly_suffice(self) -> bool:
        return self._sum >= ENOUGH - LONE

    def suffice(self, view: View) -> bool:
        """A wall that comes into view bit by bit gives signs too, but it stays where they were."""
        if self._sum < ENOUGH:
            return False
        spots = np.array([spot.points[1] for spot in self._spots[: self._earlier]])
        gaps = np.abs(view.points - spots[:, None]).min(axis=1)
        return bool(2 * np.count_nonzero(gaps > 0.5 * FRESH) >= len(spots))

    def add(self, blobs: Sequence[Blob], unrest: Unrest) -> float:
        """Returns what this view has added."""
        moved = (blob for blob in blobs if blob.moved)
        fresh = [b for b in moved if min(map(b.distance, self._spots), default=math.inf) > FRESH]
        self._earlier = len(self._spots)
        self._spots += fresh
        weight = max((_weight(blob, unrest) for blob in fresh), default=NONE)
        self._sum += weight
        return weight


def _weight(blob: Blob, unrest: Unrest) -> float:
    returns, slight = len(blob.returns), unrest.trust(blob)
    if unrest.level > UPHEAVAL:
        return WEAK * slight * (not blob.crowded)
    if returns > 2 and blob.range < NEAR and (unrest.level <= CALM or not blob.crowded):
        return BROAD
    return slight * (WEAK if blob.crowded else BROAD if returns > 1 else LONE)
