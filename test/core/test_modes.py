"""The modes' order of rank, through every sequence of requests, as the status shows it."""

from itertools import permutations

import pytest
from rig import at, drive, make_filter, steady, wall_at

REQUESTS = {
    "stop": lambda safety: safety.set_emergency_stop(True),
    "release": lambda safety: safety.set_emergency_stop(False),
    "bypass": lambda safety: safety.set_bypass(True),
    "heed": lambda safety: safety.set_bypass(False),
    "close": lambda safety: safety.shut_down(),
    "soften": lambda safety: safety.reconfigure(safety.config.updated({"limits.max_jerk": 0.3})),
}


def asked(*requests, seconds=1.5, **options):
    """Drive ahead, and make each (time, name) request."""
    safety = make_filter()

    def ask(tick):
        for time, name in requests:
            if abs(tick.time - time) < 0.01:
                REQUESTS[name](safety)

    return drive(steady(0.5), safety=safety, hook=ask, seconds=seconds, strict=False, **options)


@pytest.mark.parametrize("order", list(permutations(["stop", "close", "bypass"])), ids="-".join)
def test_a_stop_outranks_closing_which_outranks_bypass(order):
    trace = asked(*zip((0.3, 0.4, 0.5), order, strict=True), (0.8, "release"))
    assert at(trace, 0.7).state == "stopped"
    assert trace.outputs[-1].cause == "shutdown" and not trace.published[trace.times > 0.5].any()


def test_a_stop_that_is_released_at_once_still_lasts_a_tick():
    trace = asked((0.8, "stop"), (0.8, "release"))
    assert trace.states.count("stopped") == 1 and at(trace, 0.8).linear == 0.0
    assert trace.outputs[-1].state == "passing"


@pytest.mark.parametrize(("meanwhile", "state"), [((), "bypassed"), (((0.5, "heed"),), "passing")])
def test_after_a_stop_the_mode_is_the_one_last_asked_for(meanwhile, state):
    trace = asked((0.2, "bypass"), (0.4, "stop"), *meanwhile, (0.6, "release"))
    assert at(trace, 0.55).state == "stopped"
    assert trace.outputs[-1].state == state and trace.outputs[-1].linear > 0.2


def test_bypass_waits_for_the_stop_that_new_limits_call_for():
    trace = asked((0.3, "soften"), (0.3, "bypass"), seconds=2.0)
    assert at(trace, 0.32).cause == "parameters"
    assert not trace.published[trace.states.index("bypassed") - 1].any()


def test_the_end_of_a_bypass_brings_the_obstacles_back():
    trace = asked((0.0, "bypass"), (0.5, "heed"), world=wall_at(1.0), seconds=3.0)
    assert at(trace, 0.4).state == "bypassed"
    assert trace.outputs[-1].state == "blocked" and trace.clearance.min() > 0.04
