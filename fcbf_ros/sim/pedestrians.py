"""Recordings in the format of the ETH walking pedestrians (Pellegrini et al., ICCV 2009)."""

import math
from array import array
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fcbf_ros.core.config.text_files import read_lines
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.sim.walkers import LONGEST, STEP, Walker

FRAME_RATE = 15.0  # of the frame numbers
COLUMNS = "`frame id x z y ...`"

MAX_RECORDING_BYTES = 200_000_000  # ETH's has 1.2 MB
MAX_RECORDING_LINES = 1_000_000  # ETH's has 8,908
MAX_WALKERS = 20_000  # in one world or recording
MAX_WALKING_TIME = 200_000  # s, added up over those walkers; each second takes about 3 kB


class WalkerBudget:
    """Counts the walkers of one world or recording, and refuses those that pass a limit."""

    def __init__(self) -> None:
        self._count, self._seconds = 0, 0.0

    def admit(self, walkers: Iterable[Walker]) -> list[Walker]:
        """The same walkers, as a list. Raises ValueError at the first that is too many."""
        admitted = []
        for walker in walkers:
            self._count += 1
            # A gait is sampled every STEP. A recording with more samples costs as much as those.
            self._seconds += max(float(np.ptp(walker.times)), STEP * len(walker.times))
            if self._count > MAX_WALKERS:
                raise ValueError(f"there are more than the limit of {MAX_WALKERS:,} walkers")
            if self._seconds > MAX_WALKING_TIME:
                raise ValueError(
                    f"the walkers' times add up to more than the limit of {MAX_WALKING_TIME:,} s"
                )
            admitted.append(walker)
        return admitted


def read_walkers(file: Path, frame_rate: float = FRAME_RATE) -> list[Walker]:
    """Everyone in the file, in order of id, with time 0 at frame 0. Raises ValueError."""
    values = array("d")
    for number, line in read_lines(file, MAX_RECORDING_BYTES, MAX_RECORDING_LINES):
        text = line.partition("#")[0].strip()
        if text.strip(",;"):
            frame, person, x, _, y = _row(text, file, number)
            values.extend((person, frame, x, y))
    if not values:
        raise ValueError(f"{file}: expected columns {COLUMNS}, but it has no rows")
    rows = np.unique(np.reshape(values, (-1, 4)), axis=0)  # in order of id, then of frame
    people = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)
    try:
        return WalkerBudget().admit(_walker(own_rows, frame_rate) for own_rows in people)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error


def _walker(rows: FloatArray, frame_rate: float) -> Walker:
    """From one person's rows of id, frame, x and y."""
    ids, frames, x, y = rows.T
    times = frames / frame_rate
    if not np.diff(times).all():
        raise ValueError(f"id {ids[0]:g} is in two places in one frame")
    if np.ptp(times) > LONGEST:
        raise ValueError(f"id {ids[0]:g} stays for more than {LONGEST:.0f} s")
    return Walker(times, x + 1j * y, phase=float(ids[0]))


def _row(line: str, file: Path, number: int) -> list[float]:
    where = f"{file}, line {number}"
    # One separator serves a line, so that decimal commas are refused and never split a number.
    separator = next((mark for mark in ";," if mark in line), None)
    cells = line.replace('"', "").split(separator)
    try:
        row = [float(cell) for cell in cells[:5]]
    except ValueError:
        row = []
    if len(row) < 5 or not all(map(math.isfinite, row)):
        raise ValueError(f"{where}: expected columns {COLUMNS} of numbers, not {line!r:.60}")
    if not (row[0].is_integer() and row[1].is_integer()):
        raise ValueError(f"{where}: frame and id must be whole numbers, in columns {COLUMNS}")
    return row
