"""PointCloud2 messages, decoded and reduced away from the thread that ticks."""

import ctypes
import platform
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2, PointField

from fcbf_ros.core import errors
from fcbf_ros.core.geometry import rotation
from fcbf_ros.core.node.plumbing.callbacks import seconds
from fcbf_ros.core.node.plumbing.polling import PollingNode, take_all
from fcbf_ros.core.node.topics.transforms import Found
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.core.sensing.scan import Mount

FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # options of glibc's mallopt
LARGEST_REUSED = 32 << 20  # bytes in one block; glibc allows no more
KEPT_FREE = 128 << 20  # bytes


class CloudError(ValueError):
    """A cloud cannot be read. The text follows the source's name in the fault."""


class CloudSubscription:
    """Reliable while all publishers are: by best effort, one lost fragment loses a whole cloud."""

    def __init__(self, node: PollingNode, topic: str, callback: Callable[..., None]) -> None:
        self._node, self._topic, self._callback = node, topic, callback
        _reuse_large_blocks()
        self._subscribe(ReliabilityPolicy.BEST_EFFORT)

    def read(self) -> None:
        """Copying a large cloud takes milliseconds, so call this just after a tick."""
        for message, _ in take_all(self._subscription):
            self._callback(message)

    def follow_peers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        offered = {publisher.qos_profile.reliability for publisher in publishers}
        reliable = offered == {ReliabilityPolicy.RELIABLE}
        wanted = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if wanted != self._subscription.qos_profile.reliability:
            self._node.destroy_subscription(self._subscription)
            self._subscribe(wanted)

    def _subscribe(self, reliability: ReliabilityPolicy) -> None:
        qos = QoSProfile(depth=1, reliability=reliability)
        self._subscription = self._node.create_polled(PointCloud2, self._topic, qos, raw=False)


class CloudWorker:
    """One source's thread. A cloud that is still waiting gives way to a newer one."""

    def __init__(self, source: str, safety: SafetyFilter) -> None:
        self._source, self._safety = source, safety
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=source)
        self._last: Future[None] | None = None

    def submit(self, message: PointCloud2, mount: Found, frame: Mount = ()) -> None:
        """Reduce a cloud and pass it on.

        Args:
            message: The cloud.
            mount: Where TF has its sensor on the base.
            frame: Where the frame of its points is on the base, unless that is the sensor's.
        """
        self._start(self._reduce, message, mount, frame)

    def reject_frame(self, message: PointCloud2, advice: str) -> None:
        """Report a cloud whose points cannot be placed, with the `advice` that mends it."""
        text = f"has its points in the frame '{message.header.frame_id}': {advice}"
        stamp = seconds(message.header.stamp)
        self._start(self._safety.reject_cloud, stamp, text, self._source, "frame")

    def _start(self, work: Callable[..., None], *arguments: Any) -> None:
        if self._last:
            self._last.cancel()  # no effect once it has begun
        self._last = self._thread.submit(work, *arguments)

    def _reduce(self, message: PointCloud2, mount: Found, frame: Mount) -> None:
        safety, source, stamp = self._safety, self._source, seconds(message.header.stamp)
        try:
            points, stated = cloud_points(message), safety.config.sources[source].pose
            if not frame:
                _check_axes(message.header.frame_id, points, source, stated)
            elif sensor := stated or mount.pose:
                points = _in_sensor_frame(points, frame, sensor)
            safety.set_mount(source, *mount)
            safety.update_cloud(stamp, points, source)
        except CloudError as error:
            safety.reject_cloud(stamp, str(error), source)
        except Exception as error:  # a future would keep it to itself
            safety.reject_cloud(stamp, f"cannot be read: {errors.record(error)}", source)


def cloud_points(message: PointCloud2) -> NDArray[Any]:
    """The x, y, z of every point, N x 3, whatever the layout. Raises CloudError."""
    rows, columns, step = message.height, message.width, message.point_step
    if not rows * columns:
        return np.empty((0, 3))
    row_step = max(message.row_step, columns * step)  # some drivers leave it 0
    if len(message.data) < (needed := (rows - 1) * row_step + columns * step):
        raise CloudError(f"has {len(message.data)} bytes of data; its layout needs {needed}")
    fields = {field.name: field for field in message.fields}
    points = np.empty((3, rows, columns), np.float32)
    for axis, name in zip(points, "xyz", strict=True):
        field = fields.get(name)
        if field is None or field.datatype not in FLOATS:
            raise CloudError(f"has no float field '{name}'; its fields are {list(fields)}")
        kind = np.dtype((">" if message.is_bigendian else "<") + FLOATS[field.datatype])
        if field.offset + kind.itemsize > step:
            raise CloudError(f"has its field '{name}' outside the point_step of {step}")
        with np.errstate(all="ignore"):
            axis[:] = np.ndarray(axis.shape, kind, message.data, field.offset, (row_step, step))
    return points.reshape(3, -1).T


def _in_sensor_frame(points: NDArray[Any], frame: Mount, sensor: Mount) -> NDArray[Any]:
    """N x 3 points of `frame` in the frame of `sensor`. Both are given on the base."""
    from_base = rotation(*sensor[3:]).T
    turn, shift = from_base @ rotation(*frame[3:]), from_base @ np.subtract(frame[:3], sensor[:3])
    with np.errstate(all="ignore"):  # a matrix product would wake BLAS's threads
        moved: NDArray[Any] = np.einsum("ij,nj->ni", turn, points) + shift
    moved[~points.any(axis=1)] = np.nan  # drivers pad a cloud with zeros
    return moved


def _reuse_large_blocks() -> None:
    """Stop glibc from handing each cloud's memory back to the kernel.

    rclpy copies a message on the thread that ticks. Into fresh pages that is several times slower.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, LARGEST_REUSED)
        mallopt(M_TRIM_THRESHOLD, KEPT_FREE)


def _check_axes(frame: str, points: NDArray[Any], source: str, pose: tuple[float, ...]) -> None:
    """Read as upright, a camera's depths would be heights, and its obstacles would be missed."""
    if "optical" in frame and pose and not pose[3]:
        depths = points[:, 2]  # some simulators use such a name for a frame with z up
        if (depths > 0.0).any() and not (depths < 0.0).any():
            raise CloudError(
                f"is in the optical frame '{frame}', but {source}.pose has no roll: for a level "
                "camera that looks ahead, use [x, y, z, -1.571, 0, -1.571]"
            )
