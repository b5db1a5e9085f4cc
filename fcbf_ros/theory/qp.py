"""One step's quadratic program, rescaled for OSQP.

    minimise    |u - target|^2 + sum_j weights_j delta_j^2
    subject to  hard (u, 1) >= 0,  soft (u, 1) + delta >= 0

In the paper a slack weighs 1e5 and a row carries 1/tau, so cost and rows cannot both be well scaled
at once. While the goals can be met, it is the cost that must be. When hard rows stand in their way
the slacks dominate, and it is the rows. OSQP gets the first scaling, then the second, then one
midway. Its answer names the active rows, and counts only if these meet the optimality conditions.
With no such answer, a linear program over the hard rows says whether there is any.
"""

import threading
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from fcbf_ros.core.solver.workspace import Workspace
from fcbf_ros.theory.symbolic import Array

TOLERANCE = 1e-9  # relative, on the optimality conditions
ACCURACY = 1e-9  # asked of OSQP
ITERATIONS = 5000
LINPROG_INFEASIBLE = 2


class Status(str, Enum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"  # no input satisfies the hard rows
    UNDEFINED = "undefined"  # a row is NaN or infinite at this state
    UNSOLVED = "unsolved"  # there is an answer, but OSQP did not find it

    def __str__(self) -> str:
        return self.value


class Problem(NamedTuple):
    target: Array  # q
    hard: Array  # rows x (q + 1): the coefficients of u, then the constant
    soft: Array  # goals x (q + 1)
    weights: Array  # goals


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.workspace = Workspace()  # set up anew for each problem


_this_thread = _ThisThread()


def solve(problem: Problem) -> tuple[Status, Array | None]:
    """The status and, if solved, (u, delta)."""
    if not all(np.isfinite(part).all() for part in problem):
        return Status.UNDEFINED, None
    target, hard, soft, weights = problem
    steerable = hard[:, :-1].any(axis=1)
    if (hard[~steerable, -1] < 0).any():
        return Status.INFEASIBLE, None
    rows, q, count = np.vstack([hard[steerable], soft]), len(target), int(steerable.sum())

    # In y = (u - target, sqrt(weights) delta) the problem is: least |y| with normals y >= needs.
    slack_units = weights**-0.5
    normals = np.hstack([rows[:, :-1], np.eye(len(rows))[:, count:] * slack_units])
    needs = -(rows[:, :-1] @ target + rows[:, -1])
    cost_units = np.ones(normals.shape[1])
    reach = np.linalg.norm(soft[:, :-1], axis=1) / slack_units
    row_units = np.concatenate([np.ones(q), np.maximum(reach, 1.0)])

    for units in (cost_units, row_units, np.sqrt(row_units)):
        y = _polish(normals, needs, _active_rows(normals, needs, units))
        if y is not None:
            return Status.SOLVED, np.concatenate([target + y[:q], slack_units * y[q:]])
    return Status.INFEASIBLE if _contradict(rows[:count]) else Status.UNSOLVED, None


def _contradict(hard: Array) -> bool:
    """Whether no input satisfies the rows. OSQP's own verdict misses nearly parallel ones."""
    if not len(hard):
        return False
    normals, needs = _unit_rows(hard[:, :-1], -hard[:, -1])
    cost = np.zeros(normals.shape[1])
    # Before SciPy 1.9 the default method is another, which misses narrow contradictions.
    result = linprog(cost, -normals, -needs, bounds=(None, None), method="highs")
    return bool(result.status == LINPROG_INFEASIBLE)


def _unit_rows(normals: Array, needs: Array) -> tuple[Array, Array]:
    lengths = np.linalg.norm(normals, axis=1)
    return normals / lengths[:, None], needs / lengths


def _active_rows(normals: Array, needs: Array, units: Array) -> list[int]:
    """OSQP's active rows, firmest first, with y measured in `units`."""
    if (needs <= 0).all():
        return []
    normals, needs = _unit_rows(normals * units, needs)
    solver = _this_thread.workspace
    solver.setup(
        P=sparse.csc_matrix(np.diag((units / units.max()) ** 2)),
        q=np.zeros(len(units)),
        A=sparse.csc_matrix(normals),
        l=needs / needs.max(),
        u=np.full(len(needs), np.inf),
        eps_abs=ACCURACY,
        eps_rel=ACCURACY,
        eps_prim_inf=ACCURACY,
        scaling=0,
        adaptive_rho_interval=100,
        max_iter=ITERATIONS,
        verbose=False,
    )
    result = solver.solve()
    if "infeasible" in result.info.status:
        return []
    return [int(row) for row in np.argsort(result.y)[: len(units)] if result.y[row] < 0]


def _polish(normals: Array, needs: Array, active: list[int]) -> Array | None:
    """The optimum, exact to rounding, if `active` is right or a few rows from it. Else None.

    Beside a slack's cost the input's is below OSQP's accuracy, so it can misjudge a row.
    """
    normals, needs = _unit_rows(normals, needs)
    for _ in range(2 * normals.shape[1] + 1):
        tight = normals[active]
        inverse = np.linalg.pinv(tight)
        y = inverse @ needs[active]
        for _ in range(2):  # a large slack leaves its rounding error in the small inputs
            y += inverse @ (needs[active] - tight @ y)
        multipliers = inverse.T @ y
        excess = normals @ y - needs
        allowed = TOLERANCE * (np.abs(normals) @ np.abs(y) + np.abs(needs))
        if (multipliers < 0).any():
            del active[int(multipliers.argmin())]
        elif (excess < -allowed).any():
            worst = int((excess + allowed).argmin())
            shares = inverse.T @ normals[worst]
            if len(active) == len(y):  # a vertex: the row whose multiplier runs out first gives way
                if not (shares > 0).any():
                    return None
                del active[int((shares / np.maximum(multipliers, TOLERANCE)).argmax())]
            active.append(worst)
        else:
            return y if (excess <= allowed)[active].all() else None
    return None
