"""From any pose without contact the robot can leave, and noise does not let it creep closer."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import drive, make_filter, script, steady

from fcbf_ros import SafetyFilter
from fcbf_ros.core.geometry import Pose, advance, to_rows
from fcbf_ros.presets import read_layers
from fcbf_ros.sim.drivers import driver_for
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.profiles import PROFILES
from fcbf_ros.sim.world import World
from fcbf_ros.sim.world_files import load_world

OUTLINE = [0.254, 0.216, -0.254, 0.216, -0.254, -0.216, 0.254, -0.216]
BODIES = [{"robot.footprint": OUTLINE}, {"robot.radius": 0.216}]
BESIDE = World(walls=[[-9, 0.246, 9, 0.246]])
BAY = World(
    walls=[[-0.4, 0.246, 0.4, 0.246], [-0.4, -0.246, 0.4, -0.246], [0.4, -0.246, 0.4, 0.246]]
)
COMMANDS = [(v, w) for v in (0.3, -0.3, 0.1, -0.1, 0.0) for w in (0.0, 0.4, -0.4) if v or w]


@pytest.mark.parametrize("body", BODIES, ids=["footprint", "disc"])
@pytest.mark.parametrize("noise", [0.0, 0.01])
@pytest.mark.parametrize("speed", [0.3, -0.3])
def test_it_drives_along_a_wall_and_away(body, noise, speed):
    along = drive(steady(speed), BESIDE, body, laser=Laser(noise=noise), seconds=4)
    assert abs(along.poses[-1, 0]) > 0.2
    assert along.clearance.min() > 0.01

    away = drive(steady(speed, -speed), BESIDE, body, laser=Laser(noise=noise), seconds=8)
    assert away.clearance.max() > 0.15
    assert away.clearance.min() > 0.012


@pytest.mark.parametrize("body", BODIES, ids=["footprint", "disc"])
@pytest.mark.parametrize("noise", [0.0, 0.005, 0.01])
def test_it_backs_out_of_a_bay(body, noise):
    trace = drive(steady(-0.1), BAY, body, laser=Laser(noise=noise), seconds=9)
    assert trace.poses[-1, 0] < -0.66


def test_after_stopping_at_a_wall_it_can_turn_and_follow_it():
    def driver(time, pose):
        return (0.5, 0) if time < 3 else (0, 4 * (math.pi / 2 - pose.yaw)) if time < 6 else (0.3, 0)

    trace = drive(driver, World(walls=[[0.6, -9, 0.6, 9]]), {"filter.steering": 0}, seconds=9)
    assert trace.poses[-1, 1] > 0.4
    assert trace.clearance.min() > 0.05


def test_a_wall_put_beside_a_parked_robot_does_not_trap_it():
    def hook(tick):
        tick.world = BESIDE if tick.time > 1 else World()

    trace = drive(script((0, 0, 0), (2.5, 0.3, 0)), World(), BODIES[0], hook=hook, seconds=5)
    assert trace.poses[-1, 0] > 0.1


def draw(seed):
    """A body, and one or two walls or a post inside its margin; walls often run alongside."""
    rng = np.random.default_rng(seed)
    noise = rng.choice([0.0, rng.uniform(0.002, 0.008)])
    parameters = {"robot.radius": rng.uniform(0.15, 0.35), "filter.steering": rng.choice([0, 0.5])}
    if seed % 3 == 1:
        nose, tail, side = rng.uniform(0.12, 0.35, 3)
        parameters["robot.footprint"] = [nose, side, -tail, side, -tail, -side, nose, -side]
    elif seed % 3 == 2:
        bearings = (np.arange(5) + rng.uniform(-0.3, 0.3, 5)) * math.tau / 5
        parameters["robot.footprint"] = to_rows(rng.uniform(0.2, 0.35, 5) * np.exp(1j * bearings))
    body = make_filter(parameters).config.body

    walls, posts = [], []
    bearing = rng.choice([0.5 * math.pi + rng.choice([0, 0.03, -0.03]), rng.uniform(0, math.tau)])
    for normal in np.exp(1j * bearing) * np.array([1, -1][: rng.integers(1, 3)]):
        corner = body.corners[(body.corners / normal).real.argmax()]
        point = corner + normal * (body.rounding + rng.uniform(0.01 + 2.5 * noise, 0.055))
        if rng.uniform() < 0.25:
            posts.append([*to_rows(np.array([point + 0.05 * normal]))[0], 0.05])
        else:
            walls.append(to_rows(point + 9j * normal * np.array([1, -1])).ravel())
    return parameters, body, World(posts, walls), Laser(noise=noise), rng


def lowers_clearance(command, body, world):
    poses = [advance(Pose(0, 0, 0), *np.multiply(command, t)) for t in np.linspace(0, 2, 41)]
    gaps = [world.gap(pose, body.radius, body.polygon) for pose in poses]
    return min(gaps) < gaps[0] - 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_a_command_that_does_not_lower_the_clearance_moves_the_robot(seed):
    parameters, body, world, laser, rng = draw(seed)
    harmless = [command for command in COMMANDS if not lowers_clearance(command, body, world)]
    for command in rng.permutation(harmless)[:3].tolist():
        trace = drive(steady(*command), world, parameters, laser=laser, seconds=2, seed=seed)
        x, y, yaw = trace.poses[-1]
        assert math.hypot(x, y) > 0.05 if command[0] else abs(yaw) > 0.2, command


@pytest.mark.parametrize("seed", range(12))
def test_noise_does_not_let_it_creep_into_contact(seed):
    parameters, body, world, _, rng = draw(seed)
    harmful = [command for command in COMMANDS if lowers_clearance(command, body, world)]
    pushes = rng.choice(harmful, 10).tolist()

    def pulsing(time, pose):
        return pushes[int(time / 2)] if time % 2 < 1.5 else (0.0, 0.0)

    trace = drive(pulsing, world, parameters, laser=Laser(noise=0.006), seconds=19.9, seed=seed)
    assert trace.clearance.min() > 0.35 * trace.clearance[0]


def test_a_return_from_inside_the_body_does_not_take_away_the_margin_to_a_wall():
    def cable_behind_the_laser(tick):
        for scan in tick.scans:
            scan.ranges[:3] = 0.15

    wall = World(walls=[[0.8, -9, 0.8, 9]])
    trace = drive(steady(0.3), wall, laser=Laser(range_min=0.05), hook=cable_behind_the_laser)
    assert trace.poses[-1, 0] > 0.3
    assert trace.clearance.min() > 0.04


def test_feet_that_were_last_seen_under_the_body_are_forgotten():
    """In the demo's world, a walker paces through the place where the Jackal has stopped."""
    config, world = read_layers("jackal", None).config, replace(load_world(), epoch=-1.5)
    laser = replace(PROFILES["industrial"].laser, mount=Pose(0.12, 0.0, 0.0), rate=20.0)
    options = {"safety": SafetyFilter(config), "plant": PlantModel(0.06, 0.04), "seed": 3}
    trace = drive(driver_for(world, 2.0), world, laser=laser, seconds=25, strict=False, **options)
    assert trace.resting_contacts and not trace.moving_contacts
    assert trace.outcome == "goal"
