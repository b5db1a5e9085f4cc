"""Solves QPs without end, and writes a "!" when it is ready and after each Ctrl-C it notices.

python solving_forever.py {filter,theory} {script,node,workers}
"""

import itertools
import os
import signal
import sys
import threading

import numpy as np

from fcbf_ros.core.solver import qp


def filter_solves():
    rng, solver = np.random.default_rng(0), qp.Solver()
    while True:
        yield solver.solve(qp.Problem(rng.normal(size=(2, 5)), rng.random(5), (-1, -1), (1, 1)))


def theory_solves():
    from fcbf_ros.theory.qp import Problem, solve

    rng = np.random.default_rng(0)
    while True:
        yield solve(Problem(np.zeros(2), rng.normal(size=(3, 3)), np.zeros((0, 3)), np.zeros(0)))


def answer(*_):
    os.write(sys.stdout.fileno(), b"!")


def exhaust(solves):
    for _ in solves():
        pass


def script(solves):
    """Python's own handler, which raises KeyboardInterrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    while True:
        try:
            running = solves()
            next(running)
            answer()
            exhaust(running.__iter__)
        except KeyboardInterrupt:
            pass


def node(solves):
    """A handler that only takes note, beside threads that wait, as those of DDS do."""
    for _ in range(4):
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    signal.signal(signal.SIGINT, answer)
    answer()
    exhaust(solves)


def workers(solves):
    """Two threads solve at once, and the main one waits for a signal's byte."""
    wakeups, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    signal.signal(signal.SIGINT, lambda *_: None)
    for _ in range(2):
        threading.Thread(target=exhaust, args=[solves], daemon=True).start()
    answer()
    while os.read(wakeups, 1):
        answer()


if __name__ == "__main__":
    solves = {"filter": filter_solves, "theory": theory_solves}[sys.argv[1]]
    list(itertools.islice(solves(), 50))  # past every import
    {"script": script, "node": node, "workers": workers}[sys.argv[2]](solves)
