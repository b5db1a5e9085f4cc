"""Each field case once, and proof that the criteria catch a filter that is useless or unsafe."""

import json

import pytest

from fcbf_ros.bench import field_suite, field_trial, suite
from fcbf_ros.bench.field_cases import CASES, run_case
from fcbf_ros.cli.main import main
from fcbf_ros.core.output import Output, Reason, State
from fcbf_ros.sim.world import World


class Unfiltered:
    """Stands in for the filter, and passes on the command."""

    state, reason, warnings = State.PASSING, "", ()

    def __init__(self, config):
        self.command = (0.0, 0.0)

    def update_odometry(self, *reading):
        pass

    update_scan = update_odometry

    def update_command(self, stamp, *command):
        self.command = command

    def step(self, now):
        return Output(*self.command, self.state, self.reason, self.reason, 0.0, True)


class Parked(Unfiltered):
    update_command = Unfiltered.update_odometry


class Faulty(Parked):
    state, reason = State.FAULT, "set scan.nan_is"


@pytest.mark.parametrize("name", CASES)
def test_the_filter_passes(name):
    verdict = run_case(name)
    assert (verdict.contact, verdict.false_faults, verdict.missed) == (False, (), ())


@pytest.mark.parametrize("name", CASES)
def test_standing_still_does_not_pass(name, monkeypatch):
    monkeypatch.setattr(field_trial, "SafetyFilter", Parked)
    case = CASES[name]
    monkeypatch.setitem(CASES, name, case._replace(task=lambda r: case.task(r)._replace(seconds=3)))

    assert run_case(name).missed


@pytest.mark.parametrize("name", ["chair leg", "backward sweep", "view of 58", "dead time, at"])
def test_an_unfiltered_robot_touches_something(name, monkeypatch):
    monkeypatch.setattr(field_trial, "SafetyFilter", Unfiltered)
    assert run_case(next(full for full in CASES if full.startswith(name))).contact


def test_a_fault_is_false_unless_it_names_the_choice_that_the_case_leaves_open(monkeypatch):
    monkeypatch.setattr(field_trial, "SafetyFilter", Faulty)

    assert run_case("NaN for far, nothing in range").passed
    assert run_case("Burger with an LDS-02").false_faults == (Faulty.reason,)


@pytest.mark.parametrize("spells, passes", [((), False), ((1, 2), True), ((1, 3), False)])
def test_the_twist_must_be_warned_of_exactly_once(spells, passes, monkeypatch):
    class Warns(Unfiltered):
        def step(self, now):
            self.warnings = [Reason("odom.twist", f"at {now}")] * (int(now) in spells)
            return super().step(now)

    monkeypatch.setattr(field_trial, "SafetyFilter", Warns)
    assert run_case("twist of zero").passed is passes


@pytest.mark.parametrize(
    "stand_in, ahead, code", [(Unfiltered, 3, 0), (Unfiltered, 1, 1), (Faulty, 3, 1)]
)
def test_a_contact_or_a_false_fault_sets_the_exit_code(
    stand_in, ahead, code, tmp_path, capsys, monkeypatch
):
    name, world = "twist of zero", World([[ahead, 0, 0.1]], goal=(1.5, 0))
    monkeypatch.setattr(field_suite, "CASES", {name: CASES[name]})
    monkeypatch.setattr(field_suite, "run_all", lambda run, jobs, *_: list(map(run, jobs)))
    monkeypatch.setattr(field_suite, "SafetyFilter", Unfiltered)
    monkeypatch.setattr(field_trial, "SafetyFilter", stand_in)
    monkeypatch.setattr(suite, "clutter_world", lambda seed: world)

    assert main(["bench", "field", "--quick", "--worlds", "1", "--out", str(tmp_path)]) == code
    figures = json.loads((tmp_path / "bench.json").read_text())["field"]
    assert [row["profile"] for row in figures["cases"]] == list(figures["profiles"])
    assert figures["profiles"]["cheap"]["goals"] == (ahead == 3)
    assert f"- {name}, cheap: not met: warns once" in capsys.readouterr().out
