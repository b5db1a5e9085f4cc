import math

import numpy as np
import pytest

from fcbf_ros.core.geometry import ORIGIN
from fcbf_ros.sim.plant import Plant, PlantModel


def test_a_held_command_drives_an_exact_circle():
    plant = Plant(PlantModel(), ORIGIN)
    plant.command(1.0, 2.0)
    plant.advance_to(math.pi / 2)
    assert plant.pose == pytest.approx((0.0, 1.0, math.pi), abs=1e-9)


def test_delay_and_lag_follow_the_closed_form_whatever_the_ticks():
    plant = Plant(PlantModel(delay=0.0337, lag=0.08), ORIGIN)
    plant.command(1.0, 0.0)
    for time in (0.02, 0.04, 0.113, 0.2):
        plant.advance_to(time)
        driven = max(0.0, time - 0.0337)
        assert plant.speed == pytest.approx(1 - math.exp(-driven / 0.08))
        assert plant.pose.x == pytest.approx(driven - 0.08 * plant.speed)


def test_odometry_noise_leaves_the_true_state_alone():
    plant, rng = (
        Plant(PlantModel(pose_noise=0.01, speed_noise=0.1), ORIGIN),
        np.random.default_rng(0),
    )
    spread = np.std([plant.odometry(rng) for _ in range(1000)], axis=0)
    assert spread == pytest.approx([0, 0.01, 0.01, 0.01, 0.1, 0.1], rel=0.1)
    assert plant.pose == ORIGIN
