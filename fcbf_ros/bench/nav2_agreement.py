"""How well `Nav2Model` agrees with the commands that the real chain gave in a drive."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fcbf_ros.bench.baselines import Command, Nav2Model, Unfiltered
from fcbf_ros.bench.compare import Result, result_of
from fcbf_ros.bench.suite import Figures
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.sim import barn
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.world import World

SAME = 1e-6  # m/s and rad/s


class Drives(NamedTuple):
    """Of one world."""

    real: Result
    model: Result
    unfiltered: Result
    same_commands: list[bool]  # at each tick of the real drive, from the model in its place


class Playback(Nav2Model):
    """Gives recorded commands, which repeats their drive, and notes whether the model would."""

    def __init__(self, config: FilterConfig, commands: FloatArray) -> None:
        super().__init__(config)
        self._commands = iter(commands.tolist())
        self.same: list[bool] = []

    def _twist(self, now: float) -> Command:
        speed, turn_rate = next(self._commands)
        self.same.append(math.dist(super()._twist(now), (speed, turn_rate)) < SAME)
        return speed, turn_rate


def judge(number: int, world: World, config: FilterConfig, commands: FloatArray) -> Drives:
    """The drive in which the real chain gave `commands`, and those to set beside it."""
    playback = Playback(config, commands)
    real, model, unfiltered = (
        result_of(number, barn.drive(controller, world, config), config)
        for controller in (playback, Nav2Model(config), Unfiltered(config))
    )
    return Drives(real, model, unfiltered, playback.same)


def agreement(drives: Sequence[Drives]) -> Figures:
    arrivals = [d for d in drives if d.real.outcome is d.model.outcome is Outcome.GOAL]
    return {
        "outcomes": [
            {"world": d.real.world, "real": d.real.outcome.value, "model": d.model.outcome.value}
            for d in drives
        ],
        "most_seconds_apart": max(
            (abs(d.real.seconds - d.model.seconds) for d in arrivals), default=None
        ),
        "ticks": sum(len(d.same_commands) for d in drives),
        "same_commands": sum(sum(d.same_commands) for d in drives),
    }
