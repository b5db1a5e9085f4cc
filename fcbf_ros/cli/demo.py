"""`fcbf demo`: the filter keeps a reckless driver from crashing, all as real ROS 2 nodes."""

from __future__ import annotations

import argparse
import math
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fcbf_ros.bringup.files import is_installed
from fcbf_ros.bringup.gazebo import ROS_GZ_BRIDGE
from fcbf_ros.bringup.plan import wired
from fcbf_ros.cli.demo_animation import animate_demo, animation_path
from fcbf_ros.cli.demo_drives import recorded_drive, unfiltered_drive
from fcbf_ros.cli.demo_picture import check_picture_path, check_writable, draw_demo
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.gazebo.installation import install_if_missing, require_gazebo
from fcbf_ros.gazebo.lasers import gazebo_laser
from fcbf_ros.gazebo.robot_model import generated_model
from fcbf_ros.presets import read_layers, simulated_body, simulated_timing
from fcbf_ros.sim import barn
from fcbf_ros.sim.demo_robot import DEMO_PROFILE, DEMO_ROBOT, STALL_TIME, demo_plant
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.profiles import PROFILES, needed_parameters
from fcbf_ros.sim.recording import Recording
from fcbf_ros.sim.world import World
from fcbf_ros.sim.world_files import BARN_SUFFIX, load_world

if TYPE_CHECKING:
    from fcbf_ros.probes.demo_session import Session

PICTURE = Path("fcbf_demo.png")
PATIENCE = 3.0  # times as long as the route takes at full speed
PROGRESS_PERIOD = 1.0  # s
STARTING = "Starting {}, the filter and a driver that ignores obstacles..."
NO_ROS = 'the demo needs ROS 2 ({error}). Source one, or run: pip install "fcbf_ros[ros]"'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--world", metavar="FILE", default="", help="a world YAML, a BARN .world or a ROS map")
    add("--sim", choices=("builtin", "gazebo"), default="builtin", help="the simulator")
    add("--params", metavar="FILE", help="the filter's parameters")
    add(
        "--profile",
        choices=list(PROFILES),
        default=DEMO_PROFILE,
        help="the sensor; default %(default)s",
    )
    add("--out", metavar="FILE", type=Path, default=PICTURE, help="the picture; a GIF joins it")
    add("--start", metavar=("X", "Y", "YAW"), type=float, nargs=3, default=(), help="start pose")
    add("--goal", metavar=("X", "Y"), type=float, nargs=2, default=(), help="goal position")


def run(arguments: argparse.Namespace) -> int:
    """Exit code 0 for an arrival without contact, else 1. A walker may touch the robot at rest."""
    world = load_world(arguments.world, arguments.start, arguments.goal)
    is_barn = arguments.world.endswith(BARN_SUFFIX)
    sensor = needed_parameters(PROFILES[arguments.profile].laser, world)
    config = _config(arguments.params, is_barn, sensor)
    _check_task(world, config)
    check_picture_path(arguments.out)
    check_writable(animation := animation_path(arguments.out))
    plant = barn.PLANT if is_barn else demo_plant(config)
    task = {name: value for name in ("world", "start", "goal") if (value := vars(arguments)[name])}
    try:
        from fcbf_ros.probes.demo_session import private_session
        from fcbf_ros.probes.gazebo_session import private_gazebo_session
    except ImportError as error:
        raise OSError(NO_ROS.format(error=error)) from error

    with ExitStack() as stack:
        session: Session
        if arguments.sim == "gazebo":
            install_if_missing(needs_bindings=not is_installed(ROS_GZ_BRIDGE))
            print(STARTING.format(f"Gazebo {require_gazebo().version}"), flush=True)
            session = stack.enter_context(private_gazebo_session())
            robot = generated_model(config.body, gazebo_laser(profile=arguments.profile))
            session.start_gazebo(world, robot, config)
        else:
            print(STARTING.format("the simulator"), flush=True)
            session = stack.enter_context(private_session())
            _start_builtin(session, task, config, plant, arguments.profile)
        # The driver comes last, so that the recording holds the whole run.
        session.start_driver({**task, "max_speed": config.limits.max_speed})
        heard = session.recording
        session.wait_for(lambda: heard.nominal or heard.published, "the driver")
        outcome, duration = _watch(session, world, config)
    recording = session.recording
    filtered = recorded_drive(recording, outcome, duration)
    unfiltered = unfiltered_drive(world, config, plant, _timeout(world, config))

    print(f"{filtered.verdict}.")
    print(f"Least clearance {recording.least_clearance:.3f} m; the margin is {config.margin:g} m.")
    if math.isfinite(recording.least_walker_gap):
        print(
            f"Least gap to a walker {max(recording.least_walker_gap, 0.0):.3f} m; "
            f"walkers who walked into the robot at rest: {recording.contacts_at_rest}."
        )
    if outcome is not Outcome.GOAL:
        print(f"The filter's last status: {recording.status}")
    print(f"Without the filter: {unfiltered.verdict.lower()}.")
    draw_demo(arguments.out, filtered.verdict, world, config, recording)
    print(f"Picture: {arguments.out.resolve()}")
    drives = {"Without the filter": unfiltered, "With the filter": filtered}
    animate_demo(animation, drives, world, config)
    print(f"Animation: {animation.resolve()}")
    return 0 if outcome is Outcome.GOAL else 1


def _config(params_file: str | None, is_barn: bool, sensor: dict[str, object]) -> FilterConfig:
    """The demo's or BARN's robot, then the user's file, then what the simulator dictates."""
    robot = barn.BARN_RUN if is_barn else DEMO_ROBOT
    config = read_layers(None, params_file, defaults={**robot, **sensor}).config
    names = config.parameters["sources"] or ["scan"]
    alone = {"moving.robots": [], "sources": names, "scan.enabled": True}
    return wired(config.updated(alone), laser_pose=[0.0, 0.0, 0.0])


def _check_task(world: World, config: FilterConfig) -> None:
    x, y, _ = world.start
    if world.goal is None:
        raise ValueError(f"the world has no goal; give --goal X Y. It starts at ({x:.2f}, {y:.2f})")
    if world.gap(world.start, config.radius, config.body.polygon) <= 0.0:
        robot = f"a robot of radius {config.radius:g} m"
        raise ValueError(f"{robot} at ({x:g}, {y:g}) starts in an obstacle")


def _start_builtin(
    session: Session, task: dict[str, Any], config: FilterConfig, plant: PlantModel, profile: str
) -> None:
    """Start the built-in simulator and the filter, and wait until both are ready."""
    heard = session.recording
    robot = {"profile": profile, "delay": plant.delay, "lag": plant.lag, "walkers.wait": True}
    session.start("sim", task | robot | simulated_body(config) | simulated_timing(config))
    session.start("filter", config.parameters)
    session.wait_for(lambda: heard.poses and heard.judged_at > 0, "the simulator")
    session.wait_for(lambda: heard.status.startswith("idle"), "the filter to be ready")


def _watch(session: Session, world: World, config: FilterConfig) -> tuple[Outcome, float]:
    """Print progress until the run ends. Returns how it ended and how long it took."""
    recording, timeout = session.recording, _timeout(world, config)
    next_report = recording.began + PROGRESS_PERIOD
    while not (outcome := recording.outcome(world, session.now, timeout, STALL_TIME)):
        session.listen()
        if session.now >= next_report:
            print(_progress(recording, world, config, session.now), flush=True)
            next_report = session.now + PROGRESS_PERIOD
    ended = session.now
    session.wait_for(lambda: recording.judged_at > ended, "the simulator's last word on contact")
    return Outcome.CONTACT if recording.crashed else outcome, ended - recording.began


def _timeout(world: World, config: FilterConfig) -> float:
    length = sum(map(math.dist, world.route[:-1], world.route[1:]))
    return max(barn.TIMEOUT, PATIENCE * length / config.limits.max_speed)


def _progress(recording: Recording, world: World, config: FilterConfig, now: float) -> str:
    pose = recording.poses[-1][1]
    gap = world.gap(pose, config.radius, config.body.polygon)
    speed = recording.published[-1][1] if recording.published else 0.0
    return (
        f"{now - recording.began:6.1f} s  {math.dist(pose[:2], world.route[-1]):5.1f} m to go  "
        f"{speed:5.2f} m/s  clearance {gap:5.2f} m  "
        f"{recording.states[-1][1]}"
    )
