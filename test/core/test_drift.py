"""Remembered returns stay where they are from the robot, though the odometry drifts."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import PLANT, drive, make_filter, script, steady

from fcbf_ros.core.geometry import Pose, to_points
from fcbf_ros.core.sensing import drift
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import Drift
from fcbf_ros.sim.world import World

POST = 0.5 + 0.6j  # the robot leaves it behind, out of its view
ROOM = World([[POST.real, POST.imag, 0.05]], [[-3, -2, 4, -2], [4, -2, 4, 2], [4, 2, -3, 2]])
CORRIDOR = [[-9, 1.0, 30, 1.0], [-9, -1.0, 30, -1.0]]
FRONT = Laser(181, 10, math.pi)


def misplacement(world, seconds, laser=FRONT, hook=lambda tick: None, **options):
    """How far from the true post the filter ends up remembering it, as seen from the robot."""
    safety = make_filter(laser=laser)
    trace = drive(
        steady(0.5), world, safety=safety, laser=laser, hook=hook, seconds=seconds, **options
    )
    scene = safety.scene()
    remembered = Pose(*trace.poses[-1]).to_world(scene.pose.to_local(to_points(scene.obstacles)))
    return np.abs(np.abs(remembered[np.abs(remembered - POST) < 0.28] - POST) - 0.05).max()


@pytest.mark.parametrize("error", [Drift(veer=0.15), Drift(distance=-0.15)], ids=["veer", "scale"])
def test_a_post_behind_the_robot_is_remembered_where_it_is(error, monkeypatch):
    plant = replace(PLANT, drift=error)
    assert misplacement(ROOM, 3.5, plant=plant) < 0.05
    monkeypatch.setattr(drift.Drift, "measure", lambda self, view: None)
    assert misplacement(ROOM, 3.5, plant=plant) > 0.07


def test_a_sudden_slip_of_the_heading_is_made_up_for():
    def slip(tick):
        if tick.time >= 2.0:
            tick.odometry = tick.odometry._replace(yaw=tick.odometry.yaw + 0.15)

    assert misplacement(ROOM, 2.5, hook=slip) < 0.04


@pytest.mark.parametrize("noise", [0.0, 0.02])
@pytest.mark.parametrize("speed", [0.5, 1.0])
def test_a_cart_that_leads_the_way_down_a_corridor_is_not_taken_for_drift(speed, noise):
    def lead(tick):
        x = 1.2 + speed * tick.time
        tick.world = World(ROOM.circles, [*CORRIDOR, [x, -0.4, x, 0.4]])

    world, laser = World(ROOM.circles, CORRIDOR), replace(FRONT, noise=noise)
    assert misplacement(world, 3.0, laser, lead) < 0.02 + 3 * noise


def test_sound_odometry_is_seldom_checked(monkeypatch):
    match, stamps = drift._match, []

    def counted(view, *others):
        stamps.append(view.stamp)
        return match(view, *others)

    monkeypatch.setattr(drift, "_match", counted)
    drive(script((0, 0.5, 0.0), (2, 0.5, 1.0)), ROOM, seconds=10, strict=False)
    assert 5 <= sum(stamp >= 5.0 for stamp in stamps) <= 12  # of 50 scans
