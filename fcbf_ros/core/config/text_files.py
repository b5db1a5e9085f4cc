"""Reading a user's file within a limit on its size, so that a huge one is refused quickly."""

import bz2
import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

MAX_LINE_LENGTH = 2_000_000  # characters; a CARMEN line of 100,000 beams needs under half of it
BLOCK_BYTES = 1 << 20
BZIP2_MAGIC, GZIP_MAGIC = b"BZh", b"\x1f\x8b"


def check_size(name: object, size: int, max_bytes: int) -> None:
    """Raise ValueError, naming the file and the limit, if `size` is over `max_bytes`."""
    if size > max_bytes:
        raise ValueError(f"{name}: is larger than the limit of {max_bytes / 1e6:,g} MB")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The whole file. Raises ValueError if it is too large, and OSError if it cannot be read."""
    with path.open("rb") as file:
        data = file.read(max_bytes + 1)
    check_size(path, len(data), max_bytes)
    return data


def text_encoding(head: bytes) -> str:
    """The codec for a text that starts with these bytes: UTF-16 by its mark, or else UTF-8."""
    return "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def read_lines(path: Path, max_bytes: int, max_lines: int) -> Iterator[tuple[int, str]]:
    """Each line of a plain, gzip or bzip2 text file, with its number, counted from 1.

    The limits apply to the unpacked text. They are checked before the first line is returned, so
    no time is spent on parsing a file that will be refused. Bytes that cannot be decoded become
    U+FFFD. Raises ValueError, naming the file.
    """
    try:
        with path.open("rb") as file:
            # A pipe can be read only once, so it is held in memory.
            source = file if file.seekable() else io.BytesIO(file.read(max_bytes + 1))
            with _unpacked(source) as stream:
                encoding = text_encoding(stream.read(len(codecs.BOM_UTF16)))
                stream.seek(0)
                _check_totals(path, stream, max_bytes, max_lines)
                stream.seek(0)
                with io.TextIOWrapper(stream, encoding, errors="replace") as text:
                    yield from _numbered_lines(path, text)
    except (OSError, EOFError, zlib.error) as error:
        damaged = f"the file is truncated or damaged ({error}). Copy it again"
        raise ValueError(f"{path}: {getattr(error, 'strerror', None) or damaged}") from error


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    head = file.read(len(BZIP2_MAGIC))
    file.seek(0)
    if head.startswith(BZIP2_MAGIC):
        return bz2.BZ2File(file)
    if head.startswith(GZIP_MAGIC):
        return cast(IO[bytes], gzip.GzipFile(fileobj=file))
    return file


def _check_totals(path: Path, stream: IO[bytes], max_bytes: int, max_lines: int) -> None:
    size = line_feeds = carriage_returns = 0
    while block := stream.read(BLOCK_BYTES):
        size += len(block)
        line_feeds += block.count(b"\n")
        carriage_returns += block.count(b"\r")
        check_size(path, size, max_bytes)
        if max(line_feeds, carriage_returns) > max_lines:
            raise ValueError(f"{path}: has more than the limit of {max_lines:,} lines")


def _numbered_lines(path: Path, text: IO[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_LENGTH + 1), ""), 1):
        if len(line.removesuffix("\n")) > MAX_LINE_LENGTH:
            raise ValueError(
                f"{path}: line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters"
            )
        yield number, line
