"""Running independent episodes on every core, with a progress bar."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from typing import TypeVar

from tqdm import tqdm

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_all(
    function: Callable[[Job], Result], jobs: Sequence[Job], title: str, workers: int = 0
) -> list[Result]:
    """`function` of each job, in order. No `workers` means one for each core."""
    count = min(workers or os.cpu_count() or 1, len(jobs))
    with multiprocessing.Pool(count, _leave_signals_to_the_parent) as pool:
        return list(tqdm(pool.imap(function, jobs), desc=title, total=len(jobs), unit="run"))


def _leave_signals_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
