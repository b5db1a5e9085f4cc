"""The search for gains, its verdict, and the file that it writes."""

import math
import os
import subprocess
import sys
from unittest.mock import Mock

import pytest
import yaml

from fcbf_ros import FilterConfig
from fcbf_ros.bench import clutter
from fcbf_ros.cli import tune as command
from fcbf_ros.cli.main import main
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.tuning import tune as search
from fcbf_ros.tuning.tune_file import with_values
from fcbf_ros.tuning.tune_trial import Figures, Trial, drive, simulated

SMALL = search.Effort(seconds=600, search_worlds=1, test_worlds=2, population=5, generations=1)
QUICK_ROBOT = {"rate": 10, "limits.max_speed": 1.0, "limits.max_accel": 2.0, "margin": 0.03}
DEFAULTS = FilterConfig.from_parameters({})
OLD = Figures(contacts=0, stalls=1, speed=0.4, jerk=1.0, turn_accel=1.0, clearance=0.05)


@pytest.fixture
def params(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "EFFORT", SMALL)
    file = tmp_path / "robot.yaml"
    timid = {"filter.k1": 0.2, "filter.k2": 0.2, "scan.topic": "front"}
    file.write_text(yaml.safe_dump(QUICK_ROBOT | timid))
    return file


def test_timid_gains_are_improved_and_the_other_settings_stay(params, capsys):
    original = params.read_text()
    assert main(["tune", str(params)]) == 0
    assert params.read_text() == original
    out = params.with_name("robot_tuned.yaml")
    tuned = read_parameter_file(out)
    assert FilterConfig.from_parameters(tuned).gains.k1 > 0.2
    others = {name: value for name, value in tuned.items() if name not in search.GAINS}
    assert others == QUICK_ROBOT | {"scan.topic": "front"}
    assert "new gains are better" in capsys.readouterr().out
    assert "# speed along the route" in out.read_text()


def test_gains_that_are_no_better_are_not_written(params, monkeypatch, capsys):
    found = search.Tuning(dict.fromkeys(search.GAINS, 0.5), OLD, OLD, False, 5, math.inf)
    monkeypatch.setattr(command, "tune", lambda *_: found)
    out = params.with_name("out.yaml")
    assert main(["tune", str(params), "--robot", "jackal", "--out", str(out)]) == 0
    printed = capsys.readouterr().out
    assert "old gains are kept" in printed and "before  best found" in printed
    written = read_parameter_file(out)
    assert read_parameter_file(params).items() <= written.items()
    assert written["robot.radius"] == 0.334 and "filter.k3" not in written


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--out", "/nowhere/tuned.yaml"], "cannot be written"),
        (["--seed", "-1"], "--seed must be"),
        (["--robot", "r2d2"], "no preset"),
        (["--seconds", "0.001"], "raise --seconds"),
    ],
)
def test_bad_arguments_are_named(params, capsys, words, complaint):
    assert main(["tune", str(params), *words]) == 2
    assert complaint in capsys.readouterr().err


@pytest.mark.parametrize(
    ("goal", "change", "better"),
    [
        ("progress", {"speed": 0.44}, True),
        ("progress", {"speed": 0.401}, False),
        ("progress", {"speed": 0.5, "stalls": 2}, False),
        ("progress", {"speed": 0.5, "contacts": 1}, False),
        ("smoothness", {"jerk": 0.5, "speed": 0.39}, True),
        ("smoothness", {"jerk": 0.5, "speed": 0.2}, False),
    ],
)
def test_only_a_clear_gain_without_harm_is_better(goal, change, better):
    assert search.is_better(OLD._replace(**change), OLD, DEFAULTS, goal) is better


def test_a_short_drive_starts_among_the_posts():
    robot = simulated(DEFAULTS.updated({"limits.max_speed": 0.02, "rate": 10}), {})
    drives = [drive(Trial(robot, seed, 1.0, math.inf)) for seed in range(6)]
    assert 0.0 < min(figures.clearance for figures in drives) < 0.2


def test_no_drive_is_cut_before_the_robot_has_been_at_speed():
    robot = simulated(DEFAULTS.updated({"limits.max_speed": 2.0, "limits.max_accel": 1.0}), {})
    assert search._horizon(robot, seed=0, allowance=0.0) > 4.0


def test_the_drive_that_is_timed_does_not_make_its_world_again(monkeypatch):
    maker = Mock(wraps=clutter.clutter_world)
    monkeypatch.setattr(clutter, "clutter_world", maker)
    search._horizon(simulated(DEFAULTS, {}), seed=12345, allowance=0.0)
    assert maker.call_count == 1


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_the_time_is_planned_for_the_cores_that_may_be_used():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert search.usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)
    assert search.usable_cores() == len(allowed)


def section(**values):
    return {"ros__parameters": values}


@pytest.mark.parametrize(
    "content",
    [
        {"filter.k1": 1, "margin": 0.1},
        section(filter={"k1": 1}, margin=0.1),
        {"/**": section(margin=0.1)},
        {"left": {"fcbf_filter": section(margin=0.1)}, "/**": section(filter={"k1": 1})},
        {"/left/fcbf_filter": section(margin=0.1), "/right/fcbf_filter": section(margin=0.3)},
    ],
)
def test_any_layout_of_file_takes_the_new_values(tmp_path, content):
    file = tmp_path / "tuned.yaml"
    file.write_text(with_values(content, "left", {"filter.k1": 2.0}))
    assert read_parameter_file(file, "left/fcbf_filter") == {"filter.k1": 2.0, "margin": 0.1}


def test_other_nodes_keep_their_sections():
    others = {"amcl": section(alphas=[0.2, 0.3]), "/right/fcbf_filter": section(margin=0.3)}
    content = {"/left/fcbf_filter": section(), **others}
    written = yaml.safe_load(with_values(content, "left", {"filter.k1": 2.0}))
    assert written == {**others, "/left/fcbf_filter": section(filter={"k1": 2.0})}


def test_the_command_holds_blas_to_one_thread_before_numpy_loads(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    script = (
        "import os, sys\n"
        "def watch(event, arguments):\n"
        "    if event == 'import' and arguments[0] == 'numpy':\n"
        "        print(os.environ.get('OPENBLAS_NUM_THREADS'))\n"
        "sys.addaudithook(watch)\n"
        "import fcbf_ros.cli.tune"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split()[0] == "1"
