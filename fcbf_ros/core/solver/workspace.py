"""An OSQP workspace that loses no Ctrl-C.

While it solves, OSQP replaces the whole process's SIGINT handler with one that only sets a flag.
Blocking the signal is no cure, for another thread then takes it. Nor is the status "interrupted",
which misses a signal that comes after the last iteration. So the flag itself is read, once the
proper handler is back, and the signal is sent again.
"""

import ctypes
import os
import signal
import threading
from functools import cache
from typing import Any

import osqp

# OSQP has one flag, and one place for the handler that it displaced. Two solves at once would
# clear each other's flag, and could leave OSQP's handler in place for good.
_one_at_a_time = threading.RLock()
if os.name == "posix":
    os.register_at_fork(
        before=_one_at_a_time.acquire,
        after_in_parent=_one_at_a_time.release,
        after_in_child=_one_at_a_time.release,
    )


class Workspace(osqp.OSQP):  # type: ignore[misc]  # OSQP has no types
    """Make one once and reuse it: making one runs importlib, which can drop a KeyboardInterrupt."""

    # OSQP's own goes through importlib on every update.
    constant = staticmethod(cache(osqp.constant))

    def __init__(self) -> None:
        super().__init__()
        # A build that hides the flag leaves only the status to go by.
        self._flag = getattr(ctypes.PyDLL(self.ext.__file__), "osqp_is_interrupted", lambda: 0)

    def solve(self, raise_error: bool = False) -> Any:
        """OSQP's result. A SIGINT meanwhile does not spoil it, and reaches its handler after."""
        with _one_at_a_time:
            caught = self._flag()  # on another thread, OSQP's handler can outlast the last solve
            result = super().solve(raise_error=raise_error)
            caught = caught or result.info.status == "interrupted"
            while self._flag():  # each solve clears it
                caught = True
                result = super().solve(raise_error=raise_error)
            if caught:
                _send_sigint()
        return result


def _send_sigint() -> None:
    if os.name == "posix":
        os.kill(os.getpid(), signal.SIGINT)  # to the process, so that a waiting main thread wakes
    else:
        signal.raise_signal(signal.SIGINT)
