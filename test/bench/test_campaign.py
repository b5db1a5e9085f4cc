"""A slice of the hostile campaign, and proof that it catches a filter with a part missing."""

import pytest

from fcbf_ros.bench import campaign
from fcbf_ros.core.control import controller
from fcbf_ros.core.control.stop_check import Verdict
from fcbf_ros.core.inputs.history import CommandHistory

SLICE = range(120)


def test_no_contact_no_broken_limit_and_no_false_fault():
    summary = campaign.summarise([campaign.run_seed(seed) for seed in SLICE])

    assert summary["contacts"] == summary["broken_limits"] == summary["false_faults"] == []
    assert summary["close_calls"] > len(SLICE) / 2


def test_the_stop_check_is_enough_without_the_qp(monkeypatch):
    monkeypatch.setattr(controller, "correct", lambda *_: None)
    assert not any(campaign.run_seed(seed).contact for seed in SLICE[:30])


@pytest.mark.parametrize("missing", ["stop check", "prediction"])
def test_the_slice_has_contacts_without(missing, monkeypatch):
    if missing == "stop check":
        monkeypatch.setattr(controller, "judge", lambda *_: Verdict.CLEAR)
    else:
        nothing_pending = CommandHistory(0.0).predict(0.0, 0.0, 0.0)
        monkeypatch.setattr(CommandHistory, "predict", lambda *_: nothing_pending)

    assert any(campaign.run_seed(seed).contact for seed in SLICE)
