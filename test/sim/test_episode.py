import math

import numpy as np
import pytest

from fcbf_ros import FilterConfig, Output, SafetyFilter, State
from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.drivers import GoalSeeker, PathFollower
from fcbf_ros.sim.episode import run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.metrics import broken_limits, peaks
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World
from fcbf_ros.sim.world_files import load_world


class Unfiltered:
    """Publishes the last command it was given."""

    def __init__(self):
        self.command = (0.0, 0.0)
        self.scan_stamps = []

    def update_odometry(self, *reading):
        pass

    def update_scan(self, stamp, *scan):
        self.scan_stamps.append(stamp)

    def update_command(self, stamp, *command):
        self.command = command

    def step(self, now):
        return Output(*self.command, State.PASSING, "", "", math.inf, True)


def test_the_goal_seeker_arrives_in_the_open():
    world = World(goal=(-2.0, 1.0))
    trace = run_episode(Unfiltered(), world, GoalSeeker(world.goal, 1.0), radius=0.2)
    assert trace.outcome == "goal"
    assert math.dist(trace.poses[-1, :2], world.goal) < 0.3


def test_contact_between_ticks_counts():
    world = World(walls=[[0.5, -1, 0.5, 1]], goal=(5.0, 0.0))
    trace = run_episode(Unfiltered(), world, lambda *_: (5.0, 0.0), radius=0.05, rate=5)
    assert (trace.outcome, len(trace.times)) == ("contact", 1)


@pytest.mark.parametrize(("stall_time", "outcome", "end"), [(1, "stall", 1), (9, "timeout", 2)])
def test_a_standing_robot_stalls_or_times_out(stall_time, outcome, end):
    world = World(goal=(5.0, 0.0))
    driver = PathFollower(world.route, max_speed=0.0)
    trace = run_episode(Unfiltered(), world, driver, radius=0.2, stall_time=stall_time, timeout=2)
    assert (trace.outcome, trace.duration) == (outcome, pytest.approx(end, abs=0.05))


def test_the_laser_keeps_its_own_period():
    controller = Unfiltered()
    run_episode(
        controller, World(), lambda *_: (0, 0), radius=0.2, laser=Laser(rate=7.7), timeout=1
    )
    assert controller.scan_stamps == pytest.approx(np.arange(8) / 7.7)


def test_a_hook_can_lose_inputs_and_delay_ticks():
    def hook(tick):
        tick.scans, tick.command, tick.period = [], None, 0.25

    controller = Unfiltered()
    trace = run_episode(controller, World(), lambda *_: (1, 0), radius=0.2, timeout=1, hook=hook)
    assert trace.times.tolist() == [0, 0.25, 0.5, 0.75]
    assert not controller.scan_stamps and not trace.published.any()


def test_the_path_follower_cuts_the_corner():
    follower = PathFollower(np.array([[0, 0], [2, 0], [2, 0], [2, 5]]), max_speed=2.0)
    assert follower(0.0, Pose(1.5, 0.0, 0.0)) == pytest.approx(
        (2.0 * math.cos(math.atan2(1.0, 0.5)), 2.5 * math.atan2(1.0, 0.5))
    )
    assert follower(1.0, Pose(0.0, 0.0, math.pi))[0] == 0.0
    assert follower.progress == pytest.approx(1.5)


def test_peaks_use_the_real_time_steps():
    times, commands = np.array([0, 0.1, 0.3]), np.array([[0, 0], [0.1, -1.0], [-0.3, -1.0]])
    assert peaks(times, commands) == pytest.approx((0.1, 0.3, 1.0, 2.0, 15.0, 10.0))
    broken = broken_limits(times, commands, FilterConfig.from_parameters({}).limits)
    assert set(broken) == {"max_accel", "max_jerk", "max_turn_accel"}


def test_a_command_that_is_not_a_number_breaks_limits():
    commands = np.array([[0.0, 0.0], [math.nan, 0.0]])
    limits = FilterConfig.from_parameters({}).limits
    assert "max_speed" in broken_limits(np.array([0.0, 0.1]), commands, limits)


def test_the_demo_world_is_a_crash_without_the_filter_and_an_arrival_with_it():
    world, config = load_world(), FilterConfig.from_parameters({"scan.pose": [0, 0, 0]})
    driver, plant = GoalSeeker(world.goal, 0.5), PlantModel(delay=0.04, lag=0.04)
    outcomes = [
        run_episode(controller, world, driver, radius=config.radius, plant=plant).outcome
        for controller in (Unfiltered(), SafetyFilter(config))
    ]
    assert outcomes == ["contact", "goal"]
