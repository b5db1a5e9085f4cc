"""Odometry, twists and grids, read from their bytes: building whole messages costs far more."""

import struct

import numpy as np

from fcbf_ros.core.geometry import Pose, quaternion_yaw
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.world.grid import Grid

# CDR: four bytes name the encoding. After them, each field is aligned to its own size.
PREFIX = 4
ENCODINGS = {  # the byte order, and the alignment of a float64
    b"\x00\x00": (">", 8),
    b"\x00\x01": ("<", 8),
    b"\x00\x06": (">", 4),  # XCDR 2
    b"\x00\x07": ("<", 4),
}
POSE = "2d 8x 4d 288x"  # x, y, no z; orientation; no covariance
TWIST = "d 32x d"  # linear.x; angular.z
INFO = "8x f 2I"  # no load time; resolution, width, height
ORIGIN = "2d 8x 4d I"  # x, y, no z; orientation; and the number of cells that follow
OTHER_FIELDS = ("linear.y", "linear.z", "angular.x", "angular.y")  # which lie between those


def decode_odometry(data: bytes) -> Measurement:
    """The planar part of a serialised nav_msgs/Odometry."""
    order, alignment = _encoding(data)
    stamp, frame, end = _header(data, order)
    child_frame, end = _string(data, order, _aligned(end, 4))
    body = struct.unpack_from(order + POSE + TWIST, data, _aligned(end, alignment))
    x, y, *orientation, speed, turn_rate = body
    pose = Pose(x, y, quaternion_yaw(*orientation))
    return Measurement(stamp, pose, speed, turn_rate, (frame, child_frame))


def decode_twist(data: bytes, stamped: bool) -> tuple[float, float, float]:
    """The stamp (0 without one), speed and turn rate of a Twist or a TwistStamped."""
    stamp, (speed, *_, turn_rate) = _twist(data, stamped)
    return stamp, speed, turn_rate


def decode_other_fields(data: bytes, stamped: bool) -> dict[str, float]:
    """The rest of the same message, by name."""
    return dict(zip(OTHER_FIELDS, _twist(data, stamped)[1][1:-1], strict=True))


def decode_stamp(data: bytes) -> float:
    """That of any message which begins with a header."""
    return _header(data, _encoding(data)[0])[0]


def decode_grid(data: bytes | memoryview) -> Grid:
    """A serialised nav_msgs/OccupancyGrid. Its cells are a view of `data`; flat, if miscounted."""
    order, alignment = _encoding(data)
    stamp, frame, end = _header(data, order)
    resolution, width, height = struct.unpack_from(order + INFO, data, start := _aligned(end, 4))
    start = _aligned(start + struct.calcsize(order + INFO), alignment)
    x, y, *orientation, count = struct.unpack_from(order + ORIGIN, data, start)
    cells = np.frombuffer(data, np.int8, count, start + struct.calcsize(order + ORIGIN))
    rows = cells.reshape(height, width) if count == width * height else cells
    return Grid(stamp, rows, resolution, Pose(x, y, quaternion_yaw(*orientation)), frame)


def _twist(data: bytes, stamped: bool) -> tuple[float, tuple[float, ...]]:
    order, alignment = _encoding(data)
    stamp, _, end = _header(data, order) if stamped else (0.0, "", PREFIX)
    return stamp, struct.unpack_from(order + "6d", data, _aligned(end, alignment))


def _encoding(data: bytes | memoryview) -> tuple[str, int]:
    if (encoding := bytes(data[:2])) not in ENCODINGS:
        raise ValueError(f"its encoding, 0x{encoding.hex()}, is not plain CDR")
    return ENCODINGS[encoding]


def _header(data: bytes | memoryview, order: str) -> tuple[float, str, int]:
    """The stamp and the frame, and where they end."""
    sec, nanosec = struct.unpack_from(order + "iI", data, PREFIX)
    return sec + nanosec / 1e9, *_string(data, order, PREFIX + 8)


def _string(data: bytes | memoryview, order: str, start: int) -> tuple[str, int]:
    """The string at `start`, and where it ends. Its length counts a closing zero."""
    end = start + 4 + struct.unpack_from(order + "I", data, start)[0]
    return str(data[start + 4 : end - 1], "utf-8", "replace"), end


def _aligned(position: int, size: int) -> int:
    return position + (PREFIX - position) % size
