"""The `obstacles` topic: markers, as circles on the floor."""

import time
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from builtin_interfaces.msg import Time
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from fcbf_ros.core.config.parameters import MAX_OBSTACLES
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.node.plumbing.callbacks import Guard, clock_seconds
from fcbf_ros.core.node.plumbing.listener import Listener
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.topics.cdr import (
    POINT_SIZE,
    MarkerFields,
    decode_marker_count,
    decode_markers,
)
from fcbf_ros.core.node.topics.marker_backlog import MAX_RATE, Job, MarkerBacklog
from fcbf_ros.core.node.topics.marker_shapes import SHAPES, covering_circles
from fcbf_ros.core.node.topics.obstacle_frames import Anchor, ObstacleFrames
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.core.world.markers import STAMP_RESOLUTION

TOPIC = "obstacles"
DEPTH = 100  # a message may add or delete a single marker, so none is to be dropped
ANNOTATIONS = (Marker.TEXT_VIEW_FACING, Marker.ARROW)
DELETE, DELETEALL, SPHERE_LIST = Marker.DELETE, Marker.DELETEALL, Marker.SPHERE_LIST

MAX_DELAY = 0.5  # s for which a message may wait to be read, before that is a fault
TICK_SHARE = 0.5  # of each tick's period, which may go into reading markers
DUPLICATE_WINDOW = 0.1  # s within which a copy of a message that is being read is skipped
CHUNK = 250  # markers that are converted in one step
# Other work, as the number of cylinders that take as long.
MESSAGE_COST = 5
LOOKUP_COST = 10  # of a frame's pose, for the markers that share it and their stamp
LIST_COST = 5
POINT_COST = 0.05


class Placed(NamedTuple):
    """A marker's circles, in a frame that the core knows unless `anchored` is False."""

    circles: FloatArray
    frame: str
    anchored: bool


class ObstacleInput:
    """Passes markers to the core, from publishers of any reliability and durability.

    A large message is read in steps between the ticks. It takes effect as a whole, so that no tick
    sees its DELETEALL without the markers that follow.
    """

    def __init__(
        self, node: PollingNode, safety: SafetyFilter, frames: ObstacleFrames, guard: Guard
    ) -> None:
        self._node, self._safety, self._frames = node, safety, frames
        self._unplaced: dict[Hashable, tuple[MarkerFields, float]] = {}  # with their arrivals
        self._ignored: set[Hashable] = set()  # the keys of markers of other shapes
        self._backlog = MarkerBacklog()
        self._newest = b"", 0.0  # the last message, and its arrival on the steady clock
        self.name: str = node.resolve_topic_name(TOPIC)
        receive = guard(self.name, self._receive)
        self.listener = Listener(node, TOPIC, [MarkerArray], receive, DEPTH, raw=True)

    @property
    def warnings(self) -> list[str]:
        texts = []
        if self._ignored:
            texts.append(
                "has markers that are NOT avoided: only cylinders, spheres and sphere lists are"
            )
        if self._backlog.dropped:
            texts.append(
                "lost messages in an overload, so markers may be missing: "
                "send DELETEALL, and then all of them again"
            )
        return [f"{self.name} {text}" for text in texts]

    def read(self) -> None:
        """Go on with the messages that are waiting. Call this after each tick."""
        if self._backlog.delay > MAX_DELAY:
            self._report_overload()
        self._backlog.grant(TICK_SHARE * self._safety.config.period)
        self._backlog.work()

    def retry(self) -> None:
        """Place the markers that came before their transforms did."""
        frames = {marker.frame for marker, _ in self._unplaced.values()}
        now = clock_seconds(self._node)
        known = {frame for frame in frames if self._frames.anchor(Header(frame_id=frame), now)}
        ready = []
        for key, (marker, arrival) in list(self._unplaced.items()):
            if 0.0 < marker.lifetime < now - arrival:
                del self._unplaced[key]
            elif marker.frame in known:
                ready.append(marker)
        self._apply(ready, self._place(ready, now)[0], now)

    def _receive(self, data: bytes) -> None:
        now = time.monotonic()
        newest, received_at = self._newest
        if self._backlog and now - received_at < DUPLICATE_WINDOW and data == newest:
            return  # a latched publisher reaches both of the listener's subscriptions
        self._newest = data, now

        content = max(decode_marker_count(data), POINT_COST * len(data) / POINT_SIZE)
        steps = self._read(data, clock_seconds(self._node))
        if not self._backlog.add(Job(now, MESSAGE_COST + LOOKUP_COST + content, steps)):
            self._report_overload()
        self._backlog.work()

    def _report_overload(self) -> None:
        self._safety.report_fault(
            f"{self.name} has more markers than can be read in time; the limit is {MAX_RATE} a "
            "second. Send fewer, send them less often, or use a sphere list",
            "obstacles.rate",
        )

    def _read(self, data: bytes, arrival: float) -> Iterator[float]:
        """Convert a message in chunks, yielding the cost of each, and then apply it."""
        markers: list[MarkerFields] = []
        placed: list[Placed | None] = []
        decoded = decode_markers(data)
        yield MESSAGE_COST
        while chunk := list(islice(decoded, CHUNK)):
            shapes, lookups = self._place(chunk, arrival)
            markers += chunk
            placed += shapes
            lists = [len(marker.points) for marker in chunk if marker.type == SPHERE_LIST]
            list_cost = LIST_COST * len(lists) + POINT_COST * sum(lists)
            yield len(chunk) + LOOKUP_COST * lookups + list_cost
        self._apply(markers, placed, arrival)

    def _place(
        self, markers: Sequence[MarkerFields], now: float
    ) -> tuple[list[Placed | None], int]:
        """The circles of each marker that adds an obstacle, and the number of poses looked up."""
        groups: defaultdict[tuple[str, float], list[int]] = defaultdict(list)
        for index, marker in enumerate(markers):
            if marker.type in SHAPES and marker.action not in (DELETE, DELETEALL):
                groups[marker.frame, marker.stamp // STAMP_RESOLUTION].append(index)

        placed: list[Placed | None] = [None] * len(markers)
        for indices in groups.values():
            group = [markers[index] for index in indices]
            found = self._frames.anchor(_header(group[0]), now)
            frame, pose = found or Anchor(group[0].frame)
            for index, circles in zip(indices, covering_circles(group, pose), strict=True):
                placed[index] = Placed(circles, frame, found is not None)
        return placed, len(groups)

    def _apply(
        self, markers: Sequence[MarkerFields], placed: Sequence[Placed | None], arrival: float
    ) -> None:
        """A marker without a transform goes to the core as it is, which makes that a fault."""
        for marker, shape in zip(markers, placed, strict=True):
            key = marker.key
            self._unplaced.pop(key, None)
            self._ignored.discard(key)
            if shape:
                if not shape.anchored:
                    self._unplaced[key] = marker, arrival
                stamp = marker.stamp or arrival
                self._safety.update_marker(stamp, key, shape.circles, shape.frame, marker.lifetime)
            elif marker.action == DELETEALL:
                self._safety.clear_markers()
                self._unplaced, self._ignored = {}, set()
                if len(self._backlog) <= 1:  # else a later message may be among the lost ones
                    self._backlog.dropped = 0
            elif marker.action == DELETE:
                self._safety.delete_marker(key)
            elif marker.type not in ANNOTATIONS and len(self._ignored) < MAX_OBSTACLES:
                self._ignored.add(key)


def _header(marker: MarkerFields) -> Header:
    sec, fraction = divmod(marker.stamp, 1.0)
    return Header(stamp=Time(sec=int(sec), nanosec=int(fraction * 1e9)), frame_id=marker.frame)
