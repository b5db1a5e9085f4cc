"""The nodes' executables, interrupted before their node exists."""

import signal
import subprocess
import sys

import pytest

SIGNAL_WHILE_LOADING = """
import os, signal, sys
from fcbf_ros import executables

signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup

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


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGQUIT])
def test_a_tool_cleans_up_after_a_hang_up_as_after_ctrl_c(number):
    script = SIGNAL_WHILE_LOADING.format(name="fcbf_filter", number=int(number)).replace(
        "executables.fcbf_filter()", "from fcbf_ros.cli.main import main; sys.exit(main(['demo']))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (130, b"\nfcbf: interrupted\n")
