"""How the package's programs meet exit signals and the loss of their terminal.

This module imports neither ROS nor NumPy, so that it can be used before they load.
"""

import io
import math
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

# The signals by which a user, a terminal or the system ends a process. Not all exist everywhere.
EXIT_SIGNAL_NAMES = (
    "SIGINT",
    "SIGTERM",
    "SIGHUP",
    "SIGQUIT",
    "SIGUSR1",
    "SIGUSR2",
    "SIGALRM",
    "SIGXCPU",
    "SIGPWR",
)
CLEAN_UP_TIME = 10.0  # s for which a further signal does not interrupt the clean-up of the first


def exit_signals() -> list[signal.Signals]:
    """The signals that ask this process to end. Under `nohup`, SIGHUP is not one of them."""
    signals = [signal.Signals[name] for name in EXIT_SIGNAL_NAMES if hasattr(signal, name)]
    return [
        number
        for number in signals
        if not (number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN)
    ]


def on_exit_signal(callback: Callable[[], object]) -> None:
    """Call `callback` for each exit signal, in place of ending the process."""
    for number in exit_signals():
        signal.signal(number, lambda *_: callback())


def ignore_exit_signals() -> None:
    for number in exit_signals():
        signal.signal(number, signal.SIG_IGN)


def interrupt_on_exit_signal() -> None:
    """Make every exit signal raise KeyboardInterrupt, so that a tool cleans up as after Ctrl-C.

    A hang-up often comes twice, from the shell and from the kernel, so repeats are dropped for
    CLEAN_UP_TIME. Ctrl-C itself is left as it is.
    """
    interrupted_at = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal interrupted_at
        if time.monotonic() - interrupted_at > CLEAN_UP_TIME:
            interrupted_at = time.monotonic()
            raise KeyboardInterrupt

    for number in exit_signals():
        if number != signal.SIGINT:
            signal.signal(number, interrupt)


def discard_failed_output() -> None:
    """From now on, printing to a terminal or a pipe that has gone raises nothing."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not None and stream is getattr(sys, f"__{name}__"):  # not if it is captured
            file = io.BufferedWriter(_LossyFile(stream.fileno(), "w", closefd=False))
            text = io.TextIOWrapper(file, stream.encoding, stream.errors, line_buffering=True)
            setattr(sys, name, text)


class _LossyFile(io.FileIO):
    """A file that drops what it cannot write."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)  # None means that it would block
        except OSError:
            return len(data)
