"""Running independent episodes on every core, with a progress bar."""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from tqdm import tqdm

LINE_EVERY = 30.0  # s

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_all(
    function: Callable[[Job], Result], jobs: Sequence[Job], title: str, workers: int = 0
) -> list[Result]:
    """`function` of each job, in order. No `workers` means one for each core."""
    count = min(workers or os.cpu_count() or 1, len(jobs))
    with multiprocessing.Pool(count, leave_signals_to_the_parent) as pool:
        return list(progress(pool.imap(function, jobs), title, len(jobs)))


def progress(items: Iterable[Result], title: str, total: int) -> Iterator[Result]:
    """`items`, counted by a bar on a terminal, and elsewhere by a line now and then."""
    if sys.stderr.isatty():
        yield from tqdm(items, desc=title, total=total, unit="run")
        return
    said_at = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if done == total or time.monotonic() - said_at >= LINE_EVERY:
            print(f"{title}: {done} of {total}", file=sys.stderr)
            said_at = time.monotonic()


def leave_signals_to_the_parent() -> None:
    """Start a worker with this, so that Ctrl-C gives one message."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
