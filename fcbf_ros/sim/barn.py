"""The BARN benchmark: its worlds and paths, and the robot this project runs through them."""

from __future__ import annotations

import io
import re
import tarfile
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.sim.drivers import PathFollower
from fcbf_ros.sim.episode import Controller, Trace, run_episode
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import PlantModel
from fcbf_ros.sim.world import World

START = Pose(-2.25, 3.0, 1.57)
GOAL = (-2.25, 13.0)
GOAL_TOLERANCE = 1.0  # m
TIMEOUT = 100.0  # s
STALL_TIME = 5.0  # s
CELL_SIZE = 0.15  # m
CELL_ORIGIN = (-4.425, 5.175)  # m; puts path cells on the cylinders' lattice

RADIUS = 0.267  # m
LASER = Laser(beams=360, rate=10.0)
PLANT = PlantModel(delay=0.06, lag=0.05)
BARN_RUN: Mapping[str, object] = {
    "rate": 50.0,
    "robot.radius": RADIUS,
    "robot.latency": PLANT.delay + PLANT.lag,
    "margin": 0.03,
    "limits.max_speed": 1.0,
    "limits.max_reverse_speed": 1.0,
    "limits.max_turn_rate": 2.0,
    "limits.max_accel": 2.0,
    "limits.max_jerk": 10.0,
    "limits.max_turn_accel": 6.0,
    "scan.pose": list(LASER.mount),
}
FAST_RUN: Mapping[str, object] = {
    **BARN_RUN,
    "limits.max_speed": 2.0,
    "limits.max_reverse_speed": 2.0,
    "limits.max_turn_rate": 4.0,
    "limits.max_turn_accel": 10.0,
}

WORLD_NAME = re.compile(r"world_(\d+)\.world")


def barn_config(fast: bool = False, overrides: Mapping[str, object] | None = None) -> FilterConfig:
    """The filter's settings for the BARN run or the fast run, with flat `overrides`."""
    return FilterConfig.from_parameters({**(FAST_RUN if fast else BARN_RUN), **(overrides or {})})


def drive(
    controller: Controller,
    world: World,
    config: FilterConfig,
    laser: Laser = LASER,
    plant: PlantModel = PLANT,
    seed: int = 0,
) -> Trace:
    """Send the corner-cutting driver through a world. The body is the configuration's."""
    return run_episode(
        controller,
        world,
        PathFollower(world.route, config.limits.max_speed),
        radius=config.radius,
        corners=config.body.polygon,
        rate=config.rate,
        laser=laser,
        plant=plant,
        timeout=TIMEOUT,
        stall_time=STALL_TIME,
        seed=seed,
    )


def load_barn_world(file: Path) -> World:
    """Read `world_N.world`, with its path if `path_files/path_N.npy` lies beside it."""
    name = WORLD_NAME.fullmatch(file.name)
    path = file.parent / "path_files" / f"path_{name[1]}.npy" if name else None
    return _world(
        str(file), file.read_bytes(), path.read_bytes() if path and path.exists() else b""
    )


def load_barn(source: str | Path) -> dict[int, World]:
    """Every world of a BARN folder or tar archive, in order of number."""
    source = Path(source)
    if source.is_dir():
        found = [*source.rglob("world_*.world"), *source.rglob("path_*.npy")]
        files = {file.name: file.read_bytes() for file in found}
    else:
        files = _read_archive(source)
    numbers = sorted(int(match[1]) for name in files if (match := WORLD_NAME.fullmatch(name)))
    if not numbers:
        raise ValueError(f"{source}: holds no world_N.world file")
    return {
        n: _world(f"world_{n}.world", files[f"world_{n}.world"], files.get(f"path_{n}.npy", b""))
        for n in numbers
    }


def _read_archive(file: Path) -> dict[str, bytes]:
    try:
        with tarfile.open(file) as archive:
            return {
                Path(member.name).name: content.read()
                for member in archive
                if (content := archive.extractfile(member))
            }
    except (OSError, EOFError, tarfile.TarError) as error:
        raise ValueError(f"{file}: not a BARN folder or tar archive") from error


def _world(name: str, sdf: bytes, path: bytes) -> World:
    waypoints = np.empty((0, 2))
    if path:
        try:
            waypoints = np.load(io.BytesIO(path)).reshape(-1, 2) * CELL_SIZE + CELL_ORIGIN
        except (ValueError, EOFError) as error:
            raise ValueError(f"{name}: its path file is not an array of cells") from error
    circles = _cylinders(name, sdf)
    return World(circles, start=START, goal=GOAL, path=waypoints, goal_tolerance=GOAL_TOLERANCE)


def _cylinders(name: str, sdf: bytes) -> FloatArray:
    """N x 3 circles. The models listed again under <state> are not read."""
    try:
        circles = [
            [float(x), float(y), float(radius)]
            for model in ElementTree.fromstring(sdf).iterfind("world/model")
            if (radius := model.findtext("link/collision/geometry/cylinder/radius"))
            for x, y, *_ in [model.findtext("pose", "0 0").split()]
        ]
    except (ElementTree.ParseError, ValueError) as error:
        raise ValueError(f"{name}: not a BARN world: {error}") from error
    if not circles:
        raise ValueError(f"{name}: not a BARN world: it has no cylinders")
    return np.array(circles)
