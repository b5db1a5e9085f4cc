import daqp
import numpy as np
import pytest
from rig import drive, steady

from fcbf_ros.core.solver import qp
from fcbf_ros.sim.world import World


def exact(problem):
    normals, needs, low, high = problem
    matrix = np.ascontiguousarray(np.column_stack((normals.T, np.ones(len(needs)))))
    lower = np.concatenate((low, needs))
    upper = np.concatenate((high, np.full(len(needs), 1e30)))
    cost = np.diag([1.0, 1.0, qp.SLACK_WEIGHT])
    sense = np.zeros(len(lower), dtype=np.intc)
    x, _, flag, _ = daqp.solve(cost, np.zeros(3), matrix, upper, lower, sense, primal_tol=1e-10)
    assert flag == 1
    return x


def assert_matches_daqp(problem, answer):
    best = exact(problem)
    weights = [1.0, 1.0, qp.SLACK_WEIGHT]
    excess = np.square([*answer.x, answer.slack]) @ weights - np.square(best) @ weights
    assert excess < 1e-3 * (1 + np.square(best) @ weights)
    assert answer.x == pytest.approx(best[:2], abs=0.05)
    shortfall = problem.needs - np.array(answer.x) @ problem.normals - answer.slack
    assert shortfall.max() <= qp.TOLERANCE * (1 + answer.slack)


@pytest.mark.parametrize("rows", [1, 5, 50, 5000])
def test_random_problems_match_an_exact_solver(rows):
    rng, solver = np.random.default_rng(rows), qp.Solver()
    for _ in range(100):
        needs = rng.normal(rng.uniform(-3, 1), 1.0, rows)
        box = tuple(-rng.uniform(0, 2, 2)), tuple(rng.uniform(0, 2, 2))
        problem = qp.Problem(rng.normal(size=(2, rows)), needs, *box)
        assert_matches_daqp(problem, solver.solve(problem))


def test_badly_scaled_and_nearly_parallel_rows_are_solved():
    rng, solver = np.random.default_rng(0), qp.Solver()
    for _ in range(3000):  # as of a car-like base at a crawl, which may turn very little
        rows = rng.integers(2, 8)
        normals = np.array(
            (-rng.uniform(0.02, 1, rows), 10 ** rng.uniform(-1, 1.7) * rng.normal(1, 0.04, rows))
        )
        low, high = (-rng.uniform(0.1, 2), 0.0), (0.0, 10 ** rng.uniform(-2.5, 0))
        best = low[0] * normals[0] + high[1] * normals[1]
        needs = best * np.minimum(rng.uniform(0.5, 1.3) * rng.uniform(0.8, 1, rows), 0.999)
        answer = solver.solve(qp.Problem(normals, needs, low, high))
        assert (needs - np.array(answer.x) @ normals).max() <= answer.slack + 2 * qp.TOLERANCE


def test_the_filters_own_problems_match_an_exact_solver(monkeypatch):
    solved, solve = [], qp.Solver.solve

    def record(solver, problem):
        solved.append((problem, solve(solver, problem)))
        return solved[-1][1]

    monkeypatch.setattr(qp.Solver, "solve", record)
    posts = [[x, y, 0.15] for x in (1.5, 2.7, 3.9) for y in np.arange(-3, 3, 1.1) + x / 3]
    drive(steady(1.5, 0.1), World(posts, [[5, -9, 5, 9]]), {"limits.max_speed": 1.5}, seconds=10)

    assert len(solved) > 100
    for problem, answer in solved:
        assert_matches_daqp(problem, answer)
