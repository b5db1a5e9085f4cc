"""The tick's quadratic program, solved with OSQP.

    minimise    |x|^2 + SLACK_WEIGHT s^2
    subject to  normals x + s >= needs,  low <= x <= high

x has two entries and `low <= 0 <= high`. The rows share the slack s, so there is always an answer.
Three rows at most decide it. OSQP therefore sees a small working set, and each answer is checked
against every row; the worst offenders join the set until there are none.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fcbf_ros.core.geometry import FloatArray, clamp
from fcbf_ros.core.solver.workspace import Workspace

SLACK_WEIGHT = 1000.0
TOLERANCE = 1e-3
WORKING_ROWS = 6
MAX_ROUNDS = 20
PATIENCE = 5000  # iterations
CLOSE_ENOUGH = 1e-2  # residuals after so many


class SolverError(RuntimeError):
    """The solver gave no answer that satisfies the rows."""


class Problem(NamedTuple):
    normals: FloatArray  # 2 x N
    needs: FloatArray  # N
    low: tuple[float, float]
    high: tuple[float, float]


class Solution(NamedTuple):
    x: tuple[float, float]
    slack: float


class Solver:
    """OSQP workspaces that are set up once and reused every tick."""

    def __init__(self) -> None:
        # The third variable is the slack times sqrt(SLACK_WEIGHT), so the cost is the identity.
        self._matrix = np.ones((WORKING_ROWS + 2, 3), order="F")
        self._lower = np.zeros(WORKING_ROWS + 2)
        self._upper = np.full(WORKING_ROWS + 2, np.inf)
        # Retuning the step size often is fastest, but now and then it cycles. Then patience pays,
        # or else rescaling, for a problem with one column far larger than the other.
        self._workspaces = (
            self._workspace(20, 500),
            self._workspace(200, PATIENCE),
            self._workspace(50, PATIENCE, rescalings=10),
        )
        self._matrix[WORKING_ROWS:] = np.eye(2, 3)

    def solve(self, problem: Problem) -> Solution:
        """Raises SolverError."""
        normals, needs, low, high = problem
        self._lower[WORKING_ROWS:], self._upper[WORKING_ROWS:] = low, high
        working: list[int] = []
        answer = Solution((0.0, 0.0), 0.0)
        shortfall = needs
        for _ in range(MAX_ROUNDS):
            worst = int(shortfall.argmax())
            if shortfall[worst] - answer.slack <= TOLERANCE * (1.0 + answer.slack):
                return answer
            if len(working) == WORKING_ROWS:
                working.remove(min(working, key=shortfall.__getitem__))
            working.append(worst)
            x = self._solve_rows(normals.take(working, 1), needs.take(working), problem)
            shortfall = needs - np.dot(x, normals)
            answer = Solution(x, max(0.0, *shortfall.take(working).tolist()))
        raise SolverError("no answer satisfies every row")

    def _solve_rows(
        self, normals: FloatArray, needs: FloatArray, problem: Problem
    ) -> tuple[float, float]:
        rows = self._matrix[:WORKING_ROWS]
        count = len(needs)
        rows[:count, :2], rows[count:, :2] = normals.T, 0.0
        rows[:, 2] = SLACK_WEIGHT**-0.5
        self._lower[:count], self._lower[count:WORKING_ROWS] = needs, -np.inf
        for workspace in self._workspaces:
            workspace.update(Ax=self._matrix.ravel(order="F"), l=self._lower, u=self._upper)
            result = workspace.solve()
            if _converged(result.info) and math.isfinite(sum(x := result.x.tolist())):
                _, _, low, high = problem
                return clamp(x[0], low[0], high[0]), clamp(x[1], low[1], high[1])
        raise SolverError(f"OSQP: {result.info.status}")

    def _workspace(self, retune_every: int, iterations: int, rescalings: int = 0) -> Workspace:
        workspace = Workspace()
        workspace.setup(
            P=sparse.identity(3, format="csc"),
            q=np.zeros(3),
            A=sparse.csc_matrix(self._matrix),
            l=self._lower,
            u=self._upper,
            verbose=False,
            eps_abs=1e-5,
            eps_rel=1e-5,
            eps_prim_inf=1e-12,
            scaling=rescalings,
            rho=1.0,
            check_termination=10,
            adaptive_rho_interval=retune_every,
            max_iter=iterations,
            warm_starting=False,
        )
        return workspace


def _converged(info: Any) -> bool:
    """With nearly parallel rows OSQP gets close at once, and then crawls. Close is enough."""
    if info.status.startswith("solved"):
        return True
    return bool(info.iter >= PATIENCE and max(info.prim_res, info.dual_res) < CLOSE_ENOUGH)
