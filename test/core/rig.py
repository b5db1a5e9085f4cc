"""A filter in closed loop with the simulator, for tests."""

import numpy as np

from fcbf_ros import FilterConfig, SafetyFilter
from fcbf_ros.sim.episode import run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

OPEN = World()
PLANT = PlantModel(delay=0.05, lag=0.05)


def wall_at(x):
    return World(walls=[[x, -20, x, 20]])


def make_filter(parameters=None, laser=Laser()):  # noqa: B008
    sensing = {"scan.pose": list(laser.mount)} if laser else {"sources": []}
    return SafetyFilter(FilterConfig.from_parameters({**sensing, **(parameters or {})}))


def steady(speed, turn_rate=0.0):
    return lambda time, pose: (speed, turn_rate)


def script(*legs):
    """A driver from (start time, speed, turn rate) legs."""
    return lambda time, pose: [leg[1:] for leg in legs if leg[0] <= time + 1e-9][-1]


def drive(driver, world=OPEN, parameters=None, *, seconds=5.0, safety=None, strict=True, **options):
    """Run an episode. Unless `strict` is off, it must keep the limits and touch nothing."""
    laser = options.setdefault("laser", Laser())
    options.setdefault("plant", PLANT)
    safety = safety or make_filter(parameters, laser)
    config = safety.config
    options["corners"] = config.body.polygon
    trace = run_episode(
        safety, world, driver, radius=config.radius, rate=config.rate, timeout=seconds, **options
    )
    if strict:
        assert trace.outcome != "contact"
        assert trace.broken_limits(config.limits) == {}
        assert not [
            output.reason for output in trace.outputs if output.cause in ("error", "solver")
        ]
    return trace


def at(trace, time):
    """The filter's output at the tick nearest to `time`."""
    return trace.outputs[int(np.abs(trace.times - time).argmin())]
