import numpy as np
import pytest

from fcbf_ros.bench import cbfpy_qp, tick
from fcbf_ros.core.solver.qp import Problem, Solver
from fcbf_ros.sim.world import World

POST = World([[0.25, 2.0, 0.2]], start=World().start._replace(yaw=1.57), goal=(0.0, 4.0))


@pytest.fixture(scope="module")
def problems():
    return tick.record(tick.Setup(), POST, (0.0, 4.0)).problems


def test_only_ticks_inside_the_field_are_timed():
    drive = tick.record(tick.Setup(), POST, (3.0, 3.5))
    assert 25 <= len(tick.replay(drive, tick.Setup())) <= 35  # half a metre at about 1 m/s
    assert not drive.problems


def test_daqp_answers_as_osqp_does(problems):
    pytest.importorskip("daqp")
    osqp, daqp = Solver(), tick.DaqpSolver()
    assert max(np.abs(np.subtract(osqp.solve(p).x, daqp.solve(p).x)).max() for p in problems) < 0.02


def test_packing_keeps_the_box_and_the_tightest_rows():
    problem = Problem(np.array([[1.0, 2.0], [3.0, 4.0]]), np.array([-5.0, 0.5]), (-1, -2), (0, 2))
    box = [[1, 0, -1], [0, 1, -2], [-1, 0, 0], [0, -1, -2]]
    assert cbfpy_qp.packed(problem, 1).tolist() == [*box, [2, 4, 0.5]]
    assert cbfpy_qp.packed(problem, 3)[5:].tolist() == [[1, 3, -5], [0, 0, -1]]


def test_without_cbfpy_one_line_says_how_to_get_it(problems, monkeypatch):
    monkeypatch.setattr(cbfpy_qp, "find_spec", lambda name: None)
    assert "pip install" in cbfpy_qp.report(cbfpy_qp.measure(problems, quick=True), 100.0)


def test_cbfpy_answers_as_the_filter_does(problems, monkeypatch):
    if cbfpy_qp.find_spec("cbfpy") is None:
        pytest.skip("CBFpy is an optional extra")
    monkeypatch.setattr(cbfpy_qp, "TIGHTEST", ())
    assert all(row["agrees"] >= 0.9 for row in cbfpy_qp.measure(problems, quick=True)["solvers"])
