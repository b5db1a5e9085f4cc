"""The hostile campaign's bases: their brakes, their deadbands and their turning circles."""

from collections.abc import Mapping
from typing import Any

import numpy as np

DEADBANDS = {  # the limit that each must stay well under, and its range
    "robot.min_speed": ("limits.max_speed", 0.05, 0.3),
    "robot.min_turn_rate": ("limits.max_turn_rate", 0.05, 0.6),
}


def draw_base(rng: np.random.Generator, parameters: Mapping[str, Any]) -> dict[str, float]:
    """Changes to the parameters of a robot whose one limit binds speeding up and braking.

    Its margin and its top speed suit that braking, so a base that brakes less hard than it
    speeds up is made by raising `limits.max_accel`.
    """
    accel = decel = parameters["limits.max_accel"]
    base: dict[str, float] = {}
    brakes = rng.choice(["equal", "stronger", "weaker"], p=[0.4, 0.4, 0.2])
    if brakes == "stronger":
        decel = base["limits.max_decel"] = accel * rng.uniform(1.0, 4.0)
    elif brakes == "weaker":
        base = {"limits.max_accel": accel * rng.uniform(1.0, 2.5), "limits.max_decel": decel}
    if rng.uniform() < 0.4:
        base["limits.emergency_decel"] = decel * rng.uniform(1.0, 3.0)
    if rng.uniform() < 0.3:
        for name, (limit, low, high) in DEADBANDS.items():
            if rng.uniform() < 0.8:
                base[name] = rng.uniform(low, min(high, 0.6 * parameters[limit]))
    if rng.uniform() < 0.2:
        base["robot.min_turn_radius"] = parameters["robot.radius"] * rng.uniform(1.0, 5.0)
    return base
