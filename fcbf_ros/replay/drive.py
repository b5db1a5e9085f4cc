"""The recorded drive: what the filter would have received, and when, on the stamps' clock.

Messages keep their stamps and their order of arrival. If the recorder's clock is over 0.25 s off
the odometry's stamps, arrivals are moved onto the stamps' clock, at whatever rate that runs.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, quaternion_yaw
from fcbf_ros.replay.bag import NANOSECOND, Topic
from fcbf_ros.replay.clocks import LONGEST_SILENCE, RecorderClock, continuous_spans
from fcbf_ros.replay.limits import MAX_MESSAGES, MAX_RANGE_BYTES, check_count
from fcbf_ros.replay.mount import FrameTree, differ
from fcbf_ros.replay.recording import Recording
from fcbf_ros.replay.topics import NO_TOPIC, ROLES, TF_TYPES, choose_topics, shared_namespace
from fcbf_ros.replay.track import checked_track

RESET = 1.0  # s by which stamps go back when a simulator is reset
BASE_FRAMES = ("base_link", "base_footprint")  # tried when the odometry names no known frame
PARKED = "--odom none: the laser is taken to stand still."


class Message(NamedTuple):
    arrival: float
    stamp: float
    fields: tuple[Any, ...]  # the further arguments of the filter's `update_*` method


@dataclass(frozen=True)
class Drive:
    topics: dict[str, Topic]  # by role: "scan" and, where there is one, "odom" and "cmd"
    messages: dict[str, list[Message]]  # by role, in order of arrival
    start: float  # of the bag
    laser_frame: str
    mount: tuple[float, ...] | None
    track: FloatArray  # the checked odometry, N x 6: stamp, x, y, yaw, speed, turn rate
    smoothing: tuple[float, ...]  # s over which its speed and its turn rate have been averaged

    @cached_property
    def spans(self) -> FloatArray:
        """The parts that are replayed, N x 2: start and end. The gaps between them are skipped."""
        return continuous_spans(*(_arrivals(self.messages[r]) for r in ("odom", "scan", "cmd")))

    @cached_property
    def commands(self) -> FloatArray:
        """Finite commands, N x 3: arrival, speed, turn rate."""
        rows = as_table(((m.arrival, *m.fields) for m in self.messages["cmd"]), 3)
        return np.compress(np.isfinite(rows).all(axis=1), rows, axis=0)

    def twists_at(self, times: FloatArray) -> FloatArray:
        """The measured speed and turn rate, N x 2."""
        return np.column_stack(
            [np.interp(times, self.track[:, 0], self.track[:, i]) for i in (4, 5)]
        )

    def commands_at(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The last command at each time, N x 2, and its age; zero and inf before the first."""
        rows = np.vstack([(-math.inf, 0.0, 0.0), self.commands])
        last = rows[np.searchsorted(rows[:, 0], times, side="right") - 1]
        return last[:, 1:], times - last[:, 0]


def read_drive(bag: Recording, asked: Mapping[str, str | None], notes: list[str]) -> Drive:
    """Read the odometry, the laser, the commands and the laser's mount.

    Args:
        asked: The user's topic for each role, or None to have one chosen.
        notes: What had to be assumed is added to this.
    """
    parked = asked.get("odom") == NO_TOPIC
    topics = choose_topics(bag.topics, asked, notes, ["scan"] if parked else tuple(ROLES))
    roles = {topic: role for role, topic in topics.items()}
    messages: dict[str, list[Message]] = {"odom": [], "scan": [], "cmd": []}
    static, live, laser_frame = FrameTree(static=True), FrameTree(), ""
    for topic, arrival, message in _within_limits(bag, roles, _tf_topics(bag, topics["scan"])):
        if (role := roles.get(topic)) is None:
            (static if topic.name.endswith("_static") else live).add(message)
            continue
        messages[role].append(Message(arrival, _stamp(message), _fields(role, message)))
        if role == "scan":
            laser_frame = message.header.frame_id
    for stream in messages.values():
        stream.sort(key=lambda message: message.arrival)
    if parked:
        notes.append(PARKED)
        at_origin = (*5 * [0.0], "", "")
        messages["odom"] = [scan._replace(fields=at_origin) for scan in messages["scan"]]
    else:
        notes += bag.notes

    mount = _mount(static, live, messages["odom"][0].fields[-1], laser_frame, notes)
    messages = _before_reset(messages, bag.start, notes)
    if not messages["scan"]:
        raise ValueError(f"{topics['scan'].name} starts only after the stamps have gone back")
    rows = as_table(((m.stamp, *m.fields[:5]) for m in messages["odom"]), 6)
    track, smoothing = checked_track(rows, topics["scan" if parked else "odom"].name, notes)
    if "cmd" not in topics:
        twists = (np.interp(rows[:, 0], track[:, 0], track[:, i]).tolist() for i in (4, 5))
        messages["cmd"] = [
            Message(m.arrival, 0.0, (speed, turn_rate))
            for m, speed, turn_rate in zip(messages["odom"], *twists, strict=True)
        ]
    clock = RecorderClock(_arrivals(messages["odom"]), rows[:, 0])
    notes += clock.notes
    for role, stream in messages.items():
        _move_to_stamps_clock(stream, clock, stamp_on_arrival=role == "cmd")
    start = float(clock.to_stamps(np.array([bag.start]))[0])
    drive = Drive(topics, messages, start, laser_frame, mount, track, smoothing)
    if len(drive.spans) > 1:
        notes.append(_gap_note(drive.spans - start))
    return drive


def read_scans(bag: Recording) -> list[Message]:
    """The laser alone, on the recorder's clock, for a recording that has no odometry."""
    topic = choose_topics(bag.topics, {}, [], roles=["scan"])["scan"]
    scans = _within_limits(bag, {topic: "scan"}, [])
    return [Message(arrival, _stamp(scan), _fields("scan", scan)) for _, arrival, scan in scans]


def _within_limits(
    bag: Recording, roles: Mapping[Topic, str], transforms: list[Topic]
) -> Iterator[tuple[Topic, float, Any]]:
    """The messages of all those topics. Transforms are not kept, so they do not count."""
    count = sum(topic.messages for topic in roles)
    check_count(count, MAX_MESSAGES, "odometry, scan and command messages")
    range_bytes = 0
    for topic, arrival, message in bag.messages([*roles, *transforms]):
        if roles.get(topic) == "scan":
            range_bytes += message.ranges.nbytes
            check_count(range_bytes, MAX_RANGE_BYTES, "bytes of ranges")
        yield topic, arrival, message


def _mount(
    static: FrameTree, live: FrameTree, base_frame: str, laser_frame: str, notes: list[str]
) -> tuple[float, ...] | None:
    """The laser's pose on the base, if the recorded transforms fix it there."""
    bases, both = (base_frame, *BASE_FRAMES), static | live
    mount, published = (tree.mount(bases, laser_frame) for tree in (both, static))
    notes += both.conflicts((*bases, laser_frame))
    if mount and published and differ(mount, published):
        notes.append(
            f"/tf and /tf_static disagree on {laser_frame}. /tf is used; /tf_static says "
            f"{list(published)}. Check map.png: a wrong mount smears the walls."
        )
    return mount


def as_table(rows: Iterable[Iterable[Any]], columns: int) -> FloatArray:
    """Rows of numbers as an array, without a list of them all in between."""
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, columns)


def _arrivals(stream: list[Message]) -> FloatArray:
    return np.array([message.arrival for message in stream])


def _move_to_stamps_clock(
    stream: list[Message], clock: RecorderClock, stamp_on_arrival: bool
) -> None:
    """Convert the arrivals in place. The node stamps an unstamped command when it arrives."""
    for index, arrival in enumerate(clock.to_stamps(_arrivals(stream)).tolist()):
        _, stamp, fields = stream[index]
        stream[index] = Message(arrival, stamp or (arrival if stamp_on_arrival else 0.0), fields)
    stream.sort(key=lambda message: message.arrival)


def _gap_note(spans: FloatArray) -> str:
    gaps = spans[1:, 0] - spans[:-1, 1]
    return (
        f"Skipped {gaps.sum():.0f} s in {len(gaps)} gap{'s' * (len(gaps) > 1)} of over "
        f"{LONGEST_SILENCE:g} s without a message, the first at {spans[0, 1]:.1f} s. The clock was "
        "set, or the recording was paused. The filter starts afresh after a gap; on a robot, a "
        "step of the clock would make it brake."
    )


def _tf_topics(bag: Recording, scan: Topic) -> list[Topic]:
    """The global ones and the laser's own: another robot's may use the same frame names."""
    topics = [topic for topic in bag.topics if topic.type in TF_TYPES]
    ours = [t for t in topics if shared_namespace(t, scan) == t.name.count("/") - 1]
    return ours or topics


def _stamp(message: Any) -> float:
    header = getattr(message, "header", None)
    return float(header.stamp.sec + header.stamp.nanosec * NANOSECOND) if header else 0.0


def _fields(role: str, message: Any) -> tuple[Any, ...]:
    if role == "cmd":
        twist = getattr(message, "twist", message)
        return twist.linear.x, twist.angular.z
    if role == "scan":
        angles = message.angle_min, message.angle_increment
        limits = message.range_min, message.range_max
        ranges = np.require(message.ranges, requirements="O")  # a view would keep the whole message
        return ranges, *angles, *limits, message.time_increment
    at, q, twist = message.pose.pose.position, message.pose.pose.orientation, message.twist.twist
    yaw = quaternion_yaw(q.x, q.y, q.z, q.w)
    frames = map(sys.intern, (message.header.frame_id, message.child_frame_id))
    return at.x, at.y, yaw, twist.linear.x, twist.angular.z, *frames


def _before_reset(
    messages: dict[str, list[Message]], start: float, notes: list[str]
) -> dict[str, list[Message]]:
    """All that came before the odometry's stamps went back for good."""
    stamps = np.array([message.stamp for message in messages["odom"]])
    back = (stamps[1:-1] < stamps[:-2] - RESET) & (stamps[2:] < stamps[:-2] - RESET)
    if not back.any():
        return messages
    end = messages["odom"][int(back.argmax())].arrival
    notes.append(f"The stamps go back at {end - start:.1f} s (a reset?); the replay ends there.")
    return {role: [m for m in stream if m.arrival <= end] for role, stream in messages.items()}
