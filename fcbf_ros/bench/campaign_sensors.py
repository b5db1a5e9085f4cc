"""The hostile campaign's sensors, and the margin, speed and room that each needs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.defects import Defects
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.profiles import PROFILES, Profile, needed_parameters
from fcbf_ros.sim.world import World

DEVIATIONS = 5.0  # of the noise that a margin holds, so that errors stay under half of it
TRUSTED = 2.5  # m; the longest stop for a sensor whose noise grows with the range


def draw_sensor(rng: np.random.Generator, radius: float, noise: float) -> Profile:
    """A real profile, or a made-up laser with that noise. Some get worse phantoms and dropouts."""
    mount = Pose(rng.uniform(-0.3, 0.4) * radius, 0.0, 0.0)
    name = rng.choice(["", "cheap", "depth", "industrial"], p=[0.5, 0.3, 0.1, 0.1])
    laser, drift = PROFILES[name] if name else Profile(_draw_laser(rng, radius, noise))
    if laser.field_of_view >= math.tau:  # the array's ends, where timing errs most, face any way
        laser = replace(laser, centre=rng.choice([0.0, math.pi, rng.uniform(-math.pi, math.pi)]))
    if laser.sweep_time:
        ends, orders = ["start", "end"], ["forward", "backward"]
        laser = replace(laser, stamp_at=str(rng.choice(ends)), sweep=str(rng.choice(orders)))
    return Profile(replace(laser, mount=mount, defects=_worsen(rng, laser.defects)), drift)


def draw_dead_zone(rng: np.random.Generator, laser: Laser, radius: float) -> Laser:
    """A quarter of the lasers cannot measure up to 0.5 m beyond the body, and say so in any way."""
    range_min = max(laser.range_min, radius + rng.uniform(0.05, 0.5))
    too_close = rng.choice([laser.too_close, laser.no_return, -math.inf, math.nan])
    return (
        replace(laser, range_min=range_min, too_close=too_close) if rng.uniform() < 0.25 else laser
    )


def draw_statements(rng: np.random.Generator, laser: Laser, world: World) -> dict[str, Any]:
    """What the user says of the laser: what they must and, half of the time, its timing."""
    timing = {"scan.stamp_at": laser.stamp_at, "scan.sweep": laser.sweep}
    return needed_parameters(laser, world) | (timing if rng.uniform() < 0.5 else {})


def top_speed(laser: Laser, accel: float) -> float:
    return math.sqrt(2.0 * accel * TRUSTED) if laser.defects.noise_growth else math.inf


def least_margin(sensor: Profile, radius: float, speed: float, turn: float, stop: float) -> float:
    """Twice the error in the place of an obstacle at the end of a stop of `stop` m."""
    laser, drift = sensor
    mistimed = laser.stamp_jitter * (speed + turn * radius)
    noise = math.hypot(laser.deviation(radius + stop), mistimed)
    return DEVIATIONS * noise + 2.0 * stop * math.hypot(drift.distance, 0.5 * drift.veer * stop)


def blind_radius(laser: Laser, width: float) -> float:
    """Within this of the start are the dead zone, and the corners beside a narrow view."""
    corners = width / math.sin(laser.field_of_view / 2) if laser.field_of_view < math.pi else 0.0
    return abs(laser.mount.x) + max(laser.range_min, corners)


def _draw_laser(rng: np.random.Generator, radius: float, noise: float) -> Laser:
    laser = Laser(
        beams=int(rng.choice([360, 720])),
        rate=rng.choice([5.0, 10.0, 25.0]),
        field_of_view=rng.choice([math.tau, 0.75 * math.tau], p=[0.7, 0.3]),
        range_min=rng.uniform(0.0, 0.6) * radius,
        range_max=rng.choice([rng.uniform(1.5, 4.0), 12.0]),
        noise=noise,
        too_close=rng.choice([-math.inf, 0.0]),
        no_return=rng.choice([math.inf, 0.0]),
    )
    turns = (laser.beams - 1) * laser.angle_increment / math.tau  # of a mirror, once a scan
    return replace(laser, sweep_time=turns / laser.rate if rng.uniform() < 0.7 else 0.0)


def _worsen(rng: np.random.Generator, defects: Defects) -> Defects:
    if rng.uniform() < 0.3:
        defects = replace(defects, phantoms=rng.uniform(0.0, 2.0))
    if rng.uniform() < 0.2:
        defects = replace(defects, thin_dropouts=rng.uniform(0.0, 2 / 3))
    return defects
