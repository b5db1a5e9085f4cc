"""A queue of marker messages that are read at a limited rate, so that they cannot starve the tick.

There are two limits. A token bucket holds the work, counted in markers, to MAX_RATE. On a computer
that is too slow or too busy for that, the time that each tick grants runs out first.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

MAX_RATE = 25_000  # markers a second
MAX_BURST = 2_500  # markers that may be read at once, after a pause
MAX_QUEUED = 25_000  # markers; this bounds the memory, and the time to recover from an overload


class Job(NamedTuple):
    """The reading of one message."""

    arrival: float  # s on the backlog's clock
    size: float  # the work that is expected
    steps: Iterator[float]  # each does a part, and gives the work that it took


class MarkerBacklog:
    """Jobs run in the order of their arrival. `dropped` counts those that never will."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self.dropped = 0
        self._jobs: deque[Job] = deque()
        self._queued = 0.0
        self._tokens = float(MAX_BURST)
        self._filled_at = clock()
        self._time_left = 0.0  # s of work until the next grant

    def __len__(self) -> int:
        return len(self._jobs)

    @property
    def delay(self) -> float:
        """How long the oldest unfinished message has waited."""
        return self._clock() - self._jobs[0].arrival if self._jobs else 0.0

    def add(self, job: Job) -> bool:
        """Queue a job, and drop others if too much is waiting. Returns whether none was dropped.

        The oldest job may have begun, and the newest has the current state, so both are kept. Of
        the others the largest goes first: a stream repeats itself, and a single marker may not.
        """
        dropped_before = self.dropped
        self._jobs.append(job)
        self._queued += job.size
        while len(self._jobs) > 2 and self._queued - self._jobs[0].size > MAX_QUEUED:
            largest = max(list(self._jobs)[1:-1], key=lambda waiting: waiting.size)
            self._jobs.remove(largest)
            self._queued -= largest.size
            self.dropped += 1
        return self.dropped == dropped_before

    def grant(self, seconds: float) -> None:
        """Allow this much time for work, until the next grant."""
        now = self._clock()
        self._tokens = min(self._tokens + (now - self._filled_at) * MAX_RATE, MAX_BURST)
        self._filled_at = now
        self._time_left = seconds

    def work(self) -> None:
        """Do as much as the limits allow. A job that raises is over, and the next call goes on."""
        while self._jobs and self._tokens >= 0.0 and self._time_left > 0.0:
            started = self._clock()
            cost = next(self._jobs[0].steps, None)
            self._time_left -= self._clock() - started
            if cost is None:
                self._queued -= self._jobs.popleft().size
            else:
                self._tokens -= cost
