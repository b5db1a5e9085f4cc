"""How walkers move, what the laser sees of them, and how contacts with them are judged."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fcbf_ros import FilterConfig
from fcbf_ros.bench.baselines import Unfiltered
from fcbf_ros.core.geometry import ORIGIN, Pose
from fcbf_ros.sim.encounters import time_in_view, walker_gaps
from fcbf_ros.sim.episode import run_episode
from fcbf_ros.sim.laser import Laser, Scanner
from fcbf_ros.sim.profiles import PROFILES
from fcbf_ros.sim.umpire import Umpire
from fcbf_ros.sim.walkers import Cart, Walker, scripted
from fcbf_ros.sim.world import World

SQUARE = np.array([0.2 + 0.2j, -0.2 + 0.2j, -0.2 - 0.2j, 0.2 - 0.2j])


def at(*times):
    return np.array(times, dtype=float)


def scan_at(time, world, laser, rng=None):
    scanner = Scanner(laser)
    scanner.follow(time, ORIGIN)
    scan = scanner.scan(world, rng)
    hits = np.flatnonzero(np.isfinite(scan.ranges))
    points = scan.ranges[hits] * np.exp(1j * (scan.angle_min + scan.angle_increment * hits))
    return points, scanner.in_view


def episode(walker, driver, walls=(), hook=None):
    world = World(walls=walls, walkers=(walker,))
    controller = Unfiltered(FilterConfig.from_parameters({}))
    return run_episode(controller, world, driver, radius=0.25, timeout=8.0, hook=hook)


def test_legs_swing_in_antiphase_and_come_together_at_rest():
    walker, times = scripted([0, 12], 1.2), np.arange(2.0, 9.0, 0.01)
    left, right = walker.legs(times) - walker.centres(times)
    assert left == pytest.approx(-right)
    assert left.imag == pytest.approx(0.1)
    assert (left.real.min(), left.real.max()) == pytest.approx((-0.3, 0.3), abs=0.005)
    assert 1.5 < np.diff(left.real > 0).sum() / 7.0 < 2.0  # steps a second
    assert walker.legs(at(-5, 50)).ravel() == pytest.approx([0.1j, 12 + 0.1j, -0.1j, 12 - 0.1j])


def test_a_script_keeps_its_start_speed_and_pauses_without_a_jolt():
    walker = scripted([0, 4, 4 + 4j], 1.0, start=2.0, pauses=[0.0, 3.0])
    places = walker.centres(at(1.9, 4.5, 7.1, 9.0, 11.5, 20.0))
    assert places == pytest.approx([0, 2, 4, 4, 4 + 2j, 4 + 4j], abs=0.005)
    accelerations = np.abs(np.diff(walker.centres(np.arange(0.0, 20.0, 0.1)), 2)) / 0.01
    assert accelerations.max() == pytest.approx(1.0, abs=0.05)


@pytest.mark.parametrize("path", [[0, 3], [0, 3, 3j], [0, 0.2]])
def test_a_loop_goes_on_for_ever_and_nothing_jumps(path):
    walker, times = scripted(path, 1.0, loop=True), np.arange(0.0, 60.0, 0.01)
    lap = np.abs(np.diff([*path, 0])).sum()
    assert walker.centres(at(5.0 + 1000 * lap)) == pytest.approx(walker.centres(at(5.0)), abs=1e-3)
    assert np.abs(np.diff(walker.legs(times))).max() < 0.05


def test_someone_recorded_is_there_only_while_recorded():
    world = World(walkers=(Walker(at(1, 3), np.array([2 + 0j, 2 + 1j])),))
    assert [len(scan_at(time, world, Laser())[1]) for time in (0.9, 2.0, 3.1)] == [0, 1, 0]
    assert len(scan_at(102.0, replace(world, epoch=100.0), Laser())[1]) == 1


@pytest.mark.parametrize("profile", PROFILES)
def test_every_profile_sees_legs_and_not_what_they_or_a_wall_hide(profile):
    near, behind_wall = scripted([2], 1.0), scripted([4 - 1j], 1.0)
    world = World(walls=[[3, -0.5, 3, -1.5]], walkers=(near, behind_wall))
    points, in_view = scan_at(1.0, world, PROFILES[profile].laser, np.random.default_rng(0))
    on_legs = np.abs(np.abs(points[:, None] - near.legs(at(1.0)).T) - 0.06) < 0.03
    assert in_view == [near]
    assert on_legs.sum(axis=0).min() >= 2 and points.real.max() < 3.2


def test_one_walker_hides_another():
    cart, hidden = scripted([2], 1.0, cart=Cart(1.0, 0.6, pushed=False)), scripted([4], 1.0)
    points, in_view = scan_at(0.0, World(walkers=(hidden, cart)), Laser())
    assert in_view == [cart]
    assert points.real == pytest.approx(1.5) and np.ptp(points.imag) == pytest.approx(0.6, abs=0.05)


def test_each_beam_sees_a_walker_at_its_own_time():
    """A sweep that begins and ends straight ahead sees a cart there twice, 0.2 s apart."""
    cart = scripted([10, 0], 2.0, cart=Cart(1.0, 0.6, pushed=False))
    points, _ = scan_at(3.5, World(walkers=(cart,)), Laser(sweep_time=0.2, centre=math.pi))
    assert points.real[points.imag > 0] == pytest.approx(3.9, abs=0.02)
    assert points.real[points.imag < 0] == pytest.approx(3.5, abs=0.02)


@pytest.mark.parametrize(
    ("cart", "corners", "gap"),
    [(None, None, 1.45), (None, SQUARE, 1.55), (Cart(1.0), None, 0.35), (Cart(1.0), SQUARE, 0.45)],
)
def test_gaps_are_to_the_body_and_to_the_cart_ahead_of_it(cart, corners, gap):
    walker = scripted([2, 1], 1.0, start=5.0, cart=cart)
    found = walker_gaps(walker, at(0), np.zeros((1, 3)), 0.3, corners)
    assert found == pytest.approx(min(gap, 1.45))  # far off, a polygon counts as its disc


@pytest.mark.parametrize(
    ("driver", "moving", "at_rest"),
    [
        (lambda time, pose: (0.0, 0.0), 0, 1),
        (lambda time, pose: (0.2, 0.0), 1, 0),
        (lambda time, pose: (0.0, 0.5), 1, 0),
        (lambda time, pose: (0.2 * (time > 4.5), 0.0), 1, 0),
    ],
    ids=["standing", "driving", "turning", "setting off too soon"],
)
def test_an_episode_and_a_live_run_tell_the_two_kinds_of_contact_alike(driver, moving, at_rest):
    walker = scripted([4, -4], 1.0)
    umpire = Umpire([walker], 0.25, None)
    trace = episode(
        walker,
        driver,
        hook=lambda tick: umpire.watch(
            tick.time, tick.plant.pose, tick.plant.speed, tick.plant.turn_rate
        ),
    )
    assert trace.outcome == "timeout"
    assert (len(trace.moving_contacts), len(trace.resting_contacts)) == (moving, at_rest)
    assert (umpire.moving_contacts, umpire.contacts_at_rest) == (moving, at_rest)
    assert umpire.least_gap == pytest.approx(trace.encounters.least_gap)


def test_a_walker_who_comes_round_again_is_a_second_contact():
    umpire = Umpire([scripted([2, -2], 1.0, loop=True)], 0.25, None)
    for time in np.arange(0.0, 8.0, 0.1):
        umpire.watch(time, Pose(0.0, 0.0, 0.0), 0.0, 0.0)
    assert umpire.contacts_at_rest == 2


def test_time_in_view_starts_when_the_walker_comes_out():
    walker, still = scripted([4, -4], 1.0), lambda time, pose: (0.0, 0.0)
    (seen,) = episode(walker, still).resting_contacts
    (hidden,) = episode(walker, still, walls=[[1.5, -1, 1.5, 1]]).resting_contacts
    assert (seen.time, seen.in_view) == pytest.approx((4.0, 4.0), abs=0.03)
    assert 0.9 < hidden.in_view < 1.4


@pytest.mark.parametrize(("time", "seconds"), [(0.5, 0.5), (2.0, 0.0), (3.5, 0.5), (-1.0, 0.0)])
def test_a_short_gap_in_the_sightings_is_bridged_and_a_long_one_is_not(time, seconds):
    assert time_in_view([0.0, 0.4, 0.8, 3.0, 3.4], time) == pytest.approx(seconds)
