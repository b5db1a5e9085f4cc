"""The filter's process when its terminal or its pipes go away."""

import os
import pty
import signal
import subprocess
import sys
from functools import partial

import pytest
from filter_rig import Rig

from fcbf_ros.core.process import EXIT_SIGNAL_NAMES

# Makes standard input the controlling terminal of a new session, and runs the rest of the command.
ON_A_TERMINAL = (
    "import fcntl, os, sys, termios; os.setsid(); fcntl.ioctl(0, termios.TIOCSCTTY, 0); "
    "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL); "
    "os.execv(sys.argv[1], sys.argv[1:])"
)
SIGNAL_AND_PRINT = """
import signal, sys
from fcbf_ros.core import process

caught = []
process.on_exit_signal(lambda: caught.append(1))
process.discard_failed_output()
sys.stdin.read()
for name in sys.argv[1:]:
    signal.raise_signal(signal.Signals[name])
    print(name)
    print(name, file=sys.stderr)
sys.exit(len(caught))
"""


def test_a_hang_up_at_speed_ramps_to_rest_and_exits_cleanly(harness, monkeypatch):
    def on_terminal(popen, command, env, **_):
        command = [sys.executable, "-c", ON_A_TERMINAL, *command]
        return popen(command, env=env, stdin=terminal, stdout=terminal, stderr=terminal)

    window, terminal = pty.openpty()
    monkeypatch.setattr(subprocess, "Popen", partial(on_terminal, subprocess.Popen))
    rig = Rig(harness, {"limits.max_speed": 1.0})
    os.close(terminal)
    rig.drive(1.0)
    start = len(rig.outputs)
    os.close(window)
    rig.wait_for(lambda: rig.filter.exited, "the exit")

    assert rig.filter.process.returncode == 0
    rig.wait_for_rest()
    assert sum(0.0 < speed < 0.99 for _, speed, _ in rig.outputs[start:]) >= 3
    rig.assert_smooth()


@pytest.mark.parametrize(("prefix", "ignored"), [([], 0), (["nohup"], 1)], ids=["plain", "nohup"])
def test_each_exit_signal_is_caught_unless_ignored_and_closed_pipes_raise_nothing(prefix, ignored):
    names = [name for name in EXIT_SIGNAL_NAMES if hasattr(signal, name)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*prefix, sys.executable, "-c", SIGNAL_AND_PRINT, *names]
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    try:
        process = subprocess.Popen(command, **pipes)
    finally:
        signal.signal(signal.SIGHUP, before)
    for pipe in (process.stdout, process.stderr, process.stdin):
        pipe.close()

    assert {"SIGHUP", "SIGQUIT"} < set(names)
    assert process.wait(30) == len(names) - ignored
