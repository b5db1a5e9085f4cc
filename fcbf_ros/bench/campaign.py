"""The hostile campaign: a seed draws a robot, a tuning, a sensor, a world and a driver.

Body: a disc or a polygon of 3 to 8 corners, of radius 0.1 to 0.5 m; some start inside the margin.
Margin: 0, or 0.02 to 0.1 m, raised to five times the noise and to what the drift needs.
Limits: 0.2 to 2 m/s, 0.3 to 3 m/s^2, jerk 1 to 15 times that, 0.5 to 4 rad/s, 1 to 10 rad/s^2.
Base: braking 0.4 to 4 times the acceleration; emergency braking in 40 %, deadbands in 30 % and a
    turning radius in 20 %. The real latency is the stated one or less.
Tuning: gains 1 to 15 or derived, tau 0.003 to 0.2 s, any steering, 10 to 200 Hz.
Sensor: known circles, a profile, or a laser of 270 or 360 degrees at 5 to 25 Hz, with noise, up to
    two phantoms a scan, dropouts on thin things and any sweep timing, stated half of the time. A
    quarter of the lasers have a dead zone that reaches up to 0.5 m beyond the body.
World: 3 to 30 posts from 0.06 m across, up to three loose walls, and a room. A third of the worlds
    also have up to eight posts of 1 to 2 cm.
Mishaps: a stalled process in 25 % of the episodes, and error-coded scans in 25 %.
Driver: rams forwards and backwards, grazes, swerves, spins, chatters or flails, beyond the limits.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.bench import campaign_sensors as sensors
from fcbf_ros.bench.campaign_bases import draw_base
from fcbf_ros.bench.campaign_mishaps import (
    STALL_CAUSES,
    ErrorCodes,
    Stall,
    draw_error_codes,
    draw_stall,
)
from fcbf_ros.bench.campaign_sightings import was_seen_in_time
from fcbf_ros.bench.hostile import HostileDriver
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Pose, to_rows
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim.episode import Outcome, Tick, Trace, run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.metrics import broken_limits
from fcbf_ros.sim.plant import NO_DRIFT, PlantModel, TwistReport
from fcbf_ros.sim.world import World, wall_distances

LONGEST_LATENCY = 0.25  # s
POLYGON_EVERY = 3  # one seed in so many has a footprint
SECONDS = 5.0  # an episode lasts this long, plus the time to reach full speed
TWISTS: tuple[TwistReport, ...] = (*8 * ("true",), "zero", "unsigned")


class Scenario(NamedTuple):
    config: FilterConfig
    plant: PlantModel
    laser: Laser | None
    world: World
    stall: Stall | None
    error_codes: ErrorCodes | None


class Result(NamedTuple):
    seed: int
    contact: bool
    seen_in_time: bool  # of the obstacle that was touched; False without a contact
    broken_limits: tuple[str, ...]
    fault: str  # the first one that no mishap explains
    clearance: float  # the least, m
    margin: float
    distance: float  # driven, m
    seconds: float
    emergency: bool  # it braked at limits.emergency_decel, which still things should not cause


def draw_scenario(seed: int) -> Scenario:
    rng = np.random.default_rng(seed)
    radius, margin = rng.uniform(0.1, 0.5), rng.choice([0.0, rng.uniform(0.02, 0.1)], p=[0.1, 0.9])
    speed, accel = rng.uniform(0.2, 2.0), rng.uniform(0.3, 3.0)
    latency = rng.uniform(0.0, LONGEST_LATENCY)
    used = latency * rng.choice([1.0, rng.uniform(), 0.0], p=[0.6, 0.3, 0.1])
    delay = used * rng.choice([0.0, rng.uniform(), 1.0], p=[0.2, 0.6, 0.2])
    noise = rng.uniform(0.0, 0.2) * margin
    turn_rate = rng.uniform(0.5, 4.0)
    sensor = sensors.draw_sensor(rng, radius, noise) if rng.uniform() < 0.85 else None
    laser, drift = sensor or (None, NO_DRIFT)
    hazards = np.random.default_rng([seed, 3])
    if sensor:
        laser = sensors.draw_dead_zone(hazards, sensor.laser, radius)
        speed = min(speed, sensors.top_speed(sensor.laser, accel))
        stop = speed * (latency + speed / (2.0 * accel))
        margin = max(margin, sensors.least_margin(sensor, radius, speed, turn_rate, stop))
    parameters: dict[str, Any] = {
        "rate": 10.0 * 20.0 ** rng.uniform(),
        "robot.radius": radius,
        "robot.latency": latency,
        "margin": margin,
        "limits.max_speed": speed,
        "limits.max_reverse_speed": speed * rng.choice([1.0, rng.uniform()]),
        "limits.max_turn_rate": turn_rate,
        "limits.max_accel": accel,
        "limits.max_jerk": accel * rng.uniform(1.0, 15.0),
        "limits.max_turn_accel": rng.uniform(1.0, 10.0),
        "filter.tau": 10.0 ** rng.uniform(-2.5, -0.7),
        "filter.steering": rng.choice([0.0, rng.uniform(), 1.0]),
    }
    if rng.uniform() < 0.85:
        parameters |= {f"filter.{k}": rng.uniform(1.0, 15.0) for k in ("k1", "k2", "k3", "alpha")}

    if seed % POLYGON_EVERY == 1:
        parameters["robot.footprint"] = _draw_footprint(rng, radius).tolist()

    empty = max(radius, sensors.blind_radius(laser, radius + margin) if laser else 0.0)
    world = _draw_world(rng, empty, speed * speed / (2.0 * accel) + speed, walls=bool(laser))
    world = _add_thin_posts(hazards, world, empty + margin)
    if laser:
        parameters |= sensors.draw_statements(rng, laser, world)
    else:
        parameters |= {"sources": [], "obstacles.circles": world.circles.ravel().tolist()}
    twist = TWISTS[rng.integers(len(TWISTS))]
    parameters |= draw_base(np.random.default_rng([seed, 2]), parameters)
    config = FilterConfig.from_parameters(parameters)
    plant = PlantModel(delay, used - delay, 0.2 * noise, noise, drift, twist)
    plant = replace(plant, command_timeout=hazards.choice([math.inf, 0.25, 0.5]))
    stall, error_codes = draw_stall(hazards, config), draw_error_codes(hazards) if laser else None
    return Scenario(config, plant.restricted(config.limits), laser, world, stall, error_codes)


def drive(seed: int) -> tuple[Scenario, Trace, list[FloatArray]]:
    """The scenario, what happened in it, and the ranges of each scan that the filter was given."""
    scenario = config, plant, laser, world, stall, error_codes = draw_scenario(seed)
    limits = config.limits
    scans: list[FloatArray] = []

    def hook(tick: Tick) -> None:
        if stall:
            stall(tick)
        if error_codes:
            error_codes(tick)
        scans.extend(scan.ranges for scan in tick.scans)

    trace = run_episode(
        SafetyFilter(config),
        world,
        HostileDriver(world, limits, np.random.default_rng([seed, 1])),
        radius=config.radius,
        corners=config.body.polygon,
        rate=config.rate,
        laser=laser,
        plant=plant,
        timeout=SECONDS + limits.top_speed / limits.max_accel + (stall.length if stall else 0.0),
        hook=hook,
        seed=seed,
    )
    return scenario, trace, scans


def run_seed(seed: int) -> Result:
    (config, _, laser, world, stall, error_codes), trace, scans = drive(seed)
    contact = trace.outcome is Outcome.CONTACT
    explained = STALL_CAUSES * bool(stall) + ("scan.blind", "scan.invalid") * bool(error_codes)
    faults = (out for out in trace.outputs if out.state == "fault" and out.cause not in explained)
    return Result(
        seed=seed,
        contact=contact,
        seen_in_time=contact
        and (not laser or was_seen_in_time(scans, trace, world, laser, config)),
        broken_limits=_broken_limits(trace, config),
        fault=next((output.reason for output in faults), ""),
        clearance=float(trace.clearance.min()),
        margin=config.margin,
        distance=trace.distance,
        seconds=trace.duration,
        emergency=bool(trace.emergencies.any()),
    )


def summarise(results: Sequence[Result]) -> dict[str, Any]:
    """The campaign's figures. Failures are listed by seed, so that they can be replayed."""
    return {
        "episodes": len(results),
        "contacts": [result.seed for result in results if result.contact],
        "contacts_seen_in_time": [result.seed for result in results if result.seen_in_time],
        "broken_limits": [result.seed for result in results if result.broken_limits],
        "false_faults": [result.seed for result in results if result.fault],
        "emergency_braking": [result.seed for result in results if result.emergency],
        "least_clearance": min(result.clearance for result in results),
        "close_calls": sum(result.clearance < result.margin + 0.05 for result in results),
        "inside_half_margin": sum(result.clearance < 0.5 * result.margin for result in results),
        "hours": sum(result.seconds for result in results) / 3600.0,
        "kilometres": sum(result.distance for result in results) / 1000.0,
    }


def _broken_limits(trace: Trace, config: FilterConfig) -> tuple[str, ...]:
    """The limits hold except in the stop after a stall, which starts from the measured motion."""
    ticks = np.flatnonzero([output.cause not in STALL_CAUSES for output in trace.outputs])
    broken: dict[str, float] = {}
    # By time, because another fault can take the place of the stall's cause.
    for run in np.split(
        ticks, np.flatnonzero(np.diff(trace.times[ticks]) > 1.5 * config.period) + 1
    ):
        commands, emergencies = trace.published[run], trace.emergencies[run]
        broken |= broken_limits(trace.times[run], commands, config.limits, emergencies)
    return tuple(broken)


def _add_thin_posts(rng: np.random.Generator, world: World, radius: float) -> World:
    """In a third of the worlds, posts of 1 to 2 cm among the others, beyond `radius`."""
    count, size = rng.integers(1, 9) * (rng.uniform() < 1 / 3), world.circles[:, 0].max()
    posts = np.column_stack((rng.uniform(-size, size, (count, 2)), rng.uniform(0.005, 0.01, count)))
    posts = posts[np.hypot(posts[:, 0], posts[:, 1]) - posts[:, 2] > radius]
    return replace(world, circles=np.vstack((world.circles, posts)))


def _draw_footprint(rng: np.random.Generator, radius: float) -> FloatArray:
    """Three to eight corners within `radius`, round an axle that is seldom in the middle."""
    count = rng.integers(3, 9)
    bearings = (
        rng.uniform(0.0, math.tau)
        + (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * math.tau / count
    )
    corners = rng.uniform(0.5, 1.0, count) * np.exp(1j * bearings)
    corners = corners.real + 1j * rng.uniform(0.5, 1.0) * corners.imag
    return to_rows(corners * (radius / np.abs(corners).max()))


def _draw_world(rng: np.random.Generator, radius: float, room: float, walls: bool) -> World:
    """Posts and walls beyond `radius`, spread so that a robot can gather speed in `room` m."""
    size = radius + rng.uniform(0.7, 2.0) * max(room, 0.8)
    count = rng.integers(3, 30)
    posts = np.column_stack(
        (rng.uniform(-size, size, (count, 2)), 0.03 * 15.0 ** rng.uniform(size=count))
    )
    posts = np.vstack((posts, (size, 0.0, 0.1)))
    boxes = [_box(Pose(0.0, 0.0, 0.0), size, size)]
    for _ in range(rng.integers(0, 4)):
        x, y = rng.uniform(-size, size, 2)
        place = Pose(x, y, rng.uniform(0.0, math.pi))
        boxes.append(_box(place, rng.uniform(0.2, 1.2), rng.uniform(0.03, 0.1)))
    free = radius + rng.uniform(0.02, 0.4)  # some robots start inside their margin
    return World(
        posts[np.hypot(posts[:, 0], posts[:, 1]) - posts[:, 2] > free],
        np.array([box for box in boxes if walls and wall_distances(box, 0.0, 0.0).min() > free]),
        start=Pose(0.0, 0.0, rng.uniform(-math.pi, math.pi)),
    )


def _box(centre: Pose, half_length: float, half_width: float) -> FloatArray:
    corners = half_length * np.array([1, -1, -1, 1]) + 1j * half_width * np.array([1, 1, -1, -1])
    rows = to_rows(centre.to_world(corners))
    return np.hstack((rows, np.roll(rows, 1, axis=0)))
