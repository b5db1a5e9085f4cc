"""Messages read straight from their CDR bytes, which costs far less than rclpy's objects."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Pose, quaternion_yaw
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
MARKER_BODY = "10d 16x iI 4x I"  # pose, scale; no colour; lifetime; no frame_locked; point count
POINT_SIZE, COLOUR_SIZE, UV_SIZE, STAMP_SIZE = 24, 16, 8, 8  # bytes
NO_POINTS = np.empty((0, 3))


class MarkerFields(NamedTuple):
    """What the filter uses of a visualization_msgs/Marker."""

    key: tuple[bytes, int]  # namespace and id
    type: int
    action: int
    frame: str
    stamp: float
    lifetime: float  # s
    geometry: tuple[float, ...]  # position (3), orientation (x, y, z, w) and scale (3)
    points: FloatArray  # N x 3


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


def decode_marker_count(data: bytes) -> int:
    """The number of markers in a serialised visualization_msgs/MarkerArray."""
    return int(struct.unpack_from(_encoding(data)[0] + "I", data, PREFIX)[0])


def decode_markers(data: bytes) -> Iterator[MarkerFields]:
    """The markers of a serialised MarkerArray, each decoded when it is asked for.

    This loop runs for every marker, so it aligns in place: `(n + 3) & -4` rounds n up to 4 bytes.
    """
    order, alignment = _encoding(data)
    read_length = struct.Struct(order + "I").unpack_from
    read_header = struct.Struct(order + "iII").unpack_from
    read_kind = struct.Struct(order + "3i").unpack_from
    body = struct.Struct(order + MARKER_BODY)
    # The fields after `points`, as the bytes before each one's length and the size of its items.
    unused_fields = (
        (0, COLOUR_SIZE),  # colors
        (0, 1),  # texture_resource
        (STAMP_SIZE, 1),  # texture.header
        (0, 1),  # texture.format
        (0, 1),  # texture.data
        (0, UV_SIZE),  # uv_coordinates
        (0, 1),  # text
        (0, 1),  # mesh_resource
        (0, 1),  # mesh_file.filename
    )

    at = PREFIX + 4
    for _ in range(decode_marker_count(data)):
        sec, nanosec, length = read_header(data, at)
        frame = str(data[at + 12 : at + 11 + length], "utf-8", "replace")
        at = (at + 12 + length + 3) & -4
        (length,) = read_length(data, at)
        namespace = data[at + 4 : at + 3 + length]
        at = (at + 4 + length + 3) & -4
        number, kind, action = read_kind(data, at)
        at = _aligned(at + 12, alignment)
        values = body.unpack_from(data, at)
        at += body.size
        lifetime_sec, lifetime_nanosec, count = values[-3:]
        points = NO_POINTS
        if count:
            at = _aligned(at, alignment)
            points = np.frombuffer(data, order + "f8", 3 * count, at).reshape(count, 3)
            at += count * POINT_SIZE
        for before, item_size in unused_fields:
            at = (at + before + 4 + read_length(data, at + before)[0] * item_size + 3) & -4
        # mesh_file.data, and the one byte of mesh_use_embedded_materials
        at = (at + 4 + read_length(data, at)[0] + 1 + 3) & -4

        stamp, lifetime = sec + nanosec / 1e9, lifetime_sec + lifetime_nanosec / 1e9
        key = namespace, number
        yield MarkerFields(key, kind, action, frame, stamp, lifetime, values[:-3], points)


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
