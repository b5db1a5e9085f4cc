"""The recorded odometry, with a twist that can be believed."""

import numpy as np

from fcbf_ros.core.config import Limits
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.core.inputs.odometry import Measurement, Odometry
from fcbf_ros.core.inputs.twist_check import MOVING, STRIDE

# The robot's own limits are not known yet. A change of pose that is faster than these is a jump.
FASTEST = Limits(*[0.0] * len(Limits._fields))._replace(max_speed=3.0, max_turn_rate=6.0)
KEPT_HISTORY = 1.0  # s of odometry; the check compares each message only with the one before
UNSIGNED_POSE = (
    "{topic} has a pose that runs forward while its twist reverses, at the same speed, so the "
    "twist's speed is taken as the robot's. The filter still gets that pose, and on the robot it "
    "would stop each reversal with a fault: mend the driver."
)

Rates = dict[float, float]  # of one axis as the pose shows it, by the middle of each stride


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
    odometry, rates = _checked(track, topic)
    if odometry.twist.axes[0].finding and _only_the_twist_reverses(track[:, 4], rates[0]):
        unsigned = track.copy()
        unsigned[:, 4] = np.abs(track[:, 4])
        if not (again := _checked(unsigned, topic)[0]).twist.axes[0].finding:
            odometry = again
            notes.append(UNSIGNED_POSE.format(topic=topic))
    for column, axis, found in zip((4, 5), odometry.twist.axes, rates, strict=True):
        if axis.finding:
            track[:, column] = np.interp(track[:, 0], list(found), list(found.values()))
    if warning := odometry.warning:
        notes.append(f"{warning.text} ({warning.cause}).")
    return track, tuple(STRIDE if axis.finding else 0.0 for axis in odometry.twist.axes)


def _checked(track: FloatArray, topic: str) -> tuple[Odometry, tuple[Rates, Rates]]:
    odometry = Odometry()
    odometry.stream.topic = topic
    rates: tuple[Rates, Rates] = {}, {}
    for row in track:
        stamp, x, y, yaw, speed, turn_rate = row.tolist()
        measured = Measurement(stamp, Pose(x, y, yaw), speed, turn_rate, ("", ""))
        odometry.add(measured, stamp, FASTEST, KEPT_HISTORY)
        for axis, found in zip(odometry.twist.axes, rates, strict=True):
            if stride := axis.stride:
                found[0.5 * (stride.start + stride.end)] = stride.rate
    return odometry, rates


def _only_the_twist_reverses(speeds: FloatArray, rates: Rates) -> bool:
    """A driver can lose a sign, but does not make one up: the side that goes both ways has it."""
    both_ways = speeds.min() < -MOVING[0] and speeds.max() > MOVING[0]
    return bool(both_ways and min(rates.values()) > -MOVING[0])
