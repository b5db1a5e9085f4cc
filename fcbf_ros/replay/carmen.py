"""A CARMEN text log, read as if it were a bag of Odometry, LaserScan and static TF messages.

FLASER and RLASER lines give no angles: the fan is half a turn from the right, and reaches as far as
the log's robot_front_laser_max or robot_rear_laser_max. A mount is the median of the laser's pose
relative to the robot's. A message arrives at the logger's time. Other lines are skipped.
"""

import bz2
import gzip
import math
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from types import SimpleNamespace as Fields
from typing import Any

import numpy as np

from fcbf_ros.core.geometry import FloatArray, Pose, wrap
from fcbf_ros.replay.bag import Topic

SUFFIXES = tuple(log + packing for log in (".clf", ".log") for packing in ("", ".bz2", ".gz"))
ODOM, TF = ("/odom", "Odometry"), ("/tf_static", "TFMessage")
LASERS = {  # a line's first word: its topic
    "FLASER": "/scan",
    "RLASER": "/rear/scan_rear",
    "ROBOTLASER1": "/robot/laser1",
    "ROBOTLASER2": "/robot/laser2",
}
BASE_FRAME = "base_link"
TRAILER = 3  # words that end a line: the stamp, the host, and the time on the logger's clock
RANGE_MAX = 80.0  # m; a SICK LMS reports a little more for no return
PROMPT = 1  # percentile of the messages that are taken to have been logged without delay


def is_carmen(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIXES) and path.is_file()


class CarmenLog:
    """Offers what a `Bag` does. Raises ValueError for a log that cannot be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._parameters: dict[str, str] = {}
        self._mounts: dict[str, list[Pose]] = {}
        self._rows: list[tuple[tuple[str, str], float, Any]] = []
        lags = []
        for number, words in enumerate(map(str.split, _lines(path)), 1):
            if len(words) > 2 and words[0] == "PARAM":
                self._parameters[words[1]] = words[2]
            elif words and (words[0] == "ODOM" or words[0] in LASERS):
                try:
                    lags.append(self._add(words))
                except (ValueError, IndexError, OverflowError) as error:
                    raise ValueError(
                        f"{path}: line {number} ({words[0]}) is truncated or damaged"
                    ) from error
        if not lags:
            raise ValueError(f"{path}: not a CARMEN log: it has no ODOM or laser lines")
        # The logger counts from its own start, so the promptest messages tie it to the stamps.
        self._offset = -float(np.percentile(lags, PROMPT))
        first, last = min(row[1] for row in self._rows), max(row[1] for row in self._rows)
        self.start: float = first + self._offset
        self.duration: float = last - first
        links = [_link(frame, poses) for frame, poses in self._mounts.items()]
        self._rows.insert(0, (TF, first, Fields(transforms=links)))
        counts = Counter(row[0] for row in self._rows)
        self.topics = [Topic(*identity, count) for identity, count in sorted(counts.items())]

    def messages(self, topics: Collection[Topic]) -> Iterator[tuple[Topic, float, Any]]:
        """Each message of `topics`, with its arrival on the stamps' clock (s)."""
        wanted = {topic[:2]: topic for topic in topics}
        for identity, logged, message in self._rows:
            if identity in wanted:
                yield wanted[identity], logged + self._offset, message

    def _add(self, words: list[str]) -> float:
        """Take one line. Returns its time on the logger's clock less its stamp."""
        kind, values = words[0], np.array(words[1:-TRAILER], dtype=float)
        stamp, logged = float(words[-TRAILER]), float(words[-1])
        if kind == "ODOM":
            identity, message = ODOM, _odometry(values)
        else:
            read = _robot_laser if kind.startswith("ROBOT") else self._plain_laser
            identity, (message, poses) = (LASERS[kind], "LaserScan"), read(kind, values)
            laser, base = Pose(*poses[:3]), Pose(*poses[3:])
            at = (laser.position - base.position) * np.exp(-1j * base.yaw)
            mount = Pose(at.real, at.imag, wrap(laser.yaw - base.yaw))
            self._mounts.setdefault(kind.lower(), []).append(mount)
        message.header = Fields(
            stamp=Fields(sec=int(stamp), nanosec=round(1e9 * (stamp - int(stamp)))),
            frame_id="odom" if kind == "ODOM" else kind.lower(),
        )
        if not math.isfinite(logged):
            raise ValueError("the logger's time is not finite")
        self._rows.append((identity, logged, message))
        return logged - stamp

    def _plain_laser(self, kind: str, values: FloatArray) -> tuple[Any, FloatArray]:
        """FLASER and RLASER: the count, the ranges, the laser's pose and the robot's.

        They give no angles. The fan is half a turn from the right, and an even count lacks the
        last beam.
        """
        count = int(values[0])
        if count < 2 or len(values) != count + 7:
            raise ValueError("the count of ranges is wrong")
        side = "front" if kind == "FLASER" else "rear"
        farthest = float(self._parameters.get(f"robot_{side}_laser_max", RANGE_MAX))
        step = math.pi / (count - count % 2)
        return _scan(values[1:-6], -math.pi / 2, step, min(farthest, RANGE_MAX)), values[-6:]


def _robot_laser(kind: str, values: FloatArray) -> tuple[Any, FloatArray]:
    """The fan, the ranges, the remissions, the laser's pose, the robot's, and its motion."""
    _, start, _, step, farthest, _, _, count = values[:8].tolist()
    end = 8 + int(count)
    poses = values[end + 1 + int(values[end]) :][:6]
    if count < 1 or len(poses) < 6:
        raise ValueError("the count of ranges is wrong")
    return _scan(values[8:end], start, step, min(farthest, RANGE_MAX)), poses


def _scan(ranges: FloatArray, start: float, step: float, farthest: float) -> Any:
    limits = {"range_min": 0.0, "range_max": farthest}
    return Fields(
        ranges=ranges, angle_min=start, angle_increment=step, time_increment=0.0, **limits
    )


def _odometry(values: FloatArray) -> Any:
    x, y, yaw, speed, turn_rate, _ = values.tolist()
    pose = Fields(position=Fields(x=x, y=y), orientation=_quaternion(yaw))
    twist = Fields(linear=Fields(x=speed), angular=Fields(z=turn_rate))
    return Fields(pose=Fields(pose=pose), twist=Fields(twist=twist), child_frame_id=BASE_FRAME)


def _link(frame: str, mounts: list[Pose]) -> Any:
    """The usual place of a laser on the base. Its yaw is near 0 or, for a rear one, near pi."""
    x, y, yaws = np.array(mounts).T
    yaw = float(np.angle(complex(np.median(np.cos(yaws)), np.median(np.sin(yaws)))))
    place = Fields(x=float(np.median(x)), y=float(np.median(y)), z=0.0)
    transform = Fields(translation=place, rotation=_quaternion(yaw))
    return Fields(header=Fields(frame_id=BASE_FRAME), child_frame_id=frame, transform=transform)


def _quaternion(yaw: float) -> Any:
    return Fields(x=0.0, y=0.0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def _lines(path: Path) -> list[str]:
    data = path.read_bytes()
    try:
        if data.startswith(b"BZh"):
            data = bz2.decompress(data)
        elif data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise ValueError(
            f"{path}: the log is truncated or damaged ({error}). Copy it again"
        ) from error
    return data.decode(errors="replace").splitlines()
