"""What goes wrong during an episode of the hostile campaign: process stalls and error codes."""

import math
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.sim.episode import Tick, least_clearance

STALL_CAUSES = ("overrun", "clock")
ERROR_CODES = (-math.inf, -1.0, math.nan)
SETTLING_TIME = 1.5  # s in which the slowest base comes to rest once it is sent zero
STALL_CLEARANCE = 0.02  # m that the base must keep by itself, for a stall to begin


@dataclass
class Stall:
    """The filter's process stands still, while the base carries on with its last command.

    No filter can help a base that crashes meanwhile. So the stall waits for a tick at which the
    base would stay clear if it were sent zero afterwards, and any contact is then the filter's.
    """

    earliest: float  # s into the episode
    length: float  # s
    config: FilterConfig

    def __call__(self, tick: Tick) -> None:
        if tick.time >= self.earliest and self._is_survivable(tick):
            self.earliest = math.inf
            tick.period += self.length

    def _is_survivable(self, tick: Tick) -> bool:
        plant, config = deepcopy(tick.plant), self.config
        poses = plant.advance_to(tick.time + tick.period + self.length)
        plant.command(0.0, 0.0)
        poses += plant.advance_to(plant.time + SETTLING_TIME)
        gap = least_clearance(tick.world, poses[::4], config.radius, config.body.polygon)
        return gap > STALL_CLEARANCE


@dataclass
class ErrorCodes:
    """For a while, a sector of the laser or all of it reports an error code in place of ranges."""

    start: float  # s into the episode
    end: float
    code: float
    centre: float  # rad in the laser's frame
    width: float  # rad

    def __call__(self, tick: Tick) -> None:
        for scan in tick.scans if self.start <= tick.time < self.end else ():
            angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
            scan.ranges[np.cos(angles - self.centre) >= math.cos(0.5 * self.width)] = self.code


def draw_stall(rng: np.random.Generator, config: FilterConfig) -> Stall | None:
    """A stall of 0.25 to 3 s, in a quarter of the episodes."""
    stall = Stall(rng.uniform(0.5, 4.0), 0.25 * 12.0 ** rng.uniform(), config)
    return stall if rng.uniform() < 0.25 else None


def draw_error_codes(rng: np.random.Generator) -> ErrorCodes | None:
    """Error codes for 0.2 to 3 s, in a quarter of the episodes."""
    start, width = rng.uniform(0.5, 4.0), rng.choice([math.tau, rng.uniform(0.3, math.pi)])
    centre = rng.choice([0.0, rng.uniform(-math.pi, math.pi)])
    codes = ErrorCodes(start, start + rng.uniform(0.2, 3.0), rng.choice(ERROR_CODES), centre, width)
    return codes if rng.uniform() < 0.25 else None
