from fractions import Fraction
from itertools import combinations

import daqp
import numpy as np
import pytest

from fcbf_ros.paper.case_study import PRINTED, Case
from fcbf_ros.theory.qp import Problem, Status, solve

CASES = [PRINTED, Case(), Case(tau=0.002), Case("sp-HOCBF")]
NO_GOALS = np.zeros((0, 2)), np.zeros(0)


def problems(case, count):
    controller = case.controller()
    states = np.random.default_rng(0).uniform(
        [-3, -2, -1, 0, -2, -30], [1, 2, 1, 3, 2, 30], (count, 6)
    )
    return [controller.problem(state[: len(controller.system.states)]) for state in states]


def by_daqp(problem):
    """(u, delta), or None if DAQP finds no answer."""
    rows = np.vstack([problem.hard, problem.soft])
    units = np.concatenate([[1, 1], problem.weights**-0.5])
    normals = np.hstack([rows[:, :-1], np.eye(len(rows))[:, len(problem.hard) :]]) * units
    lengths = np.linalg.norm(normals, axis=1)
    answer, _, flag, _ = daqp.solve(
        np.eye(len(units)),
        np.zeros(len(units)),
        normals / lengths[:, None],
        np.full(len(rows), 1e30),
        -rows[:, -1] / lengths,
        primal_tol=1e-10,
        sing_tol=1e-14,
    )
    return answer * units if flag == 1 else None


def by_fractions(problem):
    """(u, delta) without rounding, by trying every active set."""
    exact = np.vectorize(Fraction, otypes=[object])
    rows = np.vstack([problem.hard, problem.soft])
    normals = exact(np.column_stack([rows[:, :-1], np.eye(len(rows))[:, -1]]))
    needs, costs = -exact(rows[:, -1]), exact(np.concatenate([[1, 1], problem.weights]))
    for active in (list(s) for n in range(4) for s in combinations(range(len(rows)), n)):
        pull = normals[active] / costs
        table = np.column_stack([pull @ normals[active].T, needs[active]])
        for i in range(len(active)):
            if table[i, i] == 0:
                break
            pivot = table[i] / table[i, i]
            table -= np.outer(table[:, i], pivot)
            table[i] = pivot
        else:
            answer = table[:, -1] @ pull
            if (table[:, -1] >= 0).all() and (normals @ answer >= needs).all():
                return answer.astype(float)
    return None


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.label)
def test_the_papers_qps_get_the_exact_verdict_and_answer(case):
    verdicts, compared = [], 0
    for problem in problems(case, 40):
        status, answer = solve(problem)
        feasible = by_daqp(problem._replace(soft=problem.soft[:0], weights=np.zeros(0))) is not None
        assert status is (Status.SOLVED if feasible else Status.INFEASIBLE)
        verdicts.append(feasible)
        if feasible:
            assert answer[:2] == pytest.approx(by_fractions(problem)[:2], rel=1e-6, abs=1e-6)
            theirs = by_daqp(problem)  # with a huge slack DAQP can give up
            if theirs is not None:
                compared += 1
                assert answer[:2] == pytest.approx(theirs[:2], rel=1e-3, abs=1e-3)
    assert any(verdicts) and not all(verdicts)
    assert compared >= 0.7 * sum(verdicts)


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ([[0, -1]], Status.INFEASIBLE),
        ([[0, 1]], Status.SOLVED),
        ([[1, -1], [-1, 1]], Status.SOLVED),
        ([[1, -1], [2, -2], [3, -3]], Status.SOLVED),
        ([[1, -1], [-1, 0.9999]], Status.INFEASIBLE),
        ([[np.nan, 1]], Status.UNDEFINED),
    ],
)
def test_degenerate_rows_give_a_status(rows, status):
    assert solve(Problem(np.zeros(1), np.array(rows, dtype=float), *NO_GOALS))[0] is status
