"""What moves is found in the range data and tracked; what stands still is not."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import PLANT, drive, make_filter, script, steady

from fcbf_ros.bench.field_tasks import room
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.walkers import Cart, scripted
from fcbf_ros.sim.world import World

HALL = room(-4.0, 4.0, 8.0)
POSTS = [[1.5, 1.5, 0.03], [-2.0, 1.0, 0.2], [2.5, -1.2, 0.075], [2.5, -1.5, 0.075]]
PARKED = steady(0.0)
LASERS = pytest.mark.parametrize("profile", ["clean", "cheap"])


def watch(world, seconds, profile="clean", driver=PARKED, parameters=None):
    """The tracks at every fifth tick, by time, and the trace."""
    laser, drift = PROFILES[profile]
    safety = make_filter({**needed_parameters(laser, world), **(parameters or {})}, laser)
    seen = []
    trace = drive(
        driver,
        world,
        safety=safety,
        laser=laser,
        plant=replace(PLANT, drift=drift),
        seconds=seconds,
        hook=lambda tick: seen.append((tick.time, safety.tracks)),
    )
    return dict(seen[::5]), trace


def between(seen, first, last):
    chosen = {time: tracks for time, tracks in seen.items() if first <= time <= last}
    assert chosen
    return chosen


def numbers(seen):
    return {track.number for tracks in seen.values() for track in tracks}


def miss(walker, time, track):
    return abs(walker.centres(np.array([time]))[0] - complex(track.x, track.y))


@LASERS
def test_two_legs_are_one_person_with_a_velocity_and_its_uncertainty(profile):
    walker = scripted([2 - 3j, 2 + 3j], 1.2, start=1.0)
    laser = PROFILES[profile].laser
    timing = {"scan.stamp_at": laser.stamp_at, "scan.sweep": laser.sweep}  # as a preset gives
    seen, _ = watch(World(walls=HALL, walkers=(walker,)), 5.5, profile, parameters=timing)

    walking = between(seen, 3.0, 5.5)
    assert len(numbers(walking)) == 1
    for time, (track,) in walking.items():
        assert miss(walker, time, track) < 0.55
        assert abs(complex(track.vx, track.vy) - 1.2j) < 3.0 * track.velocity_sigma < 1.5
    assert np.mean([track.vy for (track,) in walking.values()]) == pytest.approx(1.2, abs=0.15)


def test_a_cart_is_tracked_at_its_size():
    cart = scripted([2 - 3j, 2 + 3j], 0.8, start=1.0, cart=Cart(1.0, 0.6, pushed=False))
    seen, _ = watch(World(walls=HALL, walkers=(cart,)), 6.0)

    for time, (track,) in between(seen, 4.0, 6.0).items():
        assert miss(cart, time, track) < 0.45 and track.radius > 0.4
        assert track.vy == pytest.approx(0.8, abs=0.35)


@LASERS
@pytest.mark.parametrize("place", [2.0, 2.7], ids=["in the open", "against a wall"])
def test_someone_who_stops_is_not_lost(profile, place):
    walker = scripted([1.5 - 3j, place], 1.0, start=1.0)
    seen, _ = watch(World(walls=room(-4.0, 2.9, 8.0), walkers=(walker,)), 12.0, profile)

    for time, tracks in between(seen, 8.0, 12.0).items():
        (track,) = tracks
        assert miss(walker, time, track) < 0.3
        assert math.hypot(track.vx, track.vy) < 0.3


def test_someone_hidden_for_a_moment_keeps_their_track():
    walker = scripted([2.5 - 3.5j, 2.5 + 3.5j], 1.0, start=1.0)
    seen, _ = watch(World([[1.2, 0.0, 0.25]], HALL, walkers=(walker,)), 7.0)

    passing = between(seen, 3.5, 7.0)  # behind the pillar from 4.5 s to 5.5 s
    assert len(numbers(passing)) == 1
    assert all(miss(walker, time, track) < 0.5 for time, (track,) in passing.items())
    doubts = [track.position_sigma for (track,) in passing.values()]
    assert max(doubts) > 2.0 * doubts[-1]


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    "driver",
    [script((0, 0.0, 2.0), (3, 0.0, -2.0), (6, 0.0, 0.0)), script((0, 0.5, 0.9), (4, 0.4, -1.5))],
    ids=["spinning", "weaving"],
)
def test_walls_and_posts_never_become_movers(profile, driver):
    seen, trace = watch(World(POSTS, HALL), 7.0, profile, driver)

    assert np.ptp(np.unwrap(trace.poses[:, 2])) > 2.0
    assert not numbers(seen)
    assert "mover" not in {output.cause for output in trace.outputs}


def test_tracking_can_be_switched_off():
    world = World(walls=HALL, walkers=(scripted([2 - 3j, 2 + 3j], 1.2),))
    assert numbers(watch(world, 3.0)[0])
    assert not numbers(watch(world, 3.0, parameters={"scan.track": False})[0])


def test_a_cloud_shows_a_walker_too():
    walker, laser = scripted([2 - 3j, 2 + 3j], 1.0, start=0.5), Laser(beams=720)
    world, seen = World(walls=HALL, walkers=(walker,)), {}
    safety = make_filter(
        {"sources": ["lidar"], "lidar.type": "cloud", "lidar.pose": [0, 0, 0.3, 0, 0, 0]}, None
    )

    def read(tick):
        if round(tick.time * 50) % 5 == 0:
            scan = laser.scan(tick.time, world, tick.plant.pose)
            angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
            flat = scan.ranges * np.exp(1j * angles)
            rings = [np.column_stack((flat.real, flat.imag, z * scan.ranges)) for z in (0, 0.02)]
            safety.update_cloud(tick.time, np.vstack(rings), "lidar")
            seen[tick.time] = safety.tracks

    drive(PARKED, world, safety=safety, laser=None, hook=read, seconds=5.0)

    for time, (track,) in between(seen, 3.0, 5.0).items():
        assert track.source == "lidar" and miss(walker, time, track) < 0.45
        assert track.vy == pytest.approx(1.0, abs=0.4)
