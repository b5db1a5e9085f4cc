"""Each preset in a closed loop with its own laser and its own late wheels."""

import math
from dataclasses import replace

import pytest

from fcbf_ros import FilterConfig, SafetyFilter
from fcbf_ros.core.geometry import Pose
from fcbf_ros.presets import preset_names, read_layers, read_preset, read_simulated_robot
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.episode import Outcome, run_episode
from fcbf_ros.sim.metrics import broken_limits
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.profiles import PROFILES
from fcbf_ros.sim.world import World


def stock_laser(name):
    robot = read_simulated_robot(name)
    laser = {key[6:]: value for key, value in robot.items() if key.startswith("laser.")}
    return replace(PROFILES[robot["profile"]].laser, mount=Pose(*laser.pop("pose")), **laser)


def drive(name, world, driver, timeout, laser=None, hook=None):
    config, robot = FilterConfig.from_parameters(read_preset(name)), read_simulated_robot(name)
    trace = run_episode(
        SafetyFilter(config),
        world,
        driver,
        radius=robot["radius"],
        corners=config.body.polygon,
        laser=laser or stock_laser(name),
        hook=hook,
        plant=PlantModel(robot["delay"], robot["lag"], drift=PROFILES[robot["profile"]].drift),
        timeout=timeout,
    )
    assert not broken_limits(trace.times, trace.published, config.limits)
    assert trace.clearance.min() > config.margin / 2
    return trace


def run_up(name):
    """A distance in which the robot reaches its top speed, m."""
    preset = read_preset(name)
    return preset["robot.radius"] + 2.0 * preset["limits.max_speed"]


@pytest.mark.parametrize("name", preset_names())
def test_steers_round_a_pillar_to_the_goal(name):
    x = run_up(name) + 0.2
    world = World(circles=[[x, 0.1, 0.15]], goal=(x + 0.8, 0.0))
    assert drive(name, world, GoalSeeker(world.goal, 5.0), 20.0).outcome is Outcome.GOAL


@pytest.mark.parametrize("name", preset_names())
def test_full_throttle_at_a_wall_ends_close_to_it(name):
    x = run_up(name)
    trace = drive(name, World(walls=[[x, -30, x, 30]]), lambda *_: (5.0, 0.0), 5.0)
    assert trace.published[:, 0].max() > 0.8 * read_preset(name)["limits.max_speed"]
    assert trace.clearance.min() < 0.25


@pytest.mark.parametrize("name", preset_names())
def test_does_not_reverse_into_a_wall(name):
    x = -read_preset(name)["robot.radius"] - 0.3
    trace = drive(name, World(walls=[[x, -30, x, 30]]), lambda *_: (-5.0, 0.0), 3.0)
    assert trace.outcome is Outcome.TIMEOUT


@pytest.mark.parametrize(
    ("name", "timing"),
    [
        ("turtlebot3_burger", ("end", "backward")),
        ("turtlebot3_waffle", ("end", "backward")),
        ("turtlebot4", ("start", "backward")),
        ("jackal", ("start", "forward")),
    ],
)
def test_filter_and_simulator_have_the_timing_of_the_vendors_driver(name, timing):
    source, laser = read_layers(name, None).config.sources["scan"], stock_laser(name)
    assert (source.stamp_at, source.sweep) == (laser.stamp_at, laser.sweep) == timing
    turn = laser.field_of_view / math.tau / laser.rate
    assert laser.sweep_time == pytest.approx(turn, rel=0.02)


@pytest.mark.parametrize(
    ("reach", "nothing", "declared"),
    [(3.5, 0.0, (0.12, 3.5)), (8.0, math.nan, (0.0, 100.0))],
    ids=["LDS-01", "LDS-02"],
)
def test_the_burger_drives_down_a_long_room_with_either_laser(reach, nothing, declared):
    def declare(tick):
        limits = dict(zip(("range_min", "range_max"), declared, strict=True))
        tick.scans = [scan._replace(**limits) for scan in tick.scans]

    name, walls = "turtlebot3_burger", [[-1, 2, 9, 2], [-1, -2, 9, -2], [9, -2, 9, 2]]
    laser = replace(stock_laser(name), range_max=reach, no_return=nothing, too_close=nothing)
    world = World(walls=walls, goal=(1.0, 0.0))
    trace = drive(name, world, GoalSeeker(world.goal, 1.0), 6.0, laser, declare)
    assert trace.outcome is Outcome.GOAL


def test_unknown_robot_is_told_the_known_ones():
    with pytest.raises(ValueError, match=r"'burger'.*jackal, turtlebot3_burger"):
        read_preset("burger")


def test_a_radius_over_a_preset_replaces_its_footprint(tmp_path):
    (file := tmp_path / "payload.yaml").write_text("robot.radius: 0.5\n")
    stock, loaded = (read_layers("jackal", given).config for given in (None, file))

    assert len(stock.body.polygon) == 4 and not stock.notes
    assert (loaded.body.polygon, loaded.radius) == (None, 0.5)
    assert "no effect" in stock.updated({"robot.radius": 0.5}).notes[0]


@pytest.mark.parametrize("name", preset_names())
@pytest.mark.parametrize(
    ("text", "braking"),
    [
        ("limits.max_accel: 0.3", (0.3, 0.0)),
        ("limits.max_decel: 0.3", (0.3, 0.0)),
        ("limits: {max_accel: 0.3, max_decel: 0.5, emergency_decel: 0.6}", (0.5, 0.6)),
    ],
)
def test_weak_brakes_in_a_file_leave_none_of_the_presets_braking(tmp_path, name, text, braking):
    (file := tmp_path / "mine.yaml").write_text(text)
    stock, mine = (read_layers(name, given).config.limits for given in (None, file))

    assert stock.max_accel <= stock.max_decel < stock.emergency_decel
    assert (mine.max_decel, mine.emergency_decel) == braking
