"""A CARMEN text log, read as if it were a bag of Odometry, LaserScan and static TF messages.

ODOM lines are the odometry. Each laser line also holds the laser's pose and the robot's. These give
the laser's mount, and the odometry of a log that has no ODOM lines. A message arrives at the time
that the logger gave it. Other lines are skipped.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace as Fields
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.config.text_files import read_lines
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.replay.bag import Topic
from fcbf_ros.replay.limits import MAX_LOG_BYTES, MAX_LOG_LINES, MAX_RANGE_BYTES, check_count

SUFFIXES = tuple(log + packing for log in (".clf", ".log") for packing in ("", ".bz2", ".gz"))
ODOM_TOPIC, TF_TOPIC = "/odom", "/tf_static"
LASER_TOPICS = {  # by a line's first word
    "FLASER": "/scan",
    "RLASER": "/rear/scan_rear",
    "ROBOTLASER1": "/robot/laser1",
    "ROBOTLASER2": "/robot/laser2",
}
BASE_FRAME = "base_link"
TRAILER_WORDS = 3  # that end a line: the stamp, the host, and the time on the logger's clock
RANGE_MAX = 80.0  # m; a SICK LMS reports a little more for no return
UNDELAYED_PERCENTILE = 1  # of the messages, which are taken to have been logged without delay
MOUNT_SCATTER = 0.1  # m; if the laser's place on the robot usually varies more, it is not a mount

ODOMETRY_FROM_LASER = (
    "The log has no ODOM lines, so the odometry comes from the poses in its {kind} lines, and "
    "its twist from their changes."
)


class _Odometry(NamedTuple):
    stamp: float
    logged: float  # s on the logger's clock
    x: float
    y: float
    yaw: float
    speed: float
    turn_rate: float


class _Scan(NamedTuple):
    stamp: float
    logged: float
    ranges: FloatArray
    angle_min: float
    angle_increment: float
    range_max: float
    poses: FloatArray  # x, y and yaw of the laser, then of the robot


def is_carmen(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIXES) and path.is_file()


class CarmenLog:
    """Offers what a `Bag` does. Raises ValueError for a log that cannot be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self._odometry, self._scans = _parse(path)
        if not (self._odometry or self._scans):
            raise ValueError(f"{path}: not a CARMEN log: it has no ODOM or laser lines")
        streams: list[Sequence[_Odometry | _Scan]] = [self._odometry, *self._scans.values()]
        stamps, logged = np.array([row[:2] for stream in streams for row in stream]).T
        # The logger counts from its own start. The least delayed messages tie it to the stamps.
        self._clock_offset = -float(np.percentile(logged - stamps, UNDELAYED_PERCENTILE))
        self.start: float = float(logged.min()) + self._clock_offset
        self.duration: float = float(np.ptp(logged))

        if not self._odometry:
            kind = max(self._scans, key=lambda kind: len(self._scans[kind]))
            self._odometry = _odometry_from_poses(self._scans[kind])
            self.notes.append(ODOMETRY_FROM_LASER.format(kind=kind))
        counts = Counter(
            {(ODOM_TOPIC, "Odometry"): len(self._odometry), (TF_TOPIC, "TFMessage"): 1}
        )
        counts.update({(LASER_TOPICS[k], "LaserScan"): len(s) for k, s in self._scans.items()})
        self.topics = [Topic(*identity, count) for identity, count in sorted(counts.items())]

    def messages(self, topics: Collection[Topic]) -> Iterator[tuple[Topic, float, Any]]:
        """Each message of `topics`, topic by topic, with its arrival on the stamps' clock (s)."""
        wanted = {topic.name: topic for topic in topics}
        if topic := wanted.get(TF_TOPIC):
            links = [_mount_link(kind.lower(), scans) for kind, scans in self._scans.items()]
            yield topic, self.start, Fields(transforms=[link for link in links if link])
        if topic := wanted.get(ODOM_TOPIC):
            for row in self._odometry:
                yield topic, row.logged + self._clock_offset, _odometry_message(row)
        for kind, scans in self._scans.items():
            if topic := wanted.get(LASER_TOPICS[kind]):
                for scan in scans:
                    yield topic, scan.logged + self._clock_offset, _scan_message(scan, kind.lower())


def _parse(path: Path) -> tuple[list[_Odometry], dict[str, list[_Scan]]]:
    """The ODOM lines, and the laser lines by their first word."""
    odometry: list[_Odometry] = []
    scans: dict[str, list[_Scan]] = {}
    range_max = {"FLASER": RANGE_MAX, "RLASER": RANGE_MAX}
    range_parameters = {"robot_front_laser_max": "FLASER", "robot_rear_laser_max": "RLASER"}
    range_bytes = 0
    for number, line in read_lines(path, MAX_LOG_BYTES, MAX_LOG_LINES):
        kind, *words = line.split() or [""]
        try:
            if kind == "PARAM" and len(words) > 1 and words[0] in range_parameters:
                range_max[range_parameters[words[0]]] = min(float(words[1]), RANGE_MAX)
            elif kind == "ODOM":
                stamp, logged, values = _numbers(words)
                x, y, yaw, speed, turn_rate, _ = values.tolist()
                odometry.append(_Odometry(stamp, logged, x, y, yaw, speed, turn_rate))
            elif kind in LASER_TOPICS:
                if kind in range_max:
                    scan = _plain_laser(*_numbers(words), range_max[kind])
                else:
                    scan = _robot_laser(*_numbers(words))
                scans.setdefault(kind, []).append(scan)
                range_bytes += scan.ranges.nbytes
        except (ValueError, IndexError, OverflowError) as error:
            raise ValueError(f"{path}: line {number} ({kind}) is truncated or damaged") from error
        check_count(range_bytes, MAX_RANGE_BYTES, "bytes of ranges")
    return odometry, scans


def _numbers(words: list[str]) -> tuple[float, float, FloatArray]:
    """A line's stamp, its time on the logger's clock, and the numbers before those."""
    stamp, logged = float(words[-TRAILER_WORDS]), float(words[-1])
    if not math.isfinite(logged - stamp):
        raise ValueError("a time is not finite")
    return stamp, logged, np.array(words[:-TRAILER_WORDS], dtype=float)


def _plain_laser(stamp: float, logged: float, values: FloatArray, range_max: float) -> _Scan:
    """FLASER and RLASER: the count, the ranges, the laser's pose and the robot's.

    They give no angles. The scan covers half a turn from the right, and an even count lacks the
    last beam.
    """
    count = int(values[0])
    if count < 2 or len(values) != count + 7:
        raise ValueError("the count of ranges is wrong")
    step = math.pi / (count - count % 2)
    ranges, poses = values[1:-6].copy(), values[-6:].copy()
    return _Scan(stamp, logged, ranges, -math.pi / 2, step, range_max, poses)


def _robot_laser(stamp: float, logged: float, values: FloatArray) -> _Scan:
    """ROBOTLASER: the geometry, the ranges, the remissions, both poses, and the robot's motion."""
    _, angle_min, _, step, range_max, _, _, count = values[:8].tolist()
    end = 8 + int(count)
    remissions = int(values[end])
    poses = values[end + 1 + remissions :][:6].copy()
    if count < 1 or remissions < 0 or len(poses) < 6:
        raise ValueError("the count of ranges is wrong")
    ranges = values[8:end].copy()
    return _Scan(stamp, logged, ranges, angle_min, step, min(range_max, RANGE_MAX), poses)


def _odometry_from_poses(scans: list[_Scan]) -> list[_Odometry]:
    """One for each stamp. The twist is the pose's rate of change, by central differences."""
    rows = np.array([(scan.stamp, scan.logged, *scan.poses) for scan in scans])
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    stamps, logged, laser_poses, robot_poses = rows[:, 0], rows[:, 1], rows[:, 2:5], rows[:, 5:]
    # Some converters fill in only the laser's pose, and leave the robot's at zero.
    x, y, yaw = (robot_poses if robot_poses.any() else laser_poses).T
    speed = turn_rate = np.zeros(len(rows))
    if len(rows) > 1:
        seconds = np.gradient(stamps)
        speed = (np.gradient(x) * np.cos(yaw) + np.gradient(y) * np.sin(yaw)) / seconds
        turn_rate = np.gradient(np.unwrap(yaw)) / seconds
    table = np.column_stack((stamps, logged, x, y, yaw, speed, turn_rate))
    return [_Odometry(*row.tolist()) for row in table]


def _mount_link(frame: str, scans: list[_Scan]) -> Any:
    """The laser's median pose on the robot, as a transform; None if it has no steady one.

    It has none if a SLAM system has corrected one of the two poses and not the other.
    """
    poses = np.array([scan.poses for scan in scans])
    laser_x, laser_y, laser_yaw, x, y, yaw = poses[np.isfinite(poses).all(axis=1)].T
    if not len(x):
        return None
    places = (laser_x - x + 1j * (laser_y - y)) * np.exp(-1j * yaw)
    place = complex(np.median(places.real), np.median(places.imag))
    if np.median(np.abs(places - place)) > MOUNT_SCATTER:
        return None
    turn = math.atan2(np.median(np.sin(laser_yaw - yaw)), np.median(np.cos(laser_yaw - yaw)))
    translation = Fields(x=place.real, y=place.imag, z=0.0)
    transform = Fields(translation=translation, rotation=_quaternion(turn))
    return Fields(header=Fields(frame_id=BASE_FRAME), child_frame_id=frame, transform=transform)


def _scan_message(scan: _Scan, frame: str) -> Any:
    return Fields(
        header=_header(scan.stamp, frame),
        ranges=scan.ranges,
        angle_min=scan.angle_min,
        angle_increment=scan.angle_increment,
        time_increment=0.0,
        range_min=0.0,
        range_max=scan.range_max,
    )


def _odometry_message(row: _Odometry) -> Any:
    pose = Fields(position=Fields(x=row.x, y=row.y), orientation=_quaternion(row.yaw))
    twist = Fields(linear=Fields(x=row.speed), angular=Fields(z=row.turn_rate))
    return Fields(
        header=_header(row.stamp, "odom"),
        child_frame_id=BASE_FRAME,
        pose=Fields(pose=pose),
        twist=Fields(twist=twist),
    )


def _header(stamp: float, frame: str) -> Any:
    time = Fields(sec=int(stamp), nanosec=round(1e9 * (stamp - int(stamp))))
    return Fields(stamp=time, frame_id=frame)


def _quaternion(yaw: float) -> Any:
    half = yaw / 2 if math.isfinite(yaw) else math.nan  # the filter reports a NaN pose itself
    return Fields(x=0.0, y=0.0, z=math.sin(half), w=math.cos(half))
