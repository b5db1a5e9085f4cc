"""Opening a ROS 1 or ROS 2 bag in any of its forms, and saying plainly why one cannot be read."""

import errno
import shutil
import sys
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, NamedTuple

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from fcbf_ros.core.config.text_files import check_size
from fcbf_ros.core.config.yaml_reader import MAX_BYTES as MAX_YAML_BYTES
from fcbf_ros.core.config.yaml_reader import check_limits
from fcbf_ros.replay.limits import MAX_MESSAGE_BYTES, REMEDY, RecordingTooLargeError, check_count

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ROS1_MAGIC = b"#ROSBAG"
ROS2_SUFFIXES = (".db3", ".mcap", ".db3.zstd", ".mcap.zstd")
METADATA = "metadata.yaml"
NANOSECOND = 1e-9


class Topic(NamedTuple):
    name: str
    type: str  # without its package, such as "LaserScan"
    messages: int


class Bag:
    """The topics and messages of a bag. Raises ValueError for one that cannot be read."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.path = path
        self.notes: list[str] = []  # what had to be assumed to read it
        parts = _parts(path)
        self._ros1 = _is_ros1(parts[0])
        reader = rosbag1.Reader if self._ros1 else rosbag2.Reader
        if parts[0].is_dir():
            check_limits(parts[0] / METADATA)
        with self._reading():
            self._readers: list[Any] = [
                stack.enter_context(reader(_unpacked(part, stack))) for part in parts
            ]
        # Many ROS 2 bags hold no definitions; the types read here are alike in all distributions.
        self._types = get_typestore(Stores.EMPTY if self._ros1 else Stores.ROS2_HUMBLE)
        counts: Counter[tuple[str, str]] = Counter()
        for connection in (c for reader in self._readers for c in reader.connections):
            counts[_identity(connection)] += connection.msgcount
        self.topics = [Topic(*identity, count) for identity, count in sorted(counts.items())]
        filled = [reader for reader in self._readers if reader.message_count]
        if not filled:
            raise ValueError(f"{path}: the bag holds no messages")
        start, end = min(r.start_time for r in filled), max(r.end_time for r in filled)
        self.start: float = start * NANOSECOND
        self.duration: float = (end - start) * NANOSECOND

    def messages(self, topics: Collection[Topic]) -> Iterator[tuple[Topic, float, Any]]:
        """Each message of `topics`, with its arrival on the recorder's clock (s)."""
        wanted = {topic[:2]: topic for topic in topics}
        decode = self._types.deserialize_ros1 if self._ros1 else self._types.deserialize_cdr
        unread = sum(topic.messages for topic in wanted.values())
        with self._reading():
            for reader in self._readers:
                connections = [c for c in reader.connections if _identity(c) in wanted]
                for connection in connections if self._ros1 else ():
                    definition = connection.msgdef.data
                    self._types.register(get_types_from_msg(definition, connection.msgtype))
                for connection, time, data in reader.messages(connections) if connections else ():
                    unread -= 1
                    check_count(len(data), MAX_MESSAGE_BYTES, "bytes in one message")
                    message = decode(data, connection.msgtype)
                    yield wanted[_identity(connection)], time * NANOSECOND, message
            if unread > 0:
                raise EOFError(f"{unread} of the messages that it lists are missing")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, RecordingTooLargeError):
            raise
        except MemoryError as error:
            raise ValueError(
                f"{self.path}: the bag's index or a chunk of it does not fit in memory; {REMEDY}"
            ) from error
        except Exception as error:  # each storage and compression library has errors of its own
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                raise ValueError(
                    f"{self.path}: {gettempdir()} has no room to unpack the bag; "
                    "set TMPDIR to a folder on a larger disk"
                ) from error
            detail = " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__
            repair = "`rosbag reindex`" if self._ros1 else "`ros2 bag reindex` or `mcap recover`"
            raise ValueError(
                f"{self.path}: the bag is truncated or damaged ({detail}). "
                f"Copy it again, or try {repair}"
            ) from error


def _identity(connection: Any) -> tuple[str, str]:
    return "/" + connection.topic.lstrip("/"), connection.msgtype.rpartition("/")[2]


def _is_ros1(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(ROS1_MAGIC)) == ROS1_MAGIC


def _parts(path: Path) -> list[Path]:
    """What to open. A recorder that was killed leaves a folder without its metadata."""
    if not path.exists():
        raise ValueError(f"{path}: no such file or folder")
    if path.name == METADATA:
        return [path.parent]
    if (path / METADATA).is_file() or _is_ros1(path):
        return [path]
    if path.is_dir():
        if files := _storage_files(path):
            return files
    elif path.name.endswith(ROS2_SUFFIXES):
        metadata = path.with_name(METADATA)  # only this says whether messages are compressed
        if metadata.is_file():
            check_size(metadata, metadata.stat().st_size, MAX_YAML_BYTES)
        listed = metadata.is_file() and path.name in metadata.read_text(errors="replace")
        return [path.parent if listed and _storage_files(path.parent) == [path] else path]
    raise ValueError(
        f"{path}: not a bag; give a ROS 1 .bag, a ROS 2 folder, .db3 or .mcap, or a CARMEN .clf"
    )


def _storage_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if file.name.endswith(ROS2_SUFFIXES))


def _unpacked(path: Path, stack: ExitStack) -> Path:
    if path.suffix != ".zstd":
        return path
    copy = Path(stack.enter_context(TemporaryDirectory()), path.stem)
    with zstd.open(path) as packed, copy.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return copy
