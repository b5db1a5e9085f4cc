"""The `gazebo` suite: the real node over DDS against Gazebo's physics, judged by its true poses."""

from importlib.util import find_spec
from itertools import groupby, pairwise

import numpy as np

from fcbf_ros.bench.gazebo_scenes import VENDOR_FILES, Scene, scenes
from fcbf_ros.bench.parallel import progress
from fcbf_ros.bench.probe_runner import run_probes
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table
from fcbf_ros.gazebo.installation import require_gazebo
from fcbf_ros.gazebo.robot_model import vendor_model
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.recording import Recording

CLUTTERED_WORLDS = 10
AT_REST, UNDER_WAY = 0.01, 0.05  # m/s; a stop is a fall from over the second to under the first
QUICK_SCENES = ("One pillar", "Wall, forwards")
HEAD = (
    "Robot",
    "Scene",
    "Result",
    "Contacts",
    "Least gap, m",
    "Time over the straight line",
    "Stops",
    "State changes",
    "False tracks",
)


def measure(options: Options) -> Figures:
    try:
        version = require_gazebo().version
    except ValueError as error:
        return {"skipped": str(error)}
    if find_spec("rclpy") is None:
        return {"skipped": "it needs ROS 2 (rclpy)"}
    if options.gazebo_models:
        for file in VENDOR_FILES.values():  # so that a bad one is refused before the first drive
            vendor_model(options.gazebo_models / file)

    course = options.course(most=CLUTTERED_WORLDS)
    clutter = {f"{course.name} {number}": world for number, world in course.worlds.items()}
    chosen = list(scenes(options.gazebo_models, clutter))
    if options.quick:
        chosen = [scene for scene in chosen if scene.name in QUICK_SCENES]
    drives = progress(run_probes("fcbf_ros.probes.gazebo_probe", chosen), "gazebo", len(chosen))
    rows = [summarise(scene, *drive) for scene, drive in zip(chosen, drives, strict=True)]
    return {"gazebo": version, "vendor_models": bool(options.gazebo_models), "scenes": rows}


def summarise(scene: Scene, outcome: Outcome, seconds: float, heard: Recording) -> Figures:
    """One row. Tracks are false as far as they outnumber the walkers."""
    world, arrived = scene.world, outcome is Outcome.GOAL
    distance = float(np.hypot(*(world.route[-1] - world.route[0]))) - world.goal_tolerance
    states = [state for time, state in heard.states if time >= heard.began]
    speeds = [abs(speed) for _, speed, _ in heard.published]
    return {
        "robot": scene.robot or "default",
        "scene": scene.name,
        "result": "stopped" if scene.hold and outcome is Outcome.STALL else outcome.value,
        "contacts": (heard.least_clearance <= 0.0) + heard.moving_contacts,
        "contacts_at_rest": heard.contacts_at_rest,
        "least_gap": min(heard.least_clearance, max(heard.least_walker_gap, 0.0)),
        "seconds": seconds,
        "time_ratio": seconds * scene.config.limits.max_speed / distance if arrived else None,
        "stops": count_stops(speeds),
        "state_changes": max(len(list(groupby(states))) - 1, 0),
        "false_tracks": max(len(heard.tracks) - len(world.walkers), 0),
        "last_status": heard.status,
    }


def count_stops(speeds: list[float]) -> int:
    """How often the robot came to rest after it had been under way."""
    moving = [speed > UNDER_WAY for speed in speeds if not AT_REST <= speed <= UNDER_WAY]
    return sum(before and not after for before, after in pairwise(moving))


def report(figures: Figures) -> str:
    rows = (
        [
            row["robot"].removeprefix("turtlebot3_").capitalize(),
            row["scene"],
            row["result"],
            f"{row['contacts']}"
            + f" ({row['contacts_at_rest']} at rest)" * bool(row["contacts_at_rest"]),
            f"{row['least_gap']:.3f}",
            shown(row["time_ratio"], ".2f"),
            *(row[key] for key in ("stops", "state_changes", "false_tracks")),
        ]
        for row in figures["scenes"]
    )
    models = "the vendors'" if figures["vendor_models"] else "generated"
    return f"Gazebo {figures['gazebo']}, with {models} TurtleBot3 models.\n\n{table(HEAD, rows)}"


def failed(figures: Figures) -> bool:
    return any(row["contacts"] for row in figures["scenes"])


SUITE = Suite(measure, report, failed, by_default=False)
