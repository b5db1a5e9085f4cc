import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fcbf_ros.core.config import Gains
from fcbf_ros.core.control.barrier import barrier_rows, offset_rows, rows_hold_beyond
from fcbf_ros.core.control.motion import Motion

H = 1e-3  # s between the five samples of b


def barrier_over_time(point, reach, motion, jerk, turn_accel, pivot=0j, velocity=0j):
    def dynamics(_, state):
        _, _, yaw, v, a, w = state
        return [v * np.cos(yaw), v * np.sin(yaw), w, a, jerk, turn_accel]

    def barrier(t):
        run = solve_ivp(dynamics, (0, t), [0, 0, 0, *motion], rtol=1e-13, atol=1e-14)
        x, y, yaw = run.y[:3, -1]
        return abs(point + velocity * t - complex(x, y) - pivot * np.exp(1j * yaw)) ** 2 - reach**2

    return np.array([barrier(t) for t in H * np.arange(-2, 3)])


def filtered_barrier(b, gains):
    """(D + k1)(D + k2)(D + k3) b at the middle sample."""
    derivatives = [
        (b[4] - 2 * b[3] + 2 * b[1] - b[0]) / (2 * H**3),
        (b[3] - 2 * b[2] + b[1]) / H**2,
        (b[3] - b[1]) / (2 * H),
        b[2],
    ]
    return np.poly([-gains.k1, -gains.k2, -gains.k3]) @ derivatives


@pytest.mark.parametrize("seed", range(10))
def test_row_equals_the_finite_differences_of_the_barrier(seed):
    rng = np.random.default_rng(seed)
    point, reach = complex(*rng.uniform(-2, 2, 2)), rng.uniform(0.2, 0.6)
    motion, (jerk, turn_accel) = Motion(*rng.uniform(-2, 2, 3)), rng.uniform(-8, 8, 2)
    gains = Gains(*rng.uniform(0.5, 3, 3), alpha=1.0, tau=0.1)
    b = barrier_over_time(point, reach, motion, jerk, turn_accel)

    rows = barrier_rows(np.array([point]), np.array([b[2]]), motion, gains)

    assert rows.offset + jerk * rows.jerk + turn_accel * rows.turn_accel == pytest.approx(
        filtered_barrier(b, gains), abs=2e-3
    )


@pytest.mark.parametrize("seed", range(10))
def test_row_off_the_axle_for_a_moving_obstacle_equals_the_finite_differences(seed):
    rng = np.random.default_rng(seed)
    point, pivot, velocity = (complex(*rng.uniform(-1, 1, 2)) for _ in range(3))
    motion, rates = Motion(*rng.uniform(-2, 2, 3)), rng.uniform(-8, 8, 2)
    gains = Gains(*rng.uniform(0.5, 3, 3), alpha=1.0, tau=0.1)
    b = barrier_over_time(point, 0.3, motion, *rates, pivot, velocity)

    rows = offset_rows(np.array([point - pivot]), pivot, velocity, b[2:3], motion, gains)

    row = rows.offset + rates @ (rows.jerk, rows.turn_accel)
    assert row == pytest.approx(filtered_barrier(b, gains), abs=5e-3)


def test_the_quick_screen_passes_only_steps_that_every_row_allows():
    rng = np.random.default_rng(0)
    bearings, passed = np.exp(1j * np.linspace(0.0, 2 * np.pi, 90)), 0
    for _ in range(500):
        motion, gains = Motion(*rng.uniform(-2, 2, 3)), Gains(*rng.uniform(1, 15, 5))
        (room, keep), (jerk, turn_accel) = rng.uniform(0.01, 1.5, 2), rng.uniform(-10, 10, 2)
        if rows_hold_beyond(room, keep, motion, gains, jerk, turn_accel):
            passed += 1
            more_room, more_radius = rng.exponential(0.5, (2, 90)) * rng.integers(0, 2, (2, 1))
            radii = keep + more_radius
            distances = radii + room + more_room
            rows = barrier_rows(distances * bearings, distances**2 - radii**2, motion, gains)
            assert (rows.offset + jerk * rows.jerk + turn_accel * rows.turn_accel).min() >= 0.0
    assert 100 < passed < 400
