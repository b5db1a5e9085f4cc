"""Recordings in the format of the ETH walking pedestrians (Pellegrini et al., ICCV 2009)."""

import math
from pathlib import Path

import numpy as np

from fcbf_ros.sim.walkers import LONGEST, Walker

FRAME_RATE = 15.0  # of the frame numbers
COLUMNS = "`frame id x z y ...`"


def read_walkers(file: Path, frame_rate: float = FRAME_RATE) -> list[Walker]:
    """Everyone in the file, in order of id, with time 0 at frame 0. Raises ValueError."""
    try:
        data = file.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise ValueError(f"{file}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise ValueError(f"{file}: expected columns {COLUMNS}, as UTF-8 text") from error
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    rows = [_row(line, f"{file}, line {n}") for n, line in enumerate(lines, 1) if line.strip(",;")]
    if not rows:
        raise ValueError(f"{file}: expected columns {COLUMNS}, but it has no rows")
    frames, ids, x, _, y = np.unique(rows, axis=0).T  # in order of frame
    walkers = []
    for person in np.unique(ids):
        own = ids == person
        times = frames[own] / frame_rate
        if not np.diff(times).all():
            raise ValueError(f"{file}: id {person:g} is in two places in one frame")
        if np.ptp(times) > LONGEST:
            raise ValueError(f"{file}: id {person:g} stays for more than {LONGEST:.0f} s")
        walkers.append(Walker(times, x[own] + 1j * y[own], phase=float(person)))
    return walkers


def _row(line: str, where: str) -> list[float]:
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
