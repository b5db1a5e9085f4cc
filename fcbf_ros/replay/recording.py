"""Opening a recording, whichever kind it is."""

from contextlib import ExitStack
from pathlib import Path

from fcbf_ros.replay.bag import Bag
from fcbf_ros.replay.carmen import CarmenLog, is_carmen

Recording = Bag | CarmenLog


def open_recording(path: Path, stack: ExitStack) -> Recording:
    """A bag or a CARMEN log, readable until `stack` closes."""
    return CarmenLog(path) if is_carmen(path) else Bag(path, stack)
