"""The filter, ticked beside the recorded motion, and the stretches in which it would have acted."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.control.tracking import Twist, saturate
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.output import State
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.replay.drive import Drive, Message
from fcbf_ros.replay.response import WINDOW
from fcbf_ros.replay.trails import Trails

AT_REST = (0.02, 0.05)  # m/s and rad/s; a measured twist under both is noise
OVER_LIMIT = 1.05  # times a limit, from which a command counts as cut down
SNAPSHOT_PERIOD = 0.5  # s between copies of the obstacles, for the map
PAUSE = 0.5  # s; interventions for one cause that are closer than this count as one
QUIET = (State.IDLE, State.PASSING)


class Sample(NamedTuple):
    """One tick, and one row of the CSV."""

    time: float  # s from the start of the bag
    x: float
    y: float
    speed: float
    turn_rate: float
    nominal_speed: float
    nominal_turn_rate: float
    over_limits: bool
    clearance: float
    state: State
    cause: str
    reason: str


class Intervention(NamedTuple):
    start: float
    end: float
    state: State  # the commonest
    cause: str
    reason: str
    clearance: float  # the least


class Shadow(NamedTuple):
    samples: list[Sample]
    interventions: list[Intervention]
    obstacles: FloatArray  # N x 2, in the odometry frame
    trails: list[FloatArray]  # one for each track, N x 3: time, x, y


def run_shadow(drive: Drive, config: FilterConfig, source: str, hold: bool) -> Shadow:
    """Tick from when the laser and odometry have both started. `hold` repeats the last command."""
    names = config.parameters["sources"]
    left_out = {f"{name}.enabled": False for name in names if name != source}
    safety = SafetyFilter(config.updated(left_out))
    names = {"odom": "odom", "scan": source, "cmd": "command"}
    safety.name_topics({names[role]: topic.name for role, topic in drive.topics.items()})
    queues = {role: deque(messages) for role, messages in drive.messages.items()}
    first = max(queues["odom"][0].arrival, queues["scan"][0].arrival)
    last = max(queue[-1].arrival for queue in queues.values() if queue)
    times = first + config.period * np.arange(int(max(last - first, 0.0) * config.rate) + 1)

    nominals, ages = drive.commands_at(times)
    lapsed = np.isinf(ages) if hold else ages > config.parameters["timeouts.command"]
    nominals[lapsed] = 0.0
    places = [np.interp(times, drive.track[:, 0], drive.track[:, i]) for i in (1, 2)]
    rows = np.column_stack((times - drive.start, *places, drive.twists_at(times), nominals))
    motions = _recorded_motions(drive, times, lapsed, config)
    samples, obstacles, next_snapshot, trails = [], [np.empty((0, 2))], first, Trails()
    for now, row, motion in zip(times.tolist(), rows.tolist(), motions, strict=True):
        nominal = Twist(*row[-2:])
        for role, queue in queues.items():
            while queue and queue[0].arrival <= now:
                _deliver(safety, role, queue.popleft(), source)
        if hold and now >= drive.commands[0, 0]:
            safety.update_command(now, *nominal)
        out = safety.shadow(now, motion)
        over = math.hypot(*nominal) > OVER_LIMIT * math.hypot(*saturate(nominal, config.limits))
        samples.append(Sample._make((*row, over, out.clearance, out.state, out.cause, out.reason)))
        trails.follow(row[0], safety.tracks)
        if now >= next_snapshot and (scene := safety.scene()):
            obstacles.append(scene.obstacles[:, :2])
            next_snapshot = now + SNAPSHOT_PERIOD
    events = _interventions(samples, config.period)
    return Shadow(samples, events, np.vstack(obstacles), trails.all())


def _deliver(safety: SafetyFilter, role: str, message: Message, source: str) -> None:
    if role == "odom":
        safety.update_odometry(message.stamp, *message.fields)
    elif role == "cmd":
        safety.update_command(message.stamp, *message.fields)
    else:
        ranges, angle_min, step, nearest, farthest, beam_time = message.fields
        safety.update_scan(
            message.stamp, ranges, angle_min, step, nearest, farthest, source, beam_time
        )


def _recorded_motions(
    drive: Drive, times: FloatArray, lapsed: NDArray[np.bool_], config: FilterConfig
) -> Iterator[Motion]:
    """The commands that an obedient robot would have needed: its motion, one latency later.

    The recorded commands will not do, since they jump and may ask for more than the base can do.
    """
    ahead = times + config.latency
    twists = drive.twists_at(ahead)
    accels = (twists[:, 0] - drive.twists_at(ahead - WINDOW)[:, 0]) / WINDOW
    most = np.where(accels * twists[:, 0] < 0.0, config.limits.max_decel, config.limits.max_accel)
    accels = np.clip(accels, -most, most)
    motions = np.column_stack((twists[:, 0], accels, twists[:, 1]))
    motions[(np.abs(twists) < AT_REST).all(axis=1)] = 0.0
    parked = (np.abs(drive.twists_at(times - WINDOW)) < AT_REST).all(axis=1)
    motions[lapsed & parked] = 0.0  # looking ahead must not start the robot before its command
    return map(Motion._make, motions.tolist())


def _interventions(samples: list[Sample], period: float) -> list[Intervention]:
    runs: list[list[Sample]] = []
    for sample in (sample for sample in samples if sample.state not in QUIET):
        if runs and sample.cause == runs[-1][-1].cause and sample.time - runs[-1][-1].time <= PAUSE:
            runs[-1].append(sample)
        else:
            runs.append([sample])
    return [
        Intervention(
            start=run[0].time,
            end=run[-1].time + period,
            state=Counter(sample.state for sample in run).most_common(1)[0][0],
            cause=run[0].cause,
            reason=run[0].reason,
            clearance=min(sample.clearance for sample in run),
        )
        for run in runs
    ]
