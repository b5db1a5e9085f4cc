from fcbf_ros.bench import ablation
from fcbf_ros.bench.suite import Options


def test_the_qp_does_the_work_and_the_stop_check_backs_it_up(tmp_path):
    figures = ablation.measure(Options(tmp_path, worlds=3, episodes=0, seed=1, jobs=1))
    fast = figures["runs"]["2 m/s"]
    whole, no_qp = fast[ablation.WHOLE], fast["No QP"]

    assert (whole["goals"], whole["contacts"], no_qp["contacts"]) == (3, 0, 0)
    assert fast["No tie-break"]["goals"] == 3
    assert whole["braking"] < 0.01
    assert no_qp["goals"] < 3 or no_qp["braking"] > 0.03
    assert "No stop check" in ablation.report(figures)
    assert not ablation.failed(figures)
