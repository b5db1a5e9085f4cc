"""Reading a `SensorLog` from a bag or a CARMEN log."""

import math
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.core.geometry import Pose

MAX_RECORDINGS = 100
MAX_MEASURED_RANGES = 6_000_000  # of one recording; measuring takes about 170 bytes for each
MAX_HELD_RANGES = 20_000_000  # of all recordings together, which are in memory at once


def read_sensor_logs(paths: list[Path]) -> list[SensorLog]:
    """Several recordings, which share the limit on ranges equally."""
    if len(paths) > MAX_RECORDINGS:
        raise ValueError(f"--recordings takes at most {MAX_RECORDINGS} paths, not {len(paths)}")
    share = min(MAX_MEASURED_RANGES, MAX_HELD_RANGES // max(len(paths), 1))
    return [read_sensor_log(path, share) for path in paths]


def read_sensor_log(path: Path, most_ranges: int = MAX_MEASURED_RANGES) -> SensorLog:
    """The laser that `fcbf replay` would choose. Without odometry it is taken to stand still.

    Only the first scans, up to `most_ranges` ranges, are kept; a line on stderr says if more exist.
    Raises ImportError without the rosbags library, which the rest of `bench` does not need.
    """
    from fcbf_ros.replay.drive import read_drive, read_scans
    from fcbf_ros.replay.recording import open_recording
    from fcbf_ros.replay.topics import ROLES

    with ExitStack() as stack:
        recording = open_recording(path, stack)
        try:
            if any(t.messages and t.type in ROLES["odom"].types for t in recording.topics):
                drive = read_drive(recording, {}, [])
                scans, track, mount = drive.messages["scan"], drive.track[:, :4], drive.mount
            else:
                scans, track, mount = read_scans(recording), np.empty((0, 4)), None
        except ValueError as error:
            named = str(error).startswith(str(path))
            raise ValueError(str(error) if named else f"{path}: {error}") from error
    totals = np.cumsum([len(scan.fields[0]) for scan in scans])
    if (kept := int(np.searchsorted(totals, most_ranges, side="right"))) < len(scans):
        print(
            f"{path}: only the first {kept:,} of {len(scans):,} scans are measured, "
            f"to stay within the limit of {most_ranges:,} ranges",
            file=sys.stderr,
        )
    x, y, _, roll, pitch, yaw = mount or 6 * (0.0,)
    rows = [(scan.arrival, scan.stamp, *scan.fields) for scan in scans[:kept]]
    return SensorLog.of(
        path.name, rows, track, Pose(x, y, yaw), upright=math.cos(roll) * math.cos(pitch) > 0.0
    )
