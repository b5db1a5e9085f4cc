from dataclasses import replace

import pytest
from PIL import Image

from fcbf_ros.cli.main import main
from fcbf_ros.paper.case_study import PRINTED, Case, clearance, run_case
from fcbf_ros.theory import Status


def test_the_printed_gains_are_infeasible_at_the_start():
    run = run_case(PRINTED)
    assert (run.outcome, run.times[-1], run.violations) == ("infeasible", 0, [])


@pytest.mark.parametrize(("surplus", "status"), [(0.1, Status.SOLVED), (-0.1, Status.INFEASIBLE)])
def test_the_first_qp_needs_the_gains_that_the_manual_says(surplus, status):
    case = replace(PRINTED, k3=(999.11 - 44.51 + surplus) / 576.18)
    assert case.controller().step([*case.start, 0, 0]).status is status


@pytest.mark.parametrize(
    ("case", "step_entered", "least", "rate"),
    [  # from an independent implementation with an exact QP solver
        (Case("HOCBF"), 3.2, -0.005, 61.1),
        (Case("sp-HOCBF"), 3.2, -0.005, 61.7),
        (Case(k3=1), 2.9, 0.356, 43.2),
        (Case(k3=2), 2.6, 0.197, 18.4),
        (Case(k3=3), 2.6, 0.104, 27.7),
        (Case(tau=0.01, alpha=10), 2.7, 0.204, 7.0),
    ],
)
def test_the_runs_match_independent_values(case, step_entered, least, rate):
    run = run_case(case)
    assert run.outcome == "reached"
    assert step_entered < run.times[-1] <= step_entered + case.dt
    assert clearance(run) == pytest.approx(least, abs=0.001)
    assert run.input_rate[0] == pytest.approx(rate, abs=0.1)


def test_the_command_prints_the_table_and_draws_four_figures(tmp_path, capsys):
    sweeps = ["--headings", "15", "--k3s", "1", "--taus", "0.01", "--alphas", "1"]
    assert main(["paper", "--out", str(tmp_path / "new"), *sweeps]) == 0
    table = " ".join(capsys.readouterr().out.split())
    assert "FCBF k3=1 alpha=1 tau=0.002 15 infeasible 0.00" in table
    assert "FCBF k3=2 alpha=1 tau=0.05 15 infeasible 0.20" in table
    assert "FCBF k3=1 alpha=20 tau=0.05 15 reached 2.99 0.356 43.2" in table
    for name in ("trajectories", "u1", "u2", "alpha"):
        with Image.open(tmp_path / "new" / f"{name}.png") as image:
            assert len(image.getcolors(1 << 20)) > 100


@pytest.mark.parametrize("flag", ["--tau", "--k3s", "--headings"])
def test_the_command_names_a_bad_flag(flag, tmp_path, capsys):
    assert main(["paper", "--out", str(tmp_path), flag, "nan"]) == 2
    assert flag in capsys.readouterr().err
