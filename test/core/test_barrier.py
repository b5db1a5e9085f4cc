import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fcbf_ros.core.barrier import barrier_rows
from fcbf_ros.core.config import Gains
from fcbf_ros.core.motion import Motion


def barrier_over_time(times, point, reach, motion, jerk, turn_accel):
    def dynamics(_, state):
        _, _, yaw, v, a, w = state
        return [v * np.cos(yaw), v * np.sin(yaw), w, a, jerk, turn_accel]

    start = [0, 0, 0, *motion]
    ends = [solve_ivp(dynamics, (0, t), start, rtol=1e-13, atol=1e-14).y[:, -1] for t in times]
    return np.array([abs(point - complex(x, y)) ** 2 - reach**2 for x, y, *_ in ends])


@pytest.mark.parametrize("seed", range(10))
def test_row_equals_the_finite_differences_of_the_barrier(seed):
    rng = np.random.default_rng(seed)
    point, reach = complex(*rng.uniform(-2, 2, 2)), rng.uniform(0.2, 0.6)
    motion, (jerk, turn_accel) = Motion(*rng.uniform(-2, 2, 3)), rng.uniform(-8, 8, 2)
    gains = Gains(*rng.uniform(0.5, 3, 3), alpha=1.0, tau=0.1)
    h = 1e-3
    b = barrier_over_time(h * np.arange(-2, 3), point, reach, motion, jerk, turn_accel)
    derivatives = [
        (b[4] - 2 * b[3] + 2 * b[1] - b[0]) / (2 * h**3),
        (b[3] - 2 * b[2] + b[1]) / h**2,
        (b[3] - b[1]) / (2 * h),
        b[2],
    ]
    expected = np.poly([-gains.k1, -gains.k2, -gains.k3]) @ derivatives

    rows = barrier_rows(np.array([point]), np.array([b[2]]), motion, gains)

    assert rows.offset + jerk * rows.jerk + turn_accel * rows.turn_accel == pytest.approx(
        expected, abs=2e-3
    )
