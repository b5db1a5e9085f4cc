"""The `nav2` suite. Its drives need Nav2's smoother and collision monitor."""

import json

import pytest

from fcbf_ros.bench import nav2_setup, nav2_suite, node
from fcbf_ros.bench.baselines import Nav2Model, Unfiltered
from fcbf_ros.bench.nav2_agreement import agreement, judge
from fcbf_ros.bench.probe_runner import run_probes
from fcbf_ros.bench.suite import Course, Options
from fcbf_ros.cli.main import main
from fcbf_ros.sim import barn
from fcbf_ros.sim.world import World

CONFIG = barn.barn_config()
POST = World([[1.2, 0.35, 0.2]], goal=(3.0, 0.0))
BEND = World([[1.3, -0.1, 0.2]], path=[[0.6, 0.9]], goal=(2.0, 1.5))

needs_nav2 = pytest.mark.skipif(bool(nav2_setup.why_not()), reason=nav2_setup.INSTALL)


def test_without_nav2_one_line_says_what_to_install(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert main(["bench", "nav2", "--out", str(tmp_path)]) == 0
    assert f"Skipped: {nav2_setup.INSTALL}." in capsys.readouterr().out.splitlines()


@pytest.mark.parametrize("chain, outcome", [(Nav2Model, "stall"), (Unfiltered, "contact")])
def test_recorded_commands_repeat_their_drive_and_are_set_against_the_model(chain, outcome):
    trace = barn.drive(chain(CONFIG), POST, CONFIG)
    figures = agreement([judge(7, POST, CONFIG, trace.published)])
    assert figures["outcomes"] == [{"world": 7, "real": outcome, "model": "stall"}]
    assert figures["ticks"] == len(trace.times)
    assert (figures["same_commands"] == figures["ticks"]) == (chain is Nav2Model)


def test_a_probe_that_fails_gives_its_last_line():
    with pytest.raises(ChildProcessError, match="No module named no_such_probe"):
        list(run_probes("no_such_probe", [1, 2, 3], at_once=2))


@needs_nav2
def test_the_real_nodes_drive_as_the_model_does_and_are_measured(tmp_path, monkeypatch):
    def course(options, most=2):
        return Course("small", dict(enumerate([BEND, POST][:most])), (0.0, 2.0))

    monkeypatch.setattr(Options, "course", course)
    monkeypatch.setattr(node, "SECONDS", 2.0)
    assert main(["bench", "nav2", "--out", str(tmp_path)]) == 0
    figures = json.loads((tmp_path / "bench.json").read_text())["nav2"]

    for run, found in figures["agreement"].items():
        outcomes = [(each["real"], each["model"]) for each in found["outcomes"]]
        assert outcomes == [("goal", "goal"), ("stall", "stall")]
        assert found["same_commands"] >= 0.99 * found["ticks"]
        assert figures["runs"][run][nav2_suite.REAL]["least_clearance"] > 0.0
    assert list(figures["costs"]) == [*nav2_setup.NODES, "fcbf_filter"]
    for cost in figures["costs"].values():
        assert cost["cpu_percent"] > 0.0 and cost["memory_mb"] > 10.0
