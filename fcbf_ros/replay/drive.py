"""The recorded drive: what the filter would have received, and when, on the stamps' clock.

Messages keep their stamps and their order of arrival. If the recorder's clock is over 0.25 s off
the odometry's stamps, arrivals are moved onto the stamps' clock, at whatever rate that runs.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray, quaternion_yaw
from fcbf_ros.replay.bag import NANOSECOND, Topic
from fcbf_ros.replay.mount import FrameTree, differ
from fcbf_ros.replay.recording import Recording
from fcbf_ros.replay.topics import NO_TOPIC, ROLES, TF_TYPES, choose_topics, shared_namespace
from fcbf_ros.replay.track import checked_track

SAME_CLOCK = (-0.02, 0.25)  # s; the least age of odometry that its transport can explain
CLOCK_WINDOW = 1.0  # s in which the promptest message ties the two clocks together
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
    def commands(self) -> FloatArray:
        """Finite commands, N x 3: arrival, speed, turn rate."""
        rows = np.array([(m.arrival, *m.fields) for m in self.messages["cmd"]]).reshape(-1, 3)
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
    """`asked` holds the user's topic for each role. What was assumed is added to `notes`."""
    parked = asked.get("odom") == NO_TOPIC
    topics = choose_topics(bag.topics, asked, notes, ["scan"] if parked else tuple(ROLES))
    roles = {topic: role for role, topic in topics.items()}
    messages: dict[str, list[Message]] = {"odom": [], "scan": [], "cmd": []}
    static, live, laser_frame = FrameTree(), FrameTree(), ""
    for topic, arrival, message in bag.messages([*roles, *_tf_topics(bag, topics["scan"])]):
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
        messages["odom"] = [m._replace(fields=(*5 * [0.0], "", "")) for m in messages["scan"]]

    bases = (messages["odom"][0].fields[-1], *BASE_FRAMES)
    mount, published = (tree.mount(bases, laser_frame) for tree in (static | live, static))
    if mount and published and differ(mount, published):
        notes.append(
            f"/tf and /tf_static disagree on {laser_frame}. /tf is used; /tf_static says "
            f"{list(published)}. Check map.png: a wrong mount smears the walls."
        )
    messages = _before_reset(messages, bag.start, notes)
    rows = np.array([(m.stamp, *m.fields[:5]) for m in messages["odom"]])
    track, smoothing = checked_track(rows, topics["scan" if parked else "odom"].name, notes)
    if "cmd" not in topics:
        twists = (np.interp(rows[:, 0], track[:, 0], track[:, i]).tolist() for i in (4, 5))
        messages["cmd"] = [
            Message(m.arrival, 0.0, (speed, turn_rate))
            for m, speed, turn_rate in zip(messages["odom"], *twists, strict=True)
        ]
    recorder, offsets = _clock_offsets(messages["odom"], notes)
    for role, stream in messages.items():
        arrivals = np.array([message.arrival for message in stream])
        arrivals -= np.interp(arrivals, recorder, offsets)
        messages[role] = [
            # A command without a stamp counts from its arrival, as in the node.
            Message(arrival, message.stamp or (arrival if role == "cmd" else 0.0), message.fields)
            for arrival, message in zip(arrivals.tolist(), stream, strict=True)
        ]
    if not messages["scan"]:
        raise ValueError(f"{topics['scan'].name} starts only after the stamps have gone back")
    start = bag.start - float(offsets[0])
    return Drive(topics, messages, start, laser_frame, mount, track, smoothing)


def read_scans(bag: Recording) -> list[Message]:
    """The laser alone, on the recorder's clock, for a recording that has no odometry."""
    topic = choose_topics(bag.topics, {}, [], roles=["scan"])["scan"]
    return [Message(at, _stamp(m), _fields("scan", m)) for _, at, m in bag.messages([topic])]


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
        return message.ranges.copy(), *angles, *limits, message.time_increment
    at, q, twist = message.pose.pose.position, message.pose.pose.orientation, message.twist.twist
    yaw = quaternion_yaw(q.x, q.y, q.z, q.w)
    frames = message.header.frame_id, message.child_frame_id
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


def _clock_offsets(odometry: list[Message], notes: list[str]) -> tuple[FloatArray, FloatArray]:
    """Times on the recorder's clock, and how far it is ahead of the stamps' clock at each."""
    arrivals, stamps = np.array([message[:2] for message in odometry]).T
    ages = arrivals - stamps
    breaks = np.flatnonzero(np.diff(arrivals // CLOCK_WINDOW)) + 1
    windows = np.split(np.arange(len(ages)), breaks)
    prompt = [int(window[ages[window].argmin()]) for window in windows]
    low, high = np.percentile(ages[prompt], [10, 75])
    if SAME_CLOCK[0] <= low and high <= SAME_CLOCK[1]:
        return arrivals[:1], np.zeros(1)
    offset = float(np.median(ages[prompt]))
    notes.append(
        f"The recorder's clock is {abs(offset):.2f} s {'ahead of' if offset > 0 else 'behind'} the "
        "odometry's stamps, so arrivals were moved onto the stamps' clock. The filter must run on "
        "that clock (use_sim_time, or synchronise). The latency then includes the odometry's own."
    )
    anchors = sorted({0, *prompt, len(ages) - 1})
    return arrivals[anchors], ages[anchors]
