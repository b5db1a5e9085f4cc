"""Runs probes, each in a process of its own: importing rclpy may restart the importer.

A probe is a module that replaces the pickled request in the file it is given with its answer.
"""

import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any


def run_probes(
    module: str, requests: Iterable[object], at_once: int = 1
) -> Generator[Any, None, None]:
    """The answer to each request, in order. Raises ChildProcessError."""
    with ExitStack() as stack:
        running: deque[Callable[[], Any]] = deque()
        for request in requests:
            if len(running) == at_once:
                yield running.popleft()()
            running.append(stack.enter_context(_started(module, request)))
        for answer in running:
            yield answer()


@contextmanager
def _started(module: str, request: object) -> Iterator[Callable[[], Any]]:
    """Gives a function that waits for the answer. A probe that is left running is stopped."""
    with TemporaryDirectory(prefix="fcbf_bench_") as folder:
        file = Path(folder) / "exchange.pickle"
        file.write_bytes(pickle.dumps(request))
        command = [sys.executable, "-m", module, str(file)]
        probe = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)

        def answer() -> Any:
            last_line = probe.communicate()[1].strip().rpartition("\n")[2]
            if probe.returncode:
                raise ChildProcessError(f"cannot measure: {last_line}")
            return pickle.loads(file.read_bytes())

        try:
            yield answer
        finally:
            if probe.poll() is None:
                probe.terminate()
                probe.communicate()
