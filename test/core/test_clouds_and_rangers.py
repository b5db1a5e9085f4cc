"""Depth cameras, 3D lidars, tilted lasers and sonars, in closed loop among boxes."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from rig import drive, make_filter, steady

from fcbf_ros import FilterConfig
from fcbf_ros.core.config.parameters import ParameterError
from fcbf_ros.core.geometry import ORIGIN, rotation
from fcbf_ros.core.sensing.cloud import SLICE, reduce_cloud

RADIUS = 0.25
WALL = ((2.0, -9.0, 0.0), (2.1, 9.0, 2.0))
LOW_BOX = ((2.0, -0.6, 0.0), (3.5, 0.6, 0.15))
LINTEL = ((1.0, -9.0, 0.7), (1.2, 9.0, 2.0))
FAR_WALL = ((6.0, -9.0, 0.0), (6.1, 9.0, 2.0))
FLOOR = ((-99.0, -99.0, -1.0), (99.0, 99.0, 0.0))
FAST = {"rate": 20, "filter.steering": 0}


def directions(azimuths, elevations):
    a, e = np.meshgrid(np.radians(azimuths), np.radians(elevations))
    return np.stack((np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)), -1).reshape(-1, 3)


def cast(rays, mount, pose, boxes):
    """The distance along each of a sensor's rays to the nearest box; inf if there is none."""
    base = rotation(0, 0, pose.yaw)
    origin = base @ mount[:3] + (pose.x, pose.y, 0)
    rays = (rays @ (base @ rotation(*mount[3:])).T + 1e-12).T.copy()
    nearest = np.full(rays.shape[1], np.inf)
    for box in boxes:
        ends = (np.array(box) - origin)[:, :, None] / rays
        enter, leave = ends.min(0).max(0), ends.max(0).min(0)
        nearest = np.where((enter > 0) & (enter <= leave), np.minimum(nearest, enter), nearest)
    return nearest


def cloud_sensor(rays, mount):
    def read(safety, tick, boxes):
        distances = cast(rays, mount, tick.plant.pose, [FLOOR, *boxes])
        points = rays * np.where(distances < 8, distances, np.nan)[:, None]
        safety.update_cloud(tick.time, points)

    return mount, read


def sonar(width=0.5, mount=(RADIUS, 0, 0.1, 0, 0, 0), least=0.02, most=3.0):
    rays = directions(np.degrees(np.linspace(-width / 2, width / 2, 31)), [0])

    def read(safety, tick, boxes):
        distance = cast(rays, mount, tick.plant.pose, boxes).min()
        distance = -math.inf if distance < least else math.inf if distance > most else distance
        safety.update_range(tick.time, distance, width, least, most)

    return mount, read


def tilted_laser(mount=(0, 0, 0.4, 0, 0.25, 0)):
    rays = directions(np.arange(-135, 136), [0])

    def read(safety, tick, boxes):
        ranges = cast(rays, mount, tick.plant.pose, [FLOOR, *boxes])
        safety.update_scan(tick.time, ranges, math.radians(-135), math.radians(1), 0.05, 20)

    return mount, read


OPTICAL_RAYS = directions(np.arange(-30, 31), np.arange(-22, 23, 1.5))[:, [1, 2, 0]] * (-1, -1, 1)
CAMERA = cloud_sensor(OPTICAL_RAYS, (0.15, 0, 0.4, -math.pi / 2, 0, -math.pi / 2))
LIDAR = cloud_sensor(directions(np.arange(360), np.arange(-15, 16, 5)), (0, 0, 0.4, 0, 0, 0.7))


def run(sensor, boxes, speed=0.5, seconds=6.0, parameters=None, healthy=True):
    """`boxes` is a list, or a function of time that gives one."""
    mount, read = sensor
    safety = make_filter({"sources": ["scan"], **FAST, **(parameters or {})}, None)
    safety.set_mount("scan", mount)

    def hook(tick):
        if round(tick.time * FAST["rate"]) % 2 == 0:
            read(safety, tick, boxes(tick.time) if callable(boxes) else boxes)

    trace = drive(steady(speed), safety=safety, laser=None, hook=hook, seconds=seconds)
    assert not (healthy and [out.reason for out in trace.outputs if out.state == "fault"])
    return trace


def front(trace):
    return trace.poses[:, 0].max() + RADIUS


@pytest.mark.parametrize(
    "sensor",
    [CAMERA, LIDAR, tilted_laser(), sonar(), sonar(0.05), sonar(least=0.6, most=0.6)],
    ids=["camera", "lidar", "tilted laser", "sonar", "infrared", "fixed distance"],
)
def test_one_sensor_alone_drives_up_to_a_wall_and_stops(sensor):
    trace = run(sensor, [WALL])
    assert 1.35 < front(trace) < 1.97
    assert trace.published[:, 0].max() > 0.35
    assert abs(trace.published[-1, 0]) < 0.02


@pytest.mark.parametrize("sensor", [CAMERA, sonar()], ids=["camera", "sonar"])
def test_a_sensor_that_looks_ahead_does_not_clear_the_way_back(sensor):
    trace = run(sensor, [WALL], speed=-0.5, seconds=1.5)
    assert trace.poses[:, 0].min() > -0.02
    assert trace.outputs[-1].cause == "unseen"


def test_a_rear_sonar_lets_the_robot_reverse():
    trace = run(sonar(mount=(-RADIUS, 0, 0.1, 0, 0, math.pi)), [WALL], speed=-0.5, seconds=2)
    assert trace.poses[-1, 0] < -0.5


@pytest.mark.parametrize("sensor", [CAMERA, LIDAR, tilted_laser()])
@pytest.mark.parametrize("speed", [0.3, 0.5])
def test_a_low_box_is_remembered_after_it_slips_under_the_view(sensor, speed):
    """A ring that slides along its top is neither drift nor something that moves."""
    trace = run(sensor, [LOW_BOX, FAR_WALL], speed, seconds=3.0 / speed)
    assert 1.7 < front(trace) < 1.99
    assert "mover" not in {output.cause for output in trace.outputs}


def test_the_robot_passes_under_what_is_above_the_band():
    assert front(run(CAMERA, [LINTEL], seconds=3.5, parameters={"scan.max_height": 0.6})) > 1.5
    assert front(run(CAMERA, [LINTEL], seconds=3.5)) < 1.0


@pytest.mark.parametrize("sensor", [LIDAR, CAMERA, sonar()], ids=["lidar", "camera", "sonar"])
def test_the_robot_drives_on_when_the_obstacle_has_left(sensor):
    leg = ((1.0, -0.05, 0.0), (1.1, 0.05, 1.0))
    trace = run(sensor, lambda time: [leg] * (time < 4.5), seconds=7)
    assert trace.poses[trace.times < 4.5, 0].max() + RADIUS < 1.0
    assert front(trace) > 1.4


def test_a_post_at_the_edge_of_the_cone_stops_the_robot():
    assert front(run(sonar(), [((1.5, 0.15, 0.0), (1.55, 0.2, 1.0))], seconds=5)) < 1.5


@pytest.mark.parametrize("points", [[], np.full((4, 5, 3), np.nan), np.zeros((9, 3))])
def test_a_cloud_without_points_shows_nothing_unless_its_view_is_declared(points):
    blank = CAMERA[0], lambda safety, tick, _: safety.update_cloud(tick.time, points)
    assert run(blank, [], seconds=1).outputs[-1].cause == "unseen"
    assert run(blank, [], seconds=1, parameters={"scan.field_of_view": 1}).published[-1, 0] > 0.4


@pytest.mark.parametrize("index", [0, SLICE - 1, SLICE, 299_999])
def test_one_point_among_300_000_counts(index):
    points = np.random.default_rng(0).uniform((-5, -5, 0), (5, 5, 0.01), (300_000, 3))
    points[index] = (0, 1.5, 0.3)
    settings = FilterConfig.from_parameters().sources["scan"]
    ranges = reduce_cloud(0, points, (0,) * 6, settings).profile.ranges
    assert np.isfinite(ranges).nonzero()[0].tolist() == [90]
    assert ranges[90] == pytest.approx(1.5)


def test_a_frozen_camera_is_a_fault():
    mount, read = CAMERA
    safety = make_filter({"scan.pose": mount, **FAST})

    def hook(tick):
        read(safety, SimpleNamespace(time=tick.time, plant=SimpleNamespace(pose=ORIGIN)), [WALL])

    trace = drive(steady(0.5), safety=safety, laser=None, hook=hook, seconds=1.5)
    assert "frozen" in trace.outputs[-1].reason


def test_masked_points_of_a_cloud_are_ignored():
    settings = FilterConfig.from_parameters({"scan.mask": [0.2, 0, 0.05]}).sources["scan"]
    points = np.array([[0.1, 0, 0.3], [2.0, 0, 0.3]])
    assert reduce_cloud(0, points, (0.1, 0, 0, 0, 0, 0), settings).profile.ranges[0] == 2


def test_each_source_has_its_own_timeout():
    parameters = {"sources": ["scan", "sonar"], "sonar.pose": [0.2, 0, 0], "sonar.timeout": 0.2}
    safety = make_filter(parameters)

    def hook(tick):
        if tick.time < 0.5:
            safety.update_range(tick.time, math.inf, 0.5, 0.02, 3, source="sonar")

    trace = drive(steady(0.5), safety=safety, hook=hook, seconds=1)
    first = trace.states.index("fault")
    assert trace.outputs[first].cause == "sonar.stale"
    assert trace.times[first] == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize(
    ("send", "words"),
    [
        (lambda safety: safety.update_cloud(0, np.ones((5, 4))), "N x 3"),
        (lambda safety: safety.update_range(0, math.nan, 0.5, 0.1, 2), "range nan"),
        (lambda safety: safety.update_range(0, 1, 30, 0.1, 2), "field_of_view 30"),
        (lambda safety: safety.update_range(0, 1, 0.5, 0, 0), "max_range 0"),
    ],
)
def test_a_malformed_reading_is_a_fault_that_names_the_field(send, words):
    safety = make_filter()
    safety.update_odometry(0, 0, 0, 0, 0, 0)
    send(safety)
    output = safety.step(0)
    assert output.cause == "scan.invalid"
    assert words in output.reason


def test_the_pose_parameter_goes_before_a_reported_mount():
    safety = make_filter({"scan.pose": [0.2, 0, 0]})
    safety.set_mount("scan", (0.7, 0, 0, 0, 0, 0))
    safety.update_odometry(0, 0, 0, 0, 0, 0)
    safety.update_range(0, 1.0, 0.1, 0.02, 3)
    assert safety.step(0).clearance == pytest.approx(1.2 - RADIUS, abs=0.01)


def test_bad_mounts_and_bands_are_refused():
    with pytest.raises(ValueError, match="finite"):
        make_filter().set_mount("scan", (0, 0, math.nan, 0, 0, 0))
    with pytest.raises(ParameterError, match="min_height"):
        make_filter({"scan.min_height": 3})
