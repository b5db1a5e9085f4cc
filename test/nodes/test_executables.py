"""The nodes' executables, interrupted before their node exists."""

import signal
import subprocess
import sys

import pytest

SIGNAL_WHILE_LOADING = """
import os, sys
from fcbf_ros import executables

def interrupt(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print("interrupting", flush=True)
        os.kill(os.getpid(), {number})

sys.addaudithook(interrupt)
executables.{name}()
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("name", ["fcbf_filter", "fcbf_sim", "fcbf_driver", "fcbf_turtlesim"])
def test_a_signal_while_it_loads_ends_it_quietly(name, number):
    command = [sys.executable, "-c", SIGNAL_WHILE_LOADING.format(name=name, number=int(number))]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert (result.returncode, result.stdout, result.stderr) == (0, "interrupting\n", "")
