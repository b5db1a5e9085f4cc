"""What the filter remembers of the world, and what it forgets."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import OPEN, at, drive, make_filter, script, steady, wall_at

from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.geometry.body import Disc
from fcbf_ros.core.inputs.odometry import Measurement
from fcbf_ros.core.sensing.evidence import CROWD
from fcbf_ros.core.sensing.fan import Fan
from fcbf_ros.core.sensing.memory import PAST_VIEWS, Memory
from fcbf_ros.core.sensing.noise import Noise
from fcbf_ros.core.sensing.scan import Profile
from fcbf_ros.core.sensing.view import View
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

STRAIGHT = {"filter.steering": 0.0}
FRONT = Laser(181, field_of_view=math.pi)


def changing(world_at):
    def hook(tick):
        tick.world = world_at(tick.time)

    return hook


def test_a_leg_that_left_the_view_stops_a_creeping_robot():
    def turn_and_reverse(time, pose):
        return (0.0, 2.0 * (1.0 - pose.yaw)) if time < 2.5 else (-0.5, 0.0)

    leg = World([[0.7 * math.cos(1.0 + math.pi), 0.7 * math.sin(1.0 + math.pi), 0.02]])
    laser = Laser(271, field_of_view=1.5 * math.pi)
    parameters = {"unseen.speed": 0.3, **STRAIGHT}
    trace = drive(turn_and_reverse, leg, parameters, laser=laser, seconds=5.5)
    assert 0.04 < trace.clearance[-1] < 0.1


def test_it_reverses_only_as_far_as_it_remembers_obstacles():
    trace = drive(script((0, 0.5, 0), (8, -0.5, 0)), laser=FRONT, seconds=15)
    assert trace.poses[:, 0].max() - trace.poses[-1, 0] == pytest.approx(2.6, abs=0.25)
    assert trace.outputs[-1].cause == "unseen"


def test_a_return_hidden_by_a_nearer_one_is_kept():
    safety, leg = make_filter(), [1.5, 0.0, 0.03]
    hook = changing(lambda time: World([leg, [0.7, 0.0, 0.2]] if time > 0.2 else [leg]))
    drive(steady(0.0), World([leg]), safety=safety, hook=hook, seconds=1)
    assert safety.scene().obstacles[:, 0].max() == pytest.approx(1.48, abs=0.02)


@pytest.mark.parametrize("no_return", [math.inf, 0.0])
@pytest.mark.parametrize("background", [OPEN, wall_at(6.0)], ids=["empty", "room"])
def test_it_drives_on_when_the_obstacle_has_gone(background, no_return):
    blocked = replace(background, circles=[[0.6, 0.0, 0.2]])
    hook = changing(lambda time: blocked if time < 2.0 else background)
    laser = Laser(no_return=no_return)
    trace = drive(steady(0.5), blocked, STRAIGHT, laser=laser, hook=hook, seconds=3.5)
    assert at(trace, 1.9).linear < 0.02
    assert trace.outputs[-1].state == "passing"
    assert trace.published[-1, 0] > 0.45


@pytest.mark.parametrize("laser", [Laser(), FRONT, Laser(range_min=0.5)])
def test_a_person_walking_past_leaves_no_trail(laser):
    safety = make_filter(laser=laser)
    hook = changing(lambda time: World([[1.5 - time, 0.55, 0.2]]) if time < 3.0 else OPEN)
    drive(steady(0.0), safety=safety, laser=laser, hook=hook, seconds=3.5)
    assert len(safety.scene().obstacles) == 0


@pytest.mark.parametrize("reading", [0.04, 0.06, 0.45])
def test_one_noisy_beam_passes_without_a_jerk_or_a_trace(reading):
    def glitch(tick):
        if tick.scans and abs(tick.time - 1.0) < 0.01:
            tick.scans[0].ranges[180] = reading

    safety = make_filter(STRAIGHT)
    trace = drive(steady(0.5), safety=safety, hook=glitch, seconds=2.6)
    assert trace.published[50:, 0].min() > 0.15
    assert trace.published[-1, 0] > 0.48
    assert len(safety.scene().obstacles) == 0


def test_one_beam_on_a_chair_leg_counts():
    trace = drive(steady(0.5), World([[1.2, 0.0, 0.002]]), STRAIGHT, seconds=4)
    assert 0.04 < trace.clearance[-1] < 0.1


def test_the_history_is_bounded_by_count():
    rng, memory, most = np.random.default_rng(0), Memory(), 0
    for index in range(300):
        ranges = rng.uniform(0.5, 3.0, 115).repeat(2)
        profile = Profile(0j, -2.0, math.radians(1), ranges, 0.05, 10.0)
        motion = Measurement(0.1 * index, Pose(0.0, 0.0, 0.6 * index), 0.0, 0.0, ("", ""))
        fan = Fan(profile, [motion.pose])
        memory.add(View(profile, Noise().clean(profile), fan, motion, Disc(0.25)), 0.0, 5.0, 1e6)
        most = max(most, len(memory.evidence.places.points))
    assert 230 + CROWD / 2 < most <= 230 + CROWD
    assert len(list(memory.past_views)) == PAST_VIEWS + 1
