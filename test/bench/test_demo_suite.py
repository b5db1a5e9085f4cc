"""The demo's drive, without ROS."""

import pytest

from fcbf_ros.bench import demo_suite


@pytest.mark.parametrize("seed", [4, 9, 12, 27])
def test_neither_a_pausing_walker_nor_a_track_on_a_pillar_stalls_the_robot(seed):
    drive = demo_suite.run_seed(seed)
    assert drive.arrived and not drive.moving_contacts
