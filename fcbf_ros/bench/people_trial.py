"""One drive among walkers with nothing but the laser, and what is noted of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from fcbf_ros.bench import crossings
from fcbf_ros.bench.baselines import Nav2Model, Unfiltered
from fcbf_ros.bench.people_cover import Finding, explain
from fcbf_ros.bench.people_scenes import scene
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim import barn
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.encounters import Contact
from fcbf_ros.sim.episode import Controller, Outcome, Trace, run_episode
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.world import World

FILTER, UNTRACKED, NAV2, UNFILTERED = "filter", "untracked", "nav2", "unfiltered"
CONTENDERS: Mapping[str, tuple[Any, Mapping[str, object]]] = {  # the class, and its parameters
    FILTER: (SafetyFilter, {}),
    UNTRACKED: (SafetyFilter, {"scan.track": False}),
    NAV2: (Nav2Model, {}),
    UNFILTERED: (Unfiltered, {}),
}
PLANT = PlantModel(delay=0.06, lag=0.04)
TIMEOUT = 60.0  # s

Parameters = Mapping[str, object] | None

_empty_times: dict[tuple[object, ...], float] = {}


class Result(NamedTuple):
    kind: str
    speed: float  # the robot's top speed, m/s
    outcome: Outcome  # a contact here is with a wall
    seconds: float
    empty_seconds: float  # with nobody there; for a recorded crossing, with no filter
    moving: tuple[Contact, ...]  # contacts while the robot moved
    at_rest: int  # walkers who walked into it as it stood
    least_gap: float  # to any walker, m
    findings: tuple[Finding, ...]  # for each moving contact, whether the promise covers it

    @property
    def in_view(self) -> float | None:
        """The longest that a walker had been in view before a moving contact, s."""
        return max((contact.in_view for contact in self.moving), default=None)


def run_scene(seed: int, profile: str, contender: str, parameters: Parameters = None) -> Result:
    """Drive `scene(seed)`. `parameters` go on top of the contender's."""
    kind, speed, world = scene(seed)
    config = configure(world, profile, contender, {"limits.max_speed": speed, **(parameters or {})})
    key = (world.walls.tobytes(), profile, contender, repr(config.parameters))
    if key not in _empty_times:
        empty = replace(world, walkers=())
        _empty_times[key] = drive(build(contender, config), empty, config, profile).duration
    trace = drive(build(contender, config), world, config, profile, seed=seed)
    return _result(kind, world, profile, config, trace, _empty_times[key])


def run_crossing(
    crossing: crossings.Crossing,
    profile: str,
    contender: str,
    parameters: Parameters = None,
    seed: int = 0,
) -> Result:
    """Drive a crossing of the `crossings` suite, with its robot."""
    world = crossing.world
    config = configure(world, profile, contender, {**crossings.ROBOT, **(parameters or {})})
    key = ("crossing", repr(config.parameters))
    if key not in _empty_times:  # every crossing is straight, and of one length
        empty = replace(world, walkers=())
        _empty_times[key] = drive(Unfiltered(config), empty, config, "clean", barn.PLANT).duration
    trace = drive(build(contender, config), world, config, profile, barn.PLANT, seed)
    return _result("recorded", world, profile, config, trace, _empty_times[key])


def configure(
    world: World, profile: str, contender: str, parameters: Mapping[str, object]
) -> FilterConfig:
    needed = needed_parameters(PROFILES[profile].laser, world)
    return FilterConfig.from_parameters({**needed, **CONTENDERS[contender][1], **parameters})


def build(contender: str, config: FilterConfig) -> Controller:
    controller: Controller = CONTENDERS[contender][0](config)
    return controller


def drive(
    controller: Controller,
    world: World,
    config: FilterConfig,
    profile: str,
    plant: PlantModel = PLANT,
    seed: int = 0,
) -> Trace:
    """With a driver that aims at the goal at the robot's top speed."""
    laser, drift = PROFILES[profile]
    return run_episode(
        controller,
        world,
        GoalSeeker(tuple(world.route[-1]), config.limits.max_speed),
        radius=config.radius,
        corners=config.body.polygon,
        rate=config.rate,
        laser=laser,
        plant=replace(plant, drift=drift),
        timeout=TIMEOUT,
        seed=seed,
    )


def _result(
    kind: str, world: World, profile: str, config: FilterConfig, trace: Trace, empty_seconds: float
) -> Result:
    moving, laser = tuple(trace.moving_contacts), PROFILES[profile].laser
    return Result(
        kind,
        config.limits.max_speed,
        trace.outcome,
        trace.duration,
        empty_seconds,
        moving,
        len(trace.resting_contacts),
        trace.encounters.least_gap,
        tuple(explain(c, world.walkers[c.walker], trace, config, laser) for c in moving),
    )
