"""The way that each tracked thing went."""

from collections.abc import Iterable

import numpy as np

from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.output import Tracked


class Trails:
    def __init__(self) -> None:
        self._rows: dict[tuple[str, int], list[tuple[float, float, float]]] = {}

    def follow(self, time: float, tracks: Iterable[Tracked]) -> None:
        """A track stays where it was until the next reading, so each place is noted once."""
        for track in tracks:
            rows = self._rows.setdefault((track.source, track.number), [])
            if not rows or rows[-1][1:] != (track.x, track.y):
                rows.append((time, track.x, track.y))

    def all(self) -> list[FloatArray]:
        """One for each track, in the order in which they began. N x 3: time, x, y."""
        return [np.array(rows) for rows in self._rows.values()]
