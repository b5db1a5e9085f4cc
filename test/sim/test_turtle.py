"""turtlesim's unsigned speed and its canvas."""

import numpy as np

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.turtle import CANVAS, SpeedSign, outlines


def test_reverse_has_a_negative_speed_which_a_teleport_does_not_flip():
    sign = SpeedSign()
    speeds = [sign.signed(Pose(5.0, y, np.pi / 2), 2.0) for y in (5.0, 5.03, 5.0, 9.0, 8.97)]
    assert speeds[1:] == [2.0, -2.0, -2.0, -2.0]


def test_outlines_are_closed_and_stay_on_the_canvas():
    lines = outlines(np.array([[0.5, 5.0, 1.0]]), np.array([[1, 1], [20, 1], [1, 9]]))
    assert len(lines) == 2
    for line in lines:
        assert np.allclose(line[0], line[-1])
        assert line.min() >= 0.0 and line.max() <= CANVAS
