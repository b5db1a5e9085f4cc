"""A narrow view never sees behind what it passes."""

import math

import pytest
from rig import drive

from fcbf_ros.core.sensing import shadows
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

CAMERA = Laser(beams=61, field_of_view=math.radians(60.0), range_max=20.0, rate=25.0)
WALLS = [[9, -9, 9, 9], [-9, -9, 9, -9]]
POST, HIDDEN = [2.0, -0.55, 0.2], [2.3, -0.65, 0.05]


def round_the_corner(circles):
    def driver(time, pose):
        return 0.5, -0.8 * (pose.x > 1.85 and pose.yaw > -1.5)

    return drive(driver, World(circles, WALLS), laser=CAMERA, seconds=12.0, strict=False)


@pytest.mark.parametrize("circles", [[POST, HIDDEN], [POST]], ids=["something", "nothing"])
def test_a_corner_is_rounded_wide_of_what_may_be_behind_it(circles):
    trace = round_the_corner(circles)
    assert trace.clearance.min() > 0.02
    assert trace.poses[-1, 1] < -1.5


def test_without_that_the_robot_cuts_into_it(monkeypatch):
    monkeypatch.setattr(shadows, "DEPTHS", shadows.DEPTHS[:0])
    assert round_the_corner([POST, HIDDEN]).outcome == "contact"
