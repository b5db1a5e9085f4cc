"""The recorded odometry, with a twist that can be believed."""

import math

import numpy as np

from fcbf_ros.core.config import Limits
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.core.inputs.odometry import Measurement, Odometry
from fcbf_ros.core.inputs.twist_check import STRIDE

# The robot's own limits are not known yet. A change of pose that is faster than these is a jump.
FASTEST = Limits(*[0.0] * len(Limits._fields))._replace(max_speed=3.0, max_turn_rate=6.0)


def checked_track(
    rows: FloatArray, topic: str, notes: list[str]
) -> tuple[FloatArray, tuple[float, ...]]:
    """The usable `rows` (stamp, x, y, yaw, speed, turn rate), in order of their stamps.

    They pass through the filter's own check. With hindsight, an axis that it finds wrong is taken
    from the pose for the whole drive, and without the delay that the live filter has to accept.
    Also returns, for each axis, the seconds over which that has averaged it.
    """
    rows = rows[np.isfinite(rows).all(axis=1)]
    track: FloatArray = np.take(rows, np.unique(rows[:, 0], return_index=True)[1], axis=0)
    if len(track) < 2:
        raise ValueError(f"{topic} needs finite messages whose stamps advance")
    odometry = Odometry()
    odometry.stream.topic = topic
    rates: tuple[dict[float, float], ...] = ({}, {})  # of each axis, by the middle of its stride
    for stamp, x, y, yaw, speed, turn_rate in track.tolist():
        measured = Measurement(stamp, Pose(x, y, yaw), speed, turn_rate, ("", ""))
        odometry.add(measured, stamp, FASTEST, math.inf)
        for axis, found in zip(odometry.twist.axes, rates, strict=True):
            if stride := axis.stride:
                found[0.5 * (stride.start + stride.end)] = stride.rate
    for column, axis, found in zip((4, 5), odometry.twist.axes, rates, strict=True):
        if axis.finding:
            track[:, column] = np.interp(track[:, 0], list(found), list(found.values()))
    if warning := odometry.warning:
        notes.append(f"{warning.text} ({warning.cause}).")
    return track, tuple(STRIDE if axis.finding else 0.0 for axis in odometry.twist.axes)
