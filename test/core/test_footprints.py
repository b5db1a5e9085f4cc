import numpy as np
import pytest
from rig import at, drive, make_filter, script, steady, wall_at

from fcbf_ros import FilterConfig
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.geometry.body import Polygon
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

OUTLINE = [0.254, 0.216, -0.254, 0.216, -0.254, -0.216, 0.254, -0.216]
JACKAL = {"robot.footprint": OUTLINE, "margin": 0.03}
JACKAL_LASER = Laser(541, 40.0, 1.5 * np.pi, mount=Pose(0.12, 0.0, 0.0), noise=0.003)
LONG_NOSE = {"robot.footprint": "[[0.6, 0.2], [-0.1, 0.2], [-0.1, -0.2], [0.6, -0.2]]"}


def door(width, start):
    half = width / 2
    jambs = [[1.5, s * half, 1.5, s * 9] for s in (1, -1)]
    jambs += [[1.5, s * half, 1.7, s * half] for s in (1, -1)]
    return World(walls=jambs, start=Pose(*start), goal=(3.0, 0.0))


def test_distances_agree_with_the_simulators_own_geometry():
    rng = np.random.default_rng(0)
    body = Polygon(rng.uniform(-1, 1, (9, 2)))
    points = rng.uniform(-1.5, 1.5, (200, 2))
    expected = [World([[x, y, 0.0]]).polygon_clearance(body.corners) for x, y in points]

    distances, normals = body.nearest(points @ [1, 1j])

    assert distances == pytest.approx(expected)
    assert body.distances(points @ [1, 1j] - normals * distances) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("laser", [Laser(), JACKAL_LASER])
@pytest.mark.parametrize("start", [(0, 0, 0), (0, 0.04, 0), (0, -0.2, 0.3), (0, 0.4, -0.2)])
def test_a_jackal_drives_through_a_door_narrower_than_its_disc(start, laser):
    trace = drive(GoalSeeker((3.0, 0.0), 0.5), door(0.6, start), JACKAL, seconds=20, laser=laser)

    assert trace.outcome == "goal"
    assert trace.clearance.min() > 0.025


def test_its_disc_does_not():
    disc = {"robot.radius": 0.3335, "margin": 0.03}
    assert (
        drive(GoalSeeker((3.0, 0.0), 0.5), door(0.6, (0, 0, 0)), disc, seconds=8).poses[-1, 0] < 1.5
    )


@pytest.mark.parametrize("laser", [Laser(), JACKAL_LASER])
@pytest.mark.parametrize("turn_rate", [2.0, -2.0])
def test_spinning_beside_a_wall_stops_before_a_corner_touches(turn_rate, laser):
    wall = World(walls=[[-9, 0.276, 9, 0.276]])
    trace = drive(steady(0.0, turn_rate), wall, JACKAL, seconds=3, laser=laser)

    assert 0.02 < trace.clearance.min() < 0.05
    assert at(trace, 3).state == "blocked"
    assert not trace.published[:, 0].any()


def test_spins_freely_in_the_open_with_a_blind_tail():
    trace = drive(steady(0.0, 1.5), parameters=JACKAL, laser=JACKAL_LASER)
    assert set(trace.states) == {"passing"}


def test_does_not_reverse_blind_beyond_its_turning_circle():
    trace = drive(steady(-0.3), parameters=JACKAL, laser=JACKAL_LASER)

    assert trace.poses[-1, 0] > -0.08
    assert at(trace, 5).cause == "unseen"


@pytest.mark.parametrize(("direction", "overhang"), [(1, 0.6), (-1, 0.1)])
def test_an_off_centre_axle_keeps_the_margin_at_either_end(direction, overhang):
    trace = drive(steady(0.5 * direction), wall_at(1.5 * direction), LONG_NOSE, seconds=6)
    assert 1.5 - overhang - abs(trace.poses[-1, 0]) == pytest.approx(0.06, abs=0.01)


def test_can_leave_the_margin_the_way_it_came():
    trace = drive(script((0, 0.0, 1.0), (2, 0.0, -1.0)), World([[0.5, 0.32, 0.1]]), LONG_NOSE)

    assert trace.poses[:, 2].max() == 0.0
    assert trace.poses[-1, 2] < -2.0


@pytest.mark.parametrize("command", [(0.5, 0.4), (0.3, -1.0), (-0.5, 0.6), (0.0, 2.0)])
def test_corners_and_sides_stay_inside_a_concave_fence(command):
    fence = np.array([[-1, -0.5], [3, -0.5], [3, 0.4], [0.3, 0.4], [0.3, 3], [-1, 3]])
    world = World(walls=np.hstack((fence, np.roll(fence, 1, axis=0))))
    parameters = {**LONG_NOSE, "obstacles.fence": fence}

    trace = drive(steady(*command), world, parameters, laser=None, seconds=10)
    assert 0.04 < trace.clearance.min() < 0.15


def test_a_concave_footprint_is_replaced_by_its_hull_with_a_note():
    notched = FilterConfig.from_parameters({"robot.footprint": [*OUTLINE, 0.1, 0.0]})

    assert len(notched.body.corners) == 4
    assert "concave" in notched.notes[0]
    assert FilterConfig.from_parameters(JACKAL).notes == []


def test_the_scene_has_the_true_outline():
    safety = make_filter(JACKAL)
    drive(steady(0.0), World(start=Pose(1.0, 2.0, np.pi / 2)), safety=safety, seconds=0.1)
    assert np.abs(safety.scene().outline - (1.0, 2.0)) == pytest.approx(
        np.tile((0.216, 0.254), (4, 1))
    )


def test_a_long_nose_does_not_crawl_down_a_corridor():
    corridor = World(walls=[[-9, 0.4, 99, 0.4], [-9, -0.4, 99, -0.4]])
    parameters = {**LONG_NOSE, "margin": 0.03, "limits.max_speed": 1.0}
    assert at(drive(steady(1.0), corridor, parameters), 5).linear > 0.65
