"""CBFpy's QP alone, jitted and warm, on problems that the filter's ticks solved.

The rows arrive ready made and already on JAX's device: CBFpy is charged for nothing but the solve.
"""

import multiprocessing
import os
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

import numpy as np

from fcbf_ros.bench.parallel import leave_signals_to_the_parent, progress
from fcbf_ros.bench.suite import Figures, table
from fcbf_ros.bench.timing import REPEATS, spread
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.solver.qp import Problem, Solver

ABSENT = "CBFpy was not timed. To get it: pip install 'cbfpy[elastiqp]'"
SETTINGS = {  # those that CBFpy recommends for a CPU; BLAS is on one thread already
    "JAX_PLATFORMS": "cpu",
    "JAX_ENABLE_X64": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}
BACKENDS = {"qpax": 1e-3, "elastiqp": 1e-5}  # with the tolerance that CBFpy suggests for each
TIGHTEST = (64, 16)
PROBLEMS, QUICK_PROBLEMS = 200, 20
AGREEMENT = 0.02  # of the jerk and turn acceleration limits
BOX_ROWS = 4


def measure(problems: Sequence[Problem], quick: bool) -> Figures | None:
    """None without CBFpy. JAX gets a process of its own, as it does not survive a fork."""
    if not problems or find_spec("cbfpy") is None:
        return None
    count = min(len(problems), QUICK_PROBLEMS if quick else PROBLEMS)
    sample = [problems[i * len(problems) // count] for i in range(count)]
    rows = [len(problem.needs) for problem in sample]
    backends = [backend for backend in BACKENDS if find_spec(backend)]
    jobs = [(backend, kept) for backend in backends for kept in (max(rows), *TIGHTEST)]
    with multiprocessing.get_context("spawn").Pool(1, leave_signals_to_the_parent) as pool:
        timed = (pool.apply(_time, (sample, *job)) for job in jobs)
        solvers = list(progress(timed, "tick, CBFpy", len(jobs)))
    return {
        "versions": {name: version(name) for name in ("cbfpy", "jax", *backends)},
        "problems": count,
        "mean_rows": float(np.mean(rows)),
        "solvers": solvers,
    }


def report(figures: Figures | None, tick_us: float) -> str:
    if figures is None:
        return ABSENT
    versions = ", ".join(map(" ".join, figures["versions"].items()))
    title = f"{figures['problems']} of those QPs, of {figures['mean_rows']:.0f} rows on average"
    head = ["CBFpy's QP alone", "Rows", "Mean, µs", "99th percentile, µs", "Our tick / this"]
    rows = (
        [
            *(row["backend"], row["rows"], f"{row['mean_us']:.0f}", f"{row['p99_us']:.0f}"),
            f"{tick_us / row['mean_us']:.2f}",
            *(f"{row[key]:.1%}" for key in ("feasible", "agrees")),
        ]
        for row in figures["solvers"]
    )
    return f"{title} ({versions}):\n\n" + table([*head, "Meets all rows", "Same answer"], rows)


def packed(problem: Problem, count: int) -> FloatArray:
    """Rows (normal, need): the box, then the `count` tightest, padded with rows that never bind."""
    normals, needs, low, high = problem
    tightest = np.argsort(-needs)[:count]
    rows = np.tile([0.0, 0.0, -1.0], (BOX_ROWS + count, 1))
    rows[:BOX_ROWS] = [[1, 0, low[0]], [0, 1, low[1]], [-1, 0, -high[0]], [0, -1, -high[1]]]
    rows[BOX_ROWS : BOX_ROWS + len(tightest)] = np.vstack((normals, needs)).T[tightest]
    return rows


def _time(problems: Sequence[Problem], backend: str, count: int) -> Figures:
    os.environ.update(SETTINGS)
    import jax

    jax.config.update("jax_cpu_enable_async_dispatch", False)
    solve = _safety_filter(backend, packed(problems[0], count))
    zero = jax.numpy.zeros(2)
    inputs = [jax.device_put(packed(problem, count)) for problem in problems]
    answers = [np.asarray(solve(zero, zero, rows)) for rows in inputs]  # this warms it up too
    seconds = np.full(len(inputs), np.inf)
    for _ in range(REPEATS):
        for index, rows in enumerate(inputs):
            began = time.perf_counter()
            solve(zero, zero, rows).block_until_ready()
            seconds[index] = min(seconds[index], time.perf_counter() - began)

    solver, feasible, agrees = Solver(), [], []
    for problem, x in zip(problems, answers, strict=True):
        ours, rows = solver.solve(problem), packed(problem, len(problem.needs))
        feasible.append((rows[:, 2] - rows[:, :2] @ x).max() <= ours.slack + AGREEMENT)
        agrees.append(np.abs(x - ours.x).max() <= AGREEMENT)
    shares = {"feasible": float(np.mean(feasible)), "agrees": float(np.mean(agrees))}
    return {"backend": backend, "rows": count, **spread(seconds.tolist()), **shares}


def _safety_filter(backend: str, example: FloatArray) -> Callable[..., Any]:
    """For dz/dt = u at z = 0, the barriers normal . z - need give exactly the rows."""
    from cbfpy import CBF, CBFConfig
    from jax import numpy as jnp

    class Rows(CBFConfig):  # type: ignore[misc]
        def f(self, z: Any, rows: Any) -> Any:
            return jnp.zeros(2)

        def g(self, z: Any, rows: Any) -> Any:
            return jnp.eye(2)

        def h_1(self, z: Any, rows: Any) -> Any:
            return rows[:, :2] @ z - rows[:, 2]

    config = Rows(n=2, m=2, backend=backend, solver_tol=BACKENDS[backend], init_args=(example,))
    solve: Callable[..., Any] = CBF.from_config(config).safety_filter
    return solve
