"""The speed at which the robot can cruise among movers without the stop check refusing a step.

Left to the check alone, steps would be taken and refused by turns. Safety does not rest on this.
"""

import math
from functools import lru_cache

import numpy as np

from fcbf_ros.core.config import FilterConfig, Limits
from fcbf_ros.core.control.stop_check import BERTH, SETTLING, StopCheck
from fcbf_ros.core.control.stop_path import stop_time
from fcbf_ros.core.geometry import FloatArray, axis_distances

SHARES = np.linspace(0.0, 1.0, 9) ** 2  # of the top speed, at which it is tried
SLACK = 0.06  # s of a mover's travel, for the acceleration and the turn that a stop must undo
FORGETTING = 0.05  # s a second by which the age allowed for falls


class Caution:
    def __init__(self) -> None:
        # Sightings age and are renewed. Allowing for the oldest keeps the speed from pulsing.
        self._age = self._now = 0.0

    def speed_cap(self, now: float, way: float, check: StopCheck, config: FilterConfig) -> float:
        """In m/s, forwards or backwards by the sign of `way`."""
        if (threats := check.threats) is None:
            return math.inf
        remembered = self._age - FORGETTING * abs(now - self._now)
        self._age, self._now = max(now - float(threats.stamps.min()), remembered, 0.0), now
        speeds, times = _stops(config.limits, config.period)
        travel = threats.travel(times + (self._age + SETTLING * config.latency + SLACK))
        # Halting a berth early leaves the robot free to turn and to back away.
        berth = threats.travel(np.maximum(BERTH - times, 0.0))
        lengths = 0.5 * speeds[:, None] * (times + config.period) + berth
        centres = check.pose.to_local(threats.centres) * math.copysign(1.0, way)
        distances = axis_distances(centres, lengths)
        spare = (distances - threats.radii - travel).min(axis=1) - config.radius - check.margin
        return float(np.interp(0.0, -spare, speeds, right=math.inf))


@lru_cache(maxsize=4)
def _stops(limits: Limits, period: float) -> tuple[FloatArray, FloatArray]:
    """Speeds, and a column of the times to stop from them."""
    speeds = SHARES * limits.top_speed
    return speeds, np.array([[stop_time(speed, limits) + period] for speed in speeds])
