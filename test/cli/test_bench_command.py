import json
import re

import pytest

from fcbf_ros.bench import cbfpy_qp, crossings_suite, sweep, tick
from fcbf_ros.bench.suite import Options, Suite
from fcbf_ros.cli import bench
from fcbf_ros.cli.main import main
from fcbf_ros.sim.world import World


def test_suites_print_tables_and_save_their_figures(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(tick, "SETUPS", {tick.REFERENCE: tick.Setup()})
    monkeypatch.setattr(cbfpy_qp, "find_spec", lambda name: None)
    words = ["campaign", "tick", "compare", "--worlds", "1", "--episodes", "2"]
    assert main(["bench", *words, "--out", str(tmp_path)]) == 0
    saved = json.loads((tmp_path / "bench.json").read_text())
    assert list(saved)[-3:] == ["compare", "tick", "campaign"]
    assert saved["format"] == 1 and saved["hardware"]["cores"]
    assert saved["compare"]["runs"]["1 m/s"]["FCBF (ours)"]["goals"] == 1
    assert 0.0 < saved["tick"]["setups"]["360 beams"]["solver_share"] < 1.0
    assert saved["campaign"]["episodes"] == 2
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")
    out, err = capsys.readouterr()
    assert "| Nav2 chain (a model) |" in out
    assert "campaign: 2 of 2\n" in err and "\r" not in err


def test_a_failure_sets_the_exit_code_and_later_suites_still_run(tmp_path, monkeypatch):
    suites = {
        "bad": Suite(lambda options: {"contacts": 1}, str, lambda figures: figures["contacts"]),
        "extra": Suite(lambda options: {}, str, by_default=False),
        "good": Suite(lambda options: {}, str),
    }
    monkeypatch.setattr(bench, "SUITES", suites)
    assert main(["bench", "--out", str(tmp_path)]) == 1
    assert json.loads((tmp_path / "bench.json").read_text()).keys() & suites == {"bad", "good"}


def test_the_sweep_rejects_gains_that_crawl(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "SLOPES", ((0.4, 0.4), (4, 10)))
    monkeypatch.setattr(sweep, "STEERINGS", (1.0,))
    monkeypatch.setattr(sweep, "TAUS", {"HOCBF": (0.0,)})
    monkeypatch.setattr(sweep, "RUNS", ["2 m/s"])
    monkeypatch.setattr(sweep, "WORLDS", 1)
    monkeypatch.setattr(sweep, "clutter_world", lambda seed: World([[4, 2, 0.1]], goal=(1.5, 0)))
    figures = sweep.measure(Options(tmp_path, worlds=1, episodes=1))
    assert figures["winners"][0]["gains"][:2] == (4, 10)
    assert "| HOCBF " in sweep.report(figures)


@pytest.mark.parametrize(
    "words, cause",
    [
        (["tock"], "unknown suite 'tock'"),
        (["--worlds", "0"], "--worlds must be 1 or more"),
        (["--jobs", "-1"], "--jobs must be 0 or more"),
        (["--barn", "nowhere"], "not a BARN folder"),
        (["--pedestrians", "nowhere"], "nowhere"),
        (["--barn", "."], "holds no world_N.world"),
    ],
)
def test_bad_input_gives_one_line(words, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["bench", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


def test_crossings_need_a_recording_and_report_both_modes(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(crossings_suite, "CROSSINGS", 1)
    (walk := tmp_path / "walk.txt").write_text("0 1 0 0 0\n150 1 14 0 0\n")
    command = ["bench", "crossings", "--out", str(tmp_path)]

    assert main(command) == 0
    assert "Skipped: it needs --pedestrians" in capsys.readouterr().out
    assert main([*command, "--pedestrians", str(walk)]) == 0
    assert re.search(r"Arrivals +\| 1 of 1 \| 1 of 1", capsys.readouterr().out)
