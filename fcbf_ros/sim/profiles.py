"""Sensors and odometry as bad as the hardware. docs/profiles.md gives each figure's source."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config.parameters import DEFAULT_SOURCE
from fcbf_ros.sim.defects import Defects
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import NO_DRIFT, Drift
from fcbf_ros.sim.world import World


class Profile(NamedTuple):
    """Give `laser` to a `Scanner` or an episode, and `drift` to a `PlantModel`."""

    laser: Laser
    drift: Drift = NO_DRIFT


_TRIANGULATION = Defects(noise_growth=0.0019, far_dropouts=0.005, grazing_dropouts=0.08)
_SMALL_BASE = Drift(distance=-0.015, turn=0.01)

PROFILES: Mapping[str, Profile] = {
    "clean": Profile(Laser()),
    "cheap": Profile(
        Laser(
            beams=360,
            rate=5.0,
            range_min=0.15,
            range_max=5.0,
            noise=0.0015,
            too_close=math.inf,
            sweep_time=0.2 * 359 / 360,
            stamp_at="end",
            sweep="backward",
            centre=math.pi,
            stamp_jitter=0.0043,
            delay=0.001,
            defects=replace(_TRIANGULATION, mixed_edges=0.19, phantoms=0.012),
        ),
        _SMALL_BASE,
    ),
    "depth": Profile(
        Laser(
            beams=640,
            rate=30.0,
            field_of_view=math.radians(60.0),
            range_min=0.45,
            range_max=10.0,
            noise=0.0012,
            too_close=math.nan,
            no_return=math.nan,
            delay=1 / 30,
            defects=_TRIANGULATION,
        ),
        _SMALL_BASE,
    ),
    "industrial": Profile(
        Laser(
            beams=720,
            rate=50.0,
            field_of_view=math.radians(270.0),
            range_min=0.1,
            range_max=30.0,
            noise=0.004,
            sweep_time=0.015,
            stamp_jitter=0.0034,
            delay=0.079,
            defects=Defects(dropouts=0.001, mixed_edges=0.18, phantoms=0.008),
        ),
        Drift(distance=0.003, turn=0.001, veer=-0.016),
    ),
}


def needed_parameters(laser: Laser, world: World) -> dict[str, object]:
    """What a user has to tell the filter: the mount, and that a blank first scan is a clear view.

    Nothing else tells a laser that sends only zeros, or only NaN, from a dead one.
    """
    needed: dict[str, object] = {"pose": list(laser.mount)}
    ranges = laser.scan(0.0, world, world.start).ranges
    if not ranges.any():
        needed["zero_is"] = "free"
    elif np.isnan(ranges).all():
        needed["nan_is"] = "free"
    return {f"{DEFAULT_SOURCE}.{name}": value for name, value in needed.items()}
