import numpy as np
import pytest
from rig import at, drive, make_filter, script, steady, wall_at

from fcbf_ros import SafetyFilter
from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.barn import barn_config, load_barn
from fcbf_ros.sim.barn import drive as drive_barn
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.metrics import broken_limits
from fcbf_ros.sim.world import World

POST = World([[2.0, 0.0, 0.2]], goal=(4.0, 0.0))
L_SHAPE = [-1, -1, 3, -1, 3, 1, 1, 1, 1, 3, -1, 3]


@pytest.mark.parametrize("direction", [1, -1])
def test_stops_at_the_margin_of_a_wall_and_says_so(direction):
    trace = drive(steady(0.5 * direction), wall_at(1.5 * direction), seconds=7)

    assert 0.05 <= trace.clearance.min() < 0.07
    assert at(trace, 7)[:3] == (0.0, 0.0, "blocked")
    assert at(trace, 7).clearance == pytest.approx(trace.clearance[-1], abs=0.002)
    assert {"passing", "filtering"} < set(trace.states)
    assert (direction * trace.published[:, 0]).min() >= 0.0


def test_steers_round_a_post_dead_ahead():
    trace = drive(GoalSeeker(POST.goal, 0.5), POST, seconds=15)

    assert trace.outcome == "goal"
    assert trace.clearance.min() >= 0.05


def test_without_steering_it_only_brakes_and_keeps_the_arc():
    world = World([[1.7, 0.9, 0.2]])
    trace = drive(steady(0.5, 0.25), world, {"filter.steering": 0}, seconds=8)

    assert at(trace, 8).state == "blocked"
    assert np.hypot(trace.poses[:, 0], trace.poses[:, 1] - 2.0) == pytest.approx(2.0, abs=0.02)


@pytest.mark.parametrize("command", [(0.0, 0.0), (0.0, 1.0)])
def test_an_obstacle_within_the_margin_never_makes_it_drive(command):
    trace = drive(steady(*command), wall_at(0.27))

    assert not trace.published[:, 0].any()
    assert trace.published[-1, 1] == pytest.approx(command[1])


def test_circles_from_parameters_count_however_many_others_are_nearer():
    beside = [[x, y, 0.01] for x in np.linspace(-0.5, 1.0, 1000) for y in (-0.4, 0.4)]
    world = World([*beside, [1.2, 0.0, 0.05]])
    circles = world.circles.ravel().tolist()
    trace = drive(steady(0.5), world, {"obstacles.circles": circles}, laser=None)

    assert trace.poses[-1, 0] == pytest.approx(0.84, abs=0.02)


@pytest.mark.parametrize("yaw", np.arange(0, 6.3, 0.7))
def test_stays_inside_a_concave_fence(yaw):
    corners = np.reshape(L_SHAPE, (-1, 2))
    world = World(walls=np.hstack((corners, np.roll(corners, 1, axis=0))), start=Pose(0, 0, yaw))
    trace = drive(steady(0.5, 0.1), world, {"obstacles.fence": L_SHAPE}, laser=None, seconds=12)

    assert 0.049 < trace.clearance.min() < 0.2


def test_from_outside_the_fence_it_may_only_come_back():
    outside = World(start=Pose(-2.0, 0.0, 0.3))
    driver = script((0, -0.5, 0.0), (1, 0.5, 0.0))
    trace = drive(driver, outside, {"obstacles.fence": L_SHAPE}, laser=None)

    assert trace.poses[:, 0].min() == -2.0
    assert trace.poses[-1, 0] > -0.6


def test_a_marker_blocks_until_it_expires_or_is_deleted():
    safety = make_filter({"filter.steering": 0}, laser=None)
    safety.update_marker(0.0, "brief", [[1.0, 0.0, 0.2]], lifetime=3.0)
    safety.update_marker(0.0, "lasting", [[2.0, 0.0, 0.2]])

    def delete(tick):
        if tick.time > 7:
            safety.delete_marker("lasting")

    trace = drive(steady(0.5), safety=safety, laser=None, hook=delete, seconds=9)

    assert trace.poses[[145, 345], 0] == pytest.approx([0.49, 1.49], abs=0.01)
    assert at(trace, 9).state == "passing"


def test_a_late_scan_is_placed_by_the_pose_at_its_stamp():
    held = []

    def delay(tick):
        held.extend(tick.scans)
        tick.scans = [held.pop(0)] if held and held[0].stamp < tick.time - 0.3 else []

    safety = make_filter()
    drive(steady(0.4, 1.5), World([[0.0, 2.0, 0.1]]), safety=safety, hook=delay, seconds=3)

    x, y, _ = safety.scene().obstacles.T
    assert np.hypot(x, y - 2.0) == pytest.approx(0.1, abs=0.005)


def test_changing_parameters_while_driving_makes_no_jump():
    safety = make_filter()

    def retune(tick):
        if 1.5 < tick.time < 1.53:
            safety.reconfigure(safety.config.updated({"margin": 0.3, "filter.tau": 0.1}))

    trace = drive(steady(0.5), wall_at(2.5), safety=safety, hook=retune, seconds=8)

    assert trace.clearance.min() == pytest.approx(0.31, abs=0.01)


def test_barn_run_reaches_every_goal_within_the_limits(shared_data):
    for number, world in load_barn(shared_data / "barn" / "BARN.tar.xz").items():
        trace = drive_barn(SafetyFilter(barn_config()), world, barn_config())
        assert trace.outcome == "goal", number
        assert broken_limits(trace.times, trace.published, barn_config().limits) == {}
