"""Many markers at once, each of which keeps its own track."""

import math

import numpy as np
import pytest

from fcbf_ros import FilterConfig
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.world.frames import Frames
from fcbf_ros.core.world.markers import Marker, Markers

CONFIG = FilterConfig.from_parameters({})


def report(markers, now, circles_by_key):
    for key, circles in circles_by_key.items():
        markers.put(key, Marker(np.reshape(circles, (-1, 3)).astype(float), "", now, 0.0))
    markers.update(now, Odometry(), Frames(), CONFIG)


@pytest.mark.parametrize("delete_all", [False, True])
def test_each_of_a_thousand_markers_has_its_own_velocity_in_any_order(delete_all):
    markers, rng = Markers(), np.random.default_rng(0)
    speeds = np.where(np.arange(1000) % 2, rng.uniform(0.5, 1.5, 1000), 0.0)
    for now in np.arange(8) / 10:
        if delete_all:
            markers.clear()
        circles = {key: [speeds[key] * now, key, 0.1] for key in rng.permutation(1000)}
        report(markers, now, circles | {"list": rng.permutation([[now, -1, 0.1], [0, -9, 0.1]])})

    rows = markers.movers.centres.imag.astype(int)
    assert sorted(rows) == [-1, *range(1, 1000, 2)]
    assert markers.movers.velocities == pytest.approx(np.where(rows < 0, 1.0, speeds[rows]))
    assert sorted(markers.circles.centres.imag) == [-9, *range(0, 1000, 2)]


def test_a_marker_is_tracked_again_after_an_invalid_position():
    markers = Markers()
    report(markers, 0.0, {"a": [0, 0, 0.1]})
    report(markers, 0.1, {"a": [math.nan, 0, 0.1]})
    assert markers.fault.cause == "obstacles.invalid"
    for now in (0.2, 0.3, 0.4, 0.5):
        report(markers, now, {"a": [now, 0, 0.1]})
    assert markers.movers.velocities == pytest.approx([1.0])


def test_an_empty_list_removes_the_circles_that_it_had():
    markers = Markers()
    report(markers, 0.0, {"a": [[1, 0, 0.1], [2, 0, 0.1]], "b": [3, 0, 0.1]})
    report(markers, 0.1, {"a": []})
    assert markers.circles.centres.tolist() == [3]


def test_a_jump_of_the_clock_is_no_motion():
    markers = Markers()
    report(markers, 9.0, {"a": [0, 0, 0.1]})
    markers.put("a", Marker(np.array([[1.0, 0.0, 0.1]]), "", 0.0, 0.0))
    markers.restamp(0.0)
    report(markers, 0.0, {})
    report(markers, 0.1, {"a": [1, 0, 0.1]})
    assert markers.movers is None and markers.circles.centres.tolist() == [1]
