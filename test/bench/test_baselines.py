import numpy as np
import pytest

from fcbf_ros.bench import compare
from fcbf_ros.bench.baselines import Hocbf, HocbfGains, LowPassHocbf, Nav2Model, Unfiltered
from fcbf_ros.bench.clutter import clutter_world
from fcbf_ros.sim import barn
from fcbf_ros.sim.barn import barn_config
from fcbf_ros.sim.metrics import Peaks, broken_limits
from fcbf_ros.sim.world import World

CONFIG = barn_config()
GAINS = HocbfGains(4.0, 4.0, 10.0, 0.02)
POST = World([[2.0, 0.35, 0.2]], goal=(4.0, 0.0))


@pytest.mark.parametrize("seed, radius", [(0, 0.267), (1, 0.1), (2, 0.6)])
def test_a_disc_can_follow_a_clutter_worlds_path(seed, radius):
    world = clutter_world(seed, radius)
    assert min(world.clearance(x, y) for x, y in world.route) > 1.38 * radius
    assert np.hypot(*np.diff(world.route, axis=0).T).max() < 0.6 * radius


def test_a_seed_fixes_the_clutter():
    assert np.array_equal(clutter_world(3).circles, clutter_world(3).circles)
    assert not np.array_equal(clutter_world(3).circles, clutter_world(4).circles)


def test_the_unfiltered_robot_hits_the_post():
    assert barn.drive(Unfiltered(CONFIG), POST, CONFIG).outcome == "contact"


def test_the_nav2_model_stops_at_the_post_and_never_steers():
    trace = barn.drive(Nav2Model(CONFIG), POST, CONFIG)
    assert trace.outcome == "stall"
    assert not trace.published[:, 1].any()


@pytest.mark.parametrize("gap, share", [(-0.01, 0), (0.05, 0), (0.55, 5), (1.15, 11), (1.25, 12)])
def test_the_nav2_model_counts_the_time_until_the_step_that_collides_begins(gap, share):
    model = Nav2Model(CONFIG)
    ranges = np.full(6, CONFIG.radius + CONFIG.margin + gap)
    model.update_scan(0.0, ranges, 0.0, 1e-4, 0.05, 10.0)
    model.update_command(0.0, 1.0, 0.0)
    speeds = [model.step(tick * CONFIG.period).linear for tick in range(50)]
    assert speeds[-1] == pytest.approx(share / 12)


@pytest.mark.parametrize(
    "method, broken", [(Hocbf, {"max_jerk", "max_turn_accel"}), (LowPassHocbf, set())]
)
def test_the_hocbfs_steer_round_the_post_and_the_low_pass_keeps_the_limits(method, broken):
    trace = barn.drive(method(CONFIG, GAINS), POST, CONFIG)
    assert trace.outcome == "goal"
    assert set(broken_limits(trace.times, trace.published, CONFIG.limits)) == broken


def test_slowdown_counts_only_worlds_where_both_arrive():
    def results(*rows):
        return [
            compare.Result(world, compare.Outcome(outcome), time, 0.1, (0, 0), Peaks(*[0] * 6), 0)
            for world, (outcome, time) in enumerate(rows)
        ]

    figures = compare.summarise(
        results(("goal", 11.0), ("goal", 30.0), ("timeout", 100.0)),
        results(("goal", 10.0), ("contact", 2.0), ("goal", 10.0)),
    )
    assert figures["slowdown"] == pytest.approx(0.1)
    assert (figures["goals"], figures["stalls"], figures["slowdown_worlds"]) == (2, [2], 1)
