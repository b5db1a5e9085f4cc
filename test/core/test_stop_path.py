import numpy as np
import pytest

from fcbf_ros.core.config import Limits
from fcbf_ros.core.control.motion import REST, Motion, brake
from fcbf_ros.core.control.stop_path import StopPath
from fcbf_ros.core.geometry import Pose, advance
from fcbf_ros.core.inputs.clock import Step
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.sim.metrics import broken_limits


def random_case(seed):
    """Limits, a tick period and a motion that the limits allow."""
    rng = np.random.default_rng(seed)
    top, turn = rng.uniform(0.2, 2), rng.uniform(0.5, 4)
    accel, jerk, turn_accel = rng.uniform(0.3, 3), rng.uniform(1, 30), rng.uniform(1, 10)
    limits = Limits(top, top, turn, accel, jerk, turn_accel, accel)
    speed = rng.uniform(-top, top)
    low, high = (
        min(limits.max_accel, np.sqrt(limits.max_jerk * (top + s * speed))) for s in (1, -1)
    )
    motion = Motion(speed, rng.uniform(-low, high), rng.uniform(-turn, turn))
    return limits, 1 / rng.choice([10, 20, 50, 200]), motion


def braking(motion, limits, periods):
    motions, previous = [motion], periods[0]
    for period in periods:
        if motions[-1] == REST:
            break
        motions.append(brake(motions[-1], limits, Step.after(previous, period)))
        previous = period
    return motions


def test_braking_ends_exactly_at_rest_within_the_limits_however_late_the_ticks():
    for seed in range(200):
        limits, period, motion = random_case(seed)
        periods = period * np.random.default_rng(seed).choice([0.5, 1, 1, 1, 2, 5], 5000)
        motions = braking(motion, limits, periods)

        assert motions[-1] == REST
        times = np.cumsum([0, *periods[: len(motions) - 1]])
        assert broken_limits(times, np.array(motions)[:, [0, 2]], limits) == {}


def test_braking_keeps_the_curvature():
    motions = braking(Motion(1.0, 0.0, 0.8), Limits(1, 1, 2, 1, 5, 4, 1), [0.02] * 200)
    assert [m.turn_rate for m in motions] == pytest.approx([0.8 * m.speed for m in motions])


def test_stop_path_covers_what_braking_really_drives():
    for seed in range(500):
        limits, period, motion = random_case(seed)
        poses = [Pose(0.0, 0.0, 0.0)]
        for speed, _, turn_rate in braking(motion, limits, [period] * 5000):
            poses.append(advance(poses[-1], speed * period, turn_rate * period))
        driven = np.array([pose.position for pose in poses])[:: 1 + len(poses) // 100]
        prediction = CommandHistory(0.0).predict(0.0, 0.0, 0.0)

        path = StopPath(motion, limits, period, prediction).sample(spacing=0.004)

        misses = np.abs(driven[:, None] - np.append(0, path.positions)) - np.append(0, path.drift)
        assert misses.min(axis=1).max() < 0.004 + 0.25 * period, seed
