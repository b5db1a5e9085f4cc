"""A Ctrl-C that arrives while OSQP solves ends the node like any other."""

import os
from pathlib import Path

import filter_rig

from fcbf_ros.sim.world import World

CORE_TESTS = Path(__file__).resolve().parents[2] / "core"


def test_a_signal_during_a_solve_ramps_to_rest_and_exits_cleanly(harness, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(CORE_TESTS), prepend=os.pathsep)
    monkeypatch.setattr(filter_rig, "FILTER", "late_signal")
    rig = filter_rig.Rig(harness, {"filter.steering": 0})
    rig.world = World(walls=[[2, -9, 2, 9]])
    rig.drive(0.4)
    start = len(rig.outputs)
    rig.wait_for(lambda: rig.filter.exited, "the exit")
    rig.wait_for_rest()

    assert sum(0.0 < speed < 0.39 for _, speed, _ in rig.outputs[start:]) >= 3
    assert rig.filter.process.returncode == 0
    assert "Traceback" not in rig.filter.log
