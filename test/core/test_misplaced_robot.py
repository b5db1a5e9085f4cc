"""A robot that is carried sideways, and odometry or clouds in a frame that does not suit."""

import cmath
import math

import numpy as np
import pytest
from rig import at, drive, make_filter, script, steady
from spoilers import ROUGH, rough, together

from fcbf_ros.core.geometry import Pose


def carried(speed, start=1.0, end=2.5):
    def hook(tick):
        if start <= tick.time < end:
            tick.plant.pose = tick.plant.pose.compose(Pose(0.0, speed * tick.period, 0.0))

    return hook


def tracking_a_frame(ahead):
    def hook(tick):
        place = complex(*tick.odometry[1:3]) + cmath.rect(ahead, tick.odometry.yaw)
        tick.odometry = tick.odometry._replace(x=place.real, y=place.imag)

    return hook


@pytest.mark.parametrize("command", [0.0, 0.5])
@pytest.mark.parametrize("odometry", ["clean", "slow", "noisy"])
def test_a_robot_that_is_carried_sideways_is_a_fault_until_it_is_put_down(command, odometry):
    hook = together(carried(-0.5), rough(**ROUGH[odometry]))
    trace = drive(steady(command), laser=None, hook=hook, seconds=4.5)
    assert (at(trace, 2.0).cause, trace.outputs[-1].state) == ("following", "passing")
    assert "sideways" in at(trace, 2.0).reason


@pytest.mark.parametrize("odometry", ROUGH)
@pytest.mark.parametrize(("speed", "end"), [(6.0, 1.01), (0.2, 1.5)], ids=["at once", "blended"])
def test_a_sideways_correction_of_the_pose_is_no_fault(speed, end, odometry):
    hook = together(carried(speed, 1.0, end), rough(**ROUGH[odometry]))
    trace = drive(steady(0.3), laser=None, hook=hook, seconds=2.5)
    assert "following" not in {output.cause for output in trace.outputs}


@pytest.mark.parametrize("odometry", ROUGH)
@pytest.mark.parametrize(("ahead", "words"), [(0.2, "ahead of"), (-0.15, "behind"), (0.0, None)])
def test_odometry_of_a_frame_off_the_axle_is_named_after_one_spin(ahead, words, odometry):
    safety = make_filter(laser=None)
    update = safety.update_odometry
    safety.update_odometry = lambda *fields: update(*fields, "odom", "lidar_link")
    hook = together(tracking_a_frame(ahead), rough(**ROUGH[odometry]))
    trace = drive(script((0, 0.0, 1.5), (4.2, 0, 0)), safety=safety, laser=None, hook=hook)

    texts = [warning.text for warning in safety.warnings if warning.cause == "odom.frame"]
    assert "following" not in {output.cause for output in trace.outputs}
    assert len(texts) == bool(words)
    assert all("'lidar_link'" in text and words in text for text in texts)


@pytest.mark.parametrize(("child", "cause"), [("lidar_link", "odom.frame"), ("/base_link", "")])
def test_odometry_must_track_the_stated_base_frame(child, cause):
    safety = make_filter({"robot.base_frame": "base_link"}, laser=None)
    safety.update_odometry(0.0, 0, 0, 0, 0, 0, "odom", child)
    safety.update_command(0.0, 0.3, 0.0)
    assert safety.step(0.0).cause == cause


def one_cloud(mount, parameters):
    safety = make_filter({"sources": ["scan"], "scan.type": "cloud", **parameters}, laser=None)
    safety.set_mount("scan", mount)
    safety.update_odometry(0.0, 0, 0, 0, 0, 0)
    safety.update_cloud(0.0, np.array([[13.0, 0.0, 0.2]]))
    return safety.step(0.0), [warning.cause for warning in safety.warnings]


def test_a_cloud_whose_origin_is_far_from_the_robot_is_a_fault_that_names_the_frame():
    output, _ = one_cloud((-12, 0, 0, 0, 0, math.pi), {})
    assert (output.state, output.cause) == ("fault", "scan.frame")
    assert "12.0 m" in output.reason and "scan.sensor_frame" in output.reason


def test_a_cloud_in_the_base_frame_is_a_warning_until_its_sensor_is_named():
    assert one_cloud((0,) * 6, {})[1] == ["scan.frame"]
    assert one_cloud((0,) * 6, {"scan.sensor_frame": "base_link"})[1] == []
    assert one_cloud((0, 0, 0.4, 0, 0, 0), {})[1] == []
