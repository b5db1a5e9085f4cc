"""A slice of the hostile campaign, and proof that it catches a filter with a part missing."""

import math

import pytest

from fcbf_ros.bench import campaign
from fcbf_ros.core.control import controller
from fcbf_ros.core.control.demands import Lookout
from fcbf_ros.core.control.stop_check import Verdict
from fcbf_ros.core.inputs.history import CommandHistory

SLICE = range(120)


def test_no_contact_no_broken_limit_and_no_false_fault():
    summary = campaign.summarise([campaign.run_seed(seed) for seed in SLICE])

    assert summary["contacts"] == summary["broken_limits"] == summary["false_faults"] == []
    assert summary["close_calls"] > len(SLICE) / 2


def test_the_stop_check_is_enough_without_the_qp(monkeypatch):
    monkeypatch.setattr(Lookout, "demands", lambda *_: [])
    summary = campaign.summarise([campaign.run_seed(seed) for seed in SLICE[:30]])

    assert summary["contacts"] == summary["false_faults"] == []
    assert summary["close_calls"] > 15


@pytest.mark.parametrize("missing", ["stop check", "prediction"])
def test_the_slice_has_contacts_without(missing, monkeypatch):
    if missing == "stop check":
        monkeypatch.setattr(controller, "judge", lambda *_: Verdict.CLEAR)
    else:
        nothing_pending = CommandHistory(0.0).predict(0.0, 0.0, 0.0)
        monkeypatch.setattr(CommandHistory, "predict", lambda *_: nothing_pending)

    assert any(campaign.run_seed(seed).contact for seed in SLICE)


def test_the_slice_draws_every_hazard():
    scenarios = [campaign.draw_scenario(seed) for seed in SLICE]
    lasers = [each for each in scenarios if each.laser]

    assert sum(bool(each.stall) for each in scenarios) > 10
    assert sum(bool(each.error_codes) for each in lasers) > 10
    assert sum(each.world.circles[:, 2].min() <= 0.01 for each in lasers) > 10
    assert sum(each.laser.range_min > each.config.radius for each in lasers) > 10


def test_a_filter_that_ignores_what_it_sees_is_blamed_for_its_contacts(monkeypatch):
    monkeypatch.setattr(controller, "judge", lambda *_: Verdict.CLEAR)
    monkeypatch.setattr(Lookout, "demands", lambda *_: [])
    summary = campaign.summarise([campaign.run_seed(seed) for seed in SLICE[:20]])
    assert len(summary["contacts_seen_in_time"]) >= 0.8 * len(summary["contacts"]) > 4


@pytest.mark.parametrize("seed", [481, 1564])
def test_a_post_is_not_touched_from_the_side_that_the_dead_zone_hid(seed):
    assert campaign.draw_scenario(seed).laser.range_min > 0.6
    assert not campaign.run_seed(seed).contact


def test_a_thin_post_is_remembered_in_the_dead_zone_of_a_fine_laser():
    laser = campaign.draw_scenario(1354).laser
    assert laser.range_min > 0.6 and laser.beams > 360
    assert not campaign.run_seed(1354).contact


def test_something_inside_the_body_does_not_take_away_the_margin_to_other_obstacles():
    assert campaign.draw_scenario(834).error_codes.code == -math.inf
    result = campaign.run_seed(834)
    assert result.clearance > 0.5 * result.margin
