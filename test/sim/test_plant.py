import math
from dataclasses import replace

import numpy as np
import pytest

from fcbf_ros.core.geometry import ORIGIN
from fcbf_ros.sim.plant import NO_DRIFT, Drift, Plant, PlantModel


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


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("model", "command", "twist"),
    [
        (PlantModel(min_speed=0.2, min_turn_rate=0.4), (0.19, 0.4), (0.0, 0.4)),
        (PlantModel(min_speed=0.2, min_turn_rate=0.4), (0.2, 0.39), (0.2, 0.0)),
        (PlantModel(min_turn_radius=2.0), (1.0, -3.0), (1.0, -0.5)),
        (PlantModel(min_turn_radius=2.0), (1.0, 0.3), (1.0, 0.3)),
        (PlantModel(min_turn_radius=2.0, min_speed=0.2), (0.1, 1.0), (0.0, 0.0)),
    ],
)
def test_small_commands_are_ignored_and_tight_ones_widened(model, command, twist, sign):
    plant = Plant(model, ORIGIN)
    plant.command(*np.multiply(sign, command))
    plant.advance_to(1.0)
    assert (sign * plant.speed, sign * plant.pose.yaw) == pytest.approx(twist)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_base_speeds_up_and_brakes_at_its_own_rates(sign):
    plant, speeds = Plant(PlantModel(max_accel=0.5, max_decel=2.0), ORIGIN), []
    for command, until in ((1.0, 1.0), (1.0, 3.0), (0.6, 3.1), (0.6, 4.0), (-1.0, 4.5)):
        plant.command(sign * command, 0.0)
        plant.advance_to(until)
        speeds.append(sign * plant.speed)
    assert speeds == pytest.approx([0.5, 1.0, 0.8, 0.6, -0.1])


@pytest.mark.parametrize("sign", [1, -1])
def test_locked_wheels_skid_for_the_braking_distance_of_their_grip(sign):
    plant = Plant(PlantModel(grip_accel=2.0), ORIGIN)
    plant.command(sign * 1.0, 0.0)
    plant.advance_to(0.25)
    assert (plant.speed, plant.odometry().speed) == pytest.approx((sign * 0.5, sign * 1.0))
    plant.advance_to(1.0)
    assert (plant.pose.x, plant.odometry().x) == pytest.approx((sign * 0.75, sign), abs=1e-4)
    plant.command(0.0, 0.0)
    plant.advance_to(2.0)
    assert (plant.pose.x, plant.odometry().x) == pytest.approx((sign, sign), abs=1e-4)
    assert plant.speed == 0.0


def test_slip_in_a_turn_leaves_a_lasting_error_in_the_odometrys_heading():
    plant = Plant(PlantModel(grip_turn_accel=1.0), ORIGIN)
    plant.command(0.3, 2.0)
    plant.advance_to(1.0)
    assert (plant.speed, plant.turn_rate, plant.pose.yaw) == pytest.approx((0.3, 1.0, 0.5))
    plant.command(0.3, 0.0)
    plant.advance_to(3.0)
    assert (plant.pose.yaw, plant.odometry().yaw) == pytest.approx((1.0, 2.0), abs=1e-4)


@pytest.mark.parametrize("drift", [NO_DRIFT, Drift(0.02, -0.01, 0.03)])
def test_the_odometry_does_not_notice_slip(drift):
    model = PlantModel(delay=0.03, lag=0.05, drift=drift)
    gripping = Plant(model, ORIGIN)
    slipping = Plant(replace(model, grip_accel=0.5, grip_turn_accel=1.0), ORIGIN)
    for step, command in enumerate([(1.0, 2.0), (-0.5, 1.0), (0.2, -2.0)], start=1):
        for plant in (gripping, slipping):
            plant.command(*command)
            plant.advance_to(0.5 * step)
        assert slipping.odometry() == gripping.odometry()
        assert abs(slipping.pose.position - gripping.pose.position) > 0.05


def test_wheels_that_accelerate_within_their_grip_do_not_slip():
    plant = Plant(PlantModel(lag=0.5, grip_accel=2.1, grip_turn_accel=4.1), ORIGIN)
    plant.command(1.0, 2.0)  # at first 2 m/s^2 and 4 rad/s^2
    plant.advance_to(2.0)
    assert plant.odometry() == (2.0, *plant.pose, plant.speed, plant.turn_rate)
