"""The two drives that the demo compares: the one through the nodes, and one with no filter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcbf_ros.bench.baselines import Unfiltered
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.sim.drivers import driver_for
from fcbf_ros.sim.episode import Outcome, run_episode
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.recording import Recording
from fcbf_ros.sim.world import World

VERDICTS = {
    Outcome.GOAL: "Goal reached in {:.1f} s with no contact",
    Outcome.CONTACT: "Contact after {:.1f} s",
    Outcome.STALL: "Stopped short of the goal after {:.1f} s, with no contact",
    Outcome.TIMEOUT: "No arrival in {:.1f} s, and no contact",
}


class Drive(NamedTuple):
    """One row a pose. Times are the walkers', who set off with the robot."""

    outcome: Outcome
    verdict: str
    times: FloatArray
    poses: FloatArray
    """T x 3, true."""
    speeds: FloatArray
    """As sent to the base."""
    states: list[str]
    """The filter's; each is empty if there is no filter."""


def recorded_drive(recording: Recording, outcome: Outcome, duration: float) -> Drive:
    """What was heard of the nodes, until `duration` after the driver first spoke."""
    heard = [row for row in recording.poses if row[0] <= recording.began + duration]
    times, poses = (np.array(column) for column in zip(*heard, strict=True))
    sent_at, speeds, _ = np.array([(times[0], 0.0, 0.0), *recording.published]).T
    told_at, states = zip(*recording.states, strict=True)
    return Drive(
        outcome,
        _verdict(outcome, duration, recording.moving_contacts, recording.contacts_at_rest),
        times - recording.epoch,
        poses,
        speeds[latest(sent_at, times)],
        [states[index] for index in latest(np.array(told_at), times)],
    )


def unfiltered_drive(
    world: World, config: FilterConfig, plant: PlantModel, timeout: float
) -> Drive:
    """Simulate the driver wired straight to the base, until the first contact while it moves."""
    trace = run_episode(
        Unfiltered(config),
        world,
        driver_for(world, config.limits.max_speed),
        radius=config.radius,
        corners=config.body.polygon,
        laser=None,
        plant=plant,
        timeout=timeout,
    )
    hits = trace.moving_contacts  # with walkers, through whom an episode drives on
    outcome, end = (Outcome.CONTACT, hits[0].time) if hits else (trace.outcome, trace.duration)
    kept = trace.times <= end
    return Drive(
        outcome,
        _verdict(outcome, end, len(hits), len(trace.resting_contacts)),
        trace.times[kept],
        trace.poses[kept],
        trace.published[kept, 0],
        [""] * int(kept.sum()),
    )


def latest(stamps: FloatArray, times: FloatArray) -> list[int]:
    """For each time, the index of the last stamp that is not after it, or else of the first."""
    return [max(int(after) - 1, 0) for after in np.searchsorted(stamps, times, side="right")]


def _verdict(outcome: Outcome, duration: float, moving_contacts: int, at_rest: int) -> str:
    verdict = VERDICTS[outcome].format(duration)
    if moving_contacts:
        return f"{verdict}, with a walker while the robot moved"
    if at_rest and outcome is not Outcome.CONTACT:
        return f"{verdict} while moving"
    return verdict
