"""Reading a `SensorLog` from a bag or a CARMEN log."""

import math
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.core.geometry import Pose


def read_sensor_log(path: Path) -> SensorLog:
    """The laser that `fcbf replay` would choose. Without odometry it is taken to stand still.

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
    x, y, _, roll, pitch, yaw = mount or 6 * (0.0,)
    rows = [(scan.arrival, scan.stamp, *scan.fields) for scan in scans]
    return SensorLog.of(
        path.name, rows, track, Pose(x, y, yaw), upright=math.cos(roll) * math.cos(pitch) > 0.0
    )
