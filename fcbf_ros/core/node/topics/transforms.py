"""Where one frame is in another, from TF. Nothing here waits, and /tf is read only if needed."""

import math
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.time import Time
from std_msgs.msg import Header

from fcbf_ros.core.geometry import quaternion_yaw
from fcbf_ros.core.node.plumbing.callbacks import Guard, clock_seconds, seconds

TF, TF_STATIC = "/tf", "/tf_static"  # absolute, as in tf2_ros: a namespaced robot remaps them
MOVING_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
POSTDATED = 2.0  # s by which a localiser may stamp its transform ahead of the clock
AUTHORITY = "fcbf_filter"
GIMBAL_LOCK = 1e-6  # the cosine of a pitch at which roll and yaw are one and the same


class Found(NamedTuple):
    """A pose (x, y, z, roll, pitch, yaw), or else what would provide one."""

    pose: tuple[float, ...] = ()
    advice: str = ""


IDENTITY = Found((0.0,) * 6)


class Transforms:
    """Feeds a tf2_ros buffer itself: a TransformListener would decode all of /tf, for ever."""

    def __init__(self, node: Node, guard: Guard) -> None:
        self._node, self._guard = node, guard
        self._buffer: Any = None
        self._moving: Any = None  # the subscription to /tf
        self._parents: dict[str, str] = {}
        self._fixed: dict[tuple[str, str], Found] = {}  # by the frame and its base
        self._open: set[tuple[str, str]] = set()  # pairs that /tf_static alone does not join
        self._wanted: set[bytes] = set()  # the frames whose transforms those depend on
        try:
            from tf2_msgs.msg import TFMessage
            from tf2_ros import Buffer, TransformException
        except ImportError:
            return
        self._buffer, self._type, self._failure = Buffer(), TFMessage, TransformException
        callback = guard(TF_STATIC, self._on_static)
        node.create_subscription(TFMessage, TF_STATIC, callback, STATIC_QOS)

    def find(self, header: Header, base: str, timeout: float) -> Found:
        """The header's frame in `base` at its stamp or now; a moving one may be `timeout` old."""
        frame, base = pair = header.frame_id.lstrip("/"), base.lstrip("/")
        if not frame:
            return Found(advice="give its messages a frame_id")
        if not base:
            return Found(advice=f"give the odometry a child_frame_id that TF joins to '{frame}'")
        if frame == base:
            return IDENTITY
        if pair in self._fixed:
            return self._fixed[pair]
        link = f"the transform from '{base}' to '{frame}'"
        if self._buffer is None:
            return Found(advice=f"install tf2_ros and publish {link}")

        latest = self._look_up(pair, Time())
        fixed = latest is not None and not seconds(latest.header.stamp)
        self._follow(self._open - {pair} if fixed else self._open | {pair})
        if latest is None:
            static, moving = map(self._node.resolve_topic_name, (TF_STATIC, TF))
            return Found(advice=f"publish {link} on {static} or {moving}")
        if fixed:
            return self._fixed.setdefault(pair, _found(latest))
        stamp = seconds(header.stamp)
        if stamp and (exact := self._look_up(pair, Time.from_msg(header.stamp))):
            return _found(exact)
        age = (stamp or clock_seconds(self._node)) - seconds(latest.header.stamp)
        if -(timeout if stamp else POSTDATED) <= age <= timeout:
            return _found(latest)
        if age < 0.0:  # the clock went back, and tf2 would refuse all that comes as too old
            self._buffer.clear()
        return Found(advice=f"keep publishing {link}: its stamp is {abs(age):.1f} s off")

    def is_below(self, frame: str, ancestor: str) -> bool:
        """Whether, as far as is known, `frame` is `ancestor` or hangs from it."""
        return ancestor.lstrip("/") in self._lineage(frame.lstrip("/"))

    def _look_up(self, pair: tuple[str, str], time: Time) -> Any:
        try:
            return self._buffer.lookup_transform_core(pair[1], pair[0], time)
        except self._failure:
            return None

    def _follow(self, pairs: set[tuple[str, str]]) -> None:
        """Subscribe to /tf while some pair of frames that was asked for is not fixed."""
        self._open = pairs
        self._choose_frames()
        if pairs and self._moving is None:
            callback = self._guard(TF, self._on_moving)
            self._moving = self._node.create_subscription(
                self._type, TF, callback, MOVING_QOS, raw=True
            )
        elif not pairs and self._moving is not None:
            self._node.destroy_subscription(self._moving)
            self._moving = None

    def _choose_frames(self) -> None:
        """Those on the way up from either frame of a pair, short of where the two ways meet."""
        ways = (self._lineage(frame) ^ self._lineage(base) for frame, base in self._open)
        self._wanted = {name.encode() + b"\0" for way in ways for name in way}

    def _lineage(self, frame: str) -> set[str]:
        frames = set()
        while frame and frame not in frames:
            frames.add(frame)
            frame = self._parents.get(frame, "")
        return frames

    def _on_static(self, message: Any) -> None:
        self._store(message, self._buffer.set_transform_static)
        self._fixed.clear()

    def _on_moving(self, data: bytes) -> None:
        if any(name in data for name in self._wanted):  # far cheaper than decoding it
            self._store(deserialize_message(data, self._type), self._buffer.set_transform)

    def _store(self, message: Any, setter: Any) -> None:
        for transform in message.transforms:
            setter(transform, AUTHORITY)
            child, parent = transform.child_frame_id, transform.header.frame_id
            if self._parents.get(child.lstrip("/")) != parent.lstrip("/"):
                self._parents[child.lstrip("/")] = parent.lstrip("/")
                self._choose_frames()


def _found(stamped: Any) -> Found:
    shift, q = stamped.transform.translation, stamped.transform.rotation
    w, x, y, z = q.w, q.x, q.y, q.z
    left, up = 2.0 * (y * z + w * x), w * w - x * x - y * y + z * z
    level = math.hypot(left, up)
    pitch = math.atan2(2.0 * (w * y - x * z), level)
    if level < GIMBAL_LOCK:
        roll, yaw = 0.0, 2.0 * math.atan2(z, w)
    else:
        roll = math.atan2(left, up)
        yaw = quaternion_yaw(x, y, z, w)
    return Found((shift.x, shift.y, shift.z, roll, pitch, yaw))
