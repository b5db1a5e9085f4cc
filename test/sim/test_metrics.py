"""Each kind of breach of the limits is caught, and nothing else. Ticks are 0.1 s apart."""

import numpy as np
import pytest

from fcbf_ros.core.config import Limits
from fcbf_ros.sim.metrics import broken_limits

LIMITS = Limits(2.0, 2.0, 2.0, max_accel=1.0, max_jerk=1e3, max_turn_accel=2.0, max_decel=2.0)
WEAK = {"max_decel": 0.5}
GAP = {"min_speed": 0.3}
TURN_GAP = {"min_turn_rate": 0.5}
CAR = {"min_turn_radius": 2.0}
HARD = {"emergency_decel": 4.0, "max_jerk": 5.0}

CASES = [  # changed limits, speeds, turn rates, emergency ticks, what is broken
    ({}, [0, 0.1, 0.2, 0], 0, [], ""),
    ({}, [0, 0.11], 0, [], "max_accel"),
    ({}, [0.5, 0.29], 0, [], "max_decel"),
    ({}, [0.05, -0.15], 0, [], ""),
    ({}, [0.05, -0.16], 0, [], "max_decel"),
    (WEAK, [0.06, 0], 0, [], "max_decel"),
    (WEAK, [0.06, -0.04], 0, [], ""),
    (WEAK, [0.06, -0.05], 0, [], "max_accel"),
    (GAP, [0, 0.39, 0.49, 0, 0], 0, [], ""),
    (GAP, [0, 0.41], 0, [], "max_accel"),
    (GAP, [0.51, 0], 0, [], "max_decel"),
    (GAP, [0, 0.29], 0, [], "min_speed"),
    (GAP, [0.3, 0, -0.3], 0, [], "max_decel"),
    (GAP, [0.3, 0, 0, 0, 0, -0.3], 0, [], ""),
    ({"min_speed": 0.05}, [0, 0.19], 0, [], ""),
    (GAP | {"max_jerk": 5.0}, [0, 0, 0.32, 0.36, 0.36], 0, [], ""),
    (GAP | {"max_jerk": 5.0}, [0, 0, 0.39, 0.39], 0, [], "max_jerk"),
    (GAP | {"max_jerk": 5.0}, [0.4, 0.4, 0.5], 0, [], "max_jerk"),
    (TURN_GAP, [0, 0, 0], [0, 0.69, 0], [], ""),
    (TURN_GAP, [0, 0], [0, 0.71], [], "max_turn_accel"),
    (TURN_GAP, [0, 0, 0], [0.5, 0, -0.5], [], "max_turn_accel"),
    (TURN_GAP, [0, 0], [0, 0.1], [], "min_turn_rate"),
    (CAR, [1, 1], [0.5, 0.5], [], ""),
    (CAR, [1, 1], [0.5, 0.51], [], "min_turn_radius"),
    (CAR, [0, 0], [0, 0.1], [], "min_turn_radius"),
    (GAP | {"min_turn_radius": 1.0}, [0, 0.35], [0, 0.35], [], ""),
    (GAP | {"min_turn_radius": 1.0}, [0.35, 0.35], [0, 0.35], [], "max_turn_accel"),
    (HARD, [0.8, 0.8, 0.4, 0, 0, 0], [1, 1, 0.5, 0, 0, 0], [2, 3, 4], ""),
    (HARD, [0.8, 0.8, 0.4, 0, 0, 0], 0, [2, 3], "max_jerk"),
    (HARD, [0.8, 0.4], [1, 0.5], [], "max_decel max_turn_accel"),
    (HARD, [0.8, 0.39], 0, [1], "emergency_decel"),
    (HARD, [0.8, 0.95], 0, [1], "max_accel"),
    (HARD | GAP, [0.69, 0], 0, [1], ""),
    (HARD | GAP, [0.71, 0], 0, [1], "emergency_decel"),
    ({}, [0.8, 0.4], 0, [1], "max_decel"),
]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("changes", "speeds", "turn_rates", "urgent", "broken"), CASES)
def test_a_breach_is_named(changes, speeds, turn_rates, urgent, broken, sign):
    ticks = np.arange(len(speeds))
    commands = sign * np.column_stack(np.broadcast_arrays(speeds, turn_rates)).astype(float)
    found = broken_limits(0.1 * ticks, commands, LIMITS._replace(**changes), np.isin(ticks, urgent))
    assert set(found) == set(broken.split())
