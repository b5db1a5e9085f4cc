"""OSQP takes SIGINT for itself while it solves. None may be lost, and no answer spoilt."""

import random
import select
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import osqp
import pytest
from late_signal import solve_with_one_late_signal
from scipy import sparse

from fcbf_ros.core.solver.workspace import Workspace

PATIENCE = 30.0  # s; only a failing test waits this long
SIGNALS = 300


def answered(process):
    while select.select([process.stdout], [], [], PATIENCE)[0]:
        said = process.stdout.read(4096)  # OSQP prints there too
        if b"!" in said or not said:
            return bool(said)
    return False


@pytest.mark.parametrize("user", ["script", "node", "workers"])
@pytest.mark.parametrize("solver", ["filter", "theory"])
def test_every_signal_to_a_solving_process_is_noticed(solver, user):
    command = [sys.executable, Path(__file__).with_name("solving_forever.py"), solver, user]
    rng = random.Random(0)
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            assert answered(process)
            for number in range(SIGNALS):
                sum(range(rng.randrange(50_000)))  # so that each lands at another moment of a solve
                process.send_signal(signal.SIGINT)
                assert answered(process), f"signal {number} was lost"
        finally:
            process.kill()


@pytest.fixture
def workspace():
    """The least x^2 with 1 <= x <= 2."""
    workspace, one = Workspace(), sparse.identity(1, format="csc")
    workspace.setup(P=one, q=np.zeros(1), A=one, l=np.ones(1), u=np.full(1, 2.0), verbose=False)
    return workspace


@pytest.fixture
def late_signal(monkeypatch):
    monkeypatch.setattr(osqp.OSQP, "solve", solve_with_one_late_signal())
    before = signal.getsignal(signal.SIGINT)
    yield
    signal.signal(signal.SIGINT, before)


def test_a_late_signal_reaches_the_handler_once(workspace, late_signal):
    received = []
    signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    answers = [workspace.solve().x[0] for _ in range(3)]
    assert received == [signal.SIGINT]
    assert answers == pytest.approx([1.0] * 3, abs=0.01)


def test_a_process_that_ignores_the_signal_still_gets_its_answer(workspace, late_signal):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    assert workspace.solve().info.status == "solved"
