"""The filter, ticked beside the recorded motion, and the stretches in which it would have acted."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice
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
from fcbf_ros.replay.limits import MAX_TICKS, check_count
from fcbf_ros.replay.response import WINDOW
from fcbf_ros.replay.trails import Trails

AT_REST = (0.02, 0.05)  # m/s and rad/s; a measured twist under both is noise
OVER_LIMIT = 1.05  # times a limit, from which a command counts as cut down
SNAPSHOT_PERIOD = 0.5  # s between copies of the obstacles, for the map
MOST_SNAPSHOTS = 2500  # a longer recording has them further apart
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
    spans: FloatArray  # N x 2: the start and end of each part that was replayed, as `Sample.time`

    def without_gaps(self, times: FloatArray) -> FloatArray:
        """Times from the start of the bag, less the gaps that were skipped before each."""
        skipped = np.append(0.0, np.cumsum(self.spans[1:, 0] - self.spans[:-1, 1]))
        return np.asarray(times - skipped[np.searchsorted(self.spans[1:, 0], times, side="right")])


class _Tick(NamedTuple):
    now: float
    row: list[float]  # the fields of `Sample`, up to the nominal twist
    held_command: Twist | None
    motion: Motion


def run_shadow(drive: Drive, config: FilterConfig, source: str, hold: bool) -> Shadow:
    """Tick the filter through each span of the drive.

    Args:
        source: The sensor in `config` that the recorded laser feeds. The others are disabled.
        hold: Whether to repeat the last command at every tick. That is always done where the
            odometry stands in for commands, since its rate says nothing about the driver's.
    """
    hold = hold or "cmd" not in drive.topics
    others = [name for name in config.parameters["sources"] if name != source]
    config = config.updated({f"{name}.enabled": False for name in others})
    counts = _tick_counts(drive, config)
    times = np.concatenate(
        [
            start + config.period * np.arange(n)
            for start, n in zip(drive.spans[:, 0], counts, strict=True)
        ]
    )
    ticks = _ticks(drive, times, config, hold)
    queues = {role: deque(messages) for role, messages in drive.messages.items()}
    snapshot_period = max(SNAPSHOT_PERIOD, len(times) * config.period / MOST_SNAPSHOTS)
    samples, obstacles, next_snapshot, all_trails = [], [np.empty((0, 2))], -math.inf, []
    for count in counts:
        safety, trails = _new_filter(drive, config, source), Trails()
        for now, row, command, motion in islice(ticks, count):
            for role, queue in queues.items():
                while queue and queue[0].arrival <= now:
                    _deliver(safety, role, queue.popleft(), source)
            if command is not None:
                safety.update_command(now, *command)
            out = safety.shadow(now, motion)
            over = _over_limits(Twist(*row[-2:]), config)
            samples.append(
                Sample._make((*row, over, out.clearance, out.state, out.cause, out.reason))
            )
            trails.follow(row[0], safety.tracks)
            if now >= next_snapshot and (scene := safety.scene()):
                obstacles.append(scene.obstacles[:, :2])
                next_snapshot = now + snapshot_period
        all_trails += trails.all()
    events = _interventions(samples, config.period)
    return Shadow(samples, events, np.vstack(obstacles), all_trails, drive.spans - drive.start)


def _tick_counts(drive: Drive, config: FilterConfig) -> list[int]:
    """The number of ticks in each span. Raises ValueError if they are over the limit."""
    counts = [int((end - start) * config.rate) + 1 for start, end in drive.spans]
    hours = MAX_TICKS * config.period / 3600.0
    check_count(sum(counts), MAX_TICKS, f"ticks ({hours:.1f} h at {config.rate:g} Hz)")
    return counts


def _new_filter(drive: Drive, config: FilterConfig, source: str) -> SafetyFilter:
    safety = SafetyFilter(config)
    names = {"odom": "odom", "scan": source, "cmd": "command"}
    safety.name_topics({names[role]: topic.name for role, topic in drive.topics.items()})
    return safety


def _ticks(drive: Drive, times: FloatArray, config: FilterConfig, hold: bool) -> Iterator[_Tick]:
    nominals, ages = drive.commands_at(times)
    lapsed = np.isinf(ages) if hold else ages > config.parameters["timeouts.command"]
    nominals[lapsed] = 0.0
    places = [np.interp(times, drive.track[:, 0], drive.track[:, i]) for i in (1, 2)]
    rows = np.column_stack((times - drive.start, *places, drive.twists_at(times), nominals))
    motions = _recorded_motions(drive, times, lapsed, config)
    for index, motion in enumerate(motions):
        row = rows[index].tolist()
        held = Twist(*row[-2:]) if hold and not lapsed[index] else None
        yield _Tick(float(times[index]), row, held, motion)


def _over_limits(nominal: Twist, config: FilterConfig) -> bool:
    return math.hypot(*nominal) > OVER_LIMIT * math.hypot(*saturate(nominal, config.limits))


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
    return (Motion(*motion.tolist()) for motion in motions)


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
