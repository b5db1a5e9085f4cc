"""The BARN benchmark: its worlds and paths, and the robot this project runs through them."""

from __future__ import annotations

import io
import lzma
import re
import tarfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.text_files import check_size, read_bytes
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
PATH_NAME = re.compile(r"path_(\d+)\.npy")

MAX_WORLD_BYTES = 20_000_000  # BARN's largest has 0.7 MB
MAX_PATH_BYTES = 50_000  # BARN's have about 1 kB
MAX_SET_BYTES = 1_000_000_000  # of a folder's worlds and paths, or of an archive unpacked
MAX_SET_WORLDS = 2_000  # BARN has 300
MAX_ARCHIVE_MEMBERS = 100_000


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
    circles = _cylinders(file, read_bytes(file, MAX_WORLD_BYTES))
    if path and path.exists():
        return _world(circles, _waypoints(path, read_bytes(path, MAX_PATH_BYTES)))
    return _world(circles, None)


def load_barn(source: str | Path) -> dict[int, World]:
    """Every world of a BARN folder or tar archive, in order of number. Raises ValueError."""
    source = Path(source)
    circles, paths = {}, {}
    for name, data in _folder_files(source) if source.is_dir() else _archive_files(source):
        if match := WORLD_NAME.fullmatch(name):
            circles[int(match[1])] = _cylinders(name, data)
        elif match := PATH_NAME.fullmatch(name):
            paths[int(match[1])] = name, data
    if not circles:
        raise ValueError(f"{source}: holds no world_N.world file")
    return {
        n: _world(circles[n], _waypoints(*paths[n]) if n in paths else None)
        for n in sorted(circles)
    }


def _size_limit(name: str) -> int:
    """The most bytes that a file of this name may have; 0 if it is neither a world nor a path."""
    if WORLD_NAME.fullmatch(name):
        return MAX_WORLD_BYTES
    return MAX_PATH_BYTES if PATH_NAME.fullmatch(name) else 0


def _check_set(source: Path, files: list[tuple[str, int]]) -> None:
    """Check the names and sizes of a set's worlds and paths, before any is parsed."""
    for name, size in files:
        check_size(f"{source}: {name}", size, _size_limit(name))
    check_size(source, sum(size for _, size in files), MAX_SET_BYTES)
    if sum(bool(WORLD_NAME.fullmatch(name)) for name, _ in files) > MAX_SET_WORLDS:
        raise ValueError(f"{source}: has more than the limit of {MAX_SET_WORLDS:,} worlds")


def _folder_files(folder: Path) -> Iterator[tuple[str, bytes]]:
    """The name and content of each world and path, one at a time."""
    files = [file for file in folder.rglob("*_*.*") if _size_limit(file.name)]
    _check_set(folder, [(file.name, file.stat().st_size) for file in files])
    for file in files:
        yield file.name, read_bytes(file, _size_limit(file.name))


def _archive_files(file: Path) -> Iterator[tuple[str, bytes]]:
    """The same for a tar archive."""
    try:
        check_size(file, file.stat().st_size, MAX_SET_BYTES)
        with tarfile.open(file) as archive:
            wanted = []
            for count, member in enumerate(archive, 1):
                check_size(f"{file}, unpacked", member.offset_data + member.size, MAX_SET_BYTES)
                if count > MAX_ARCHIVE_MEMBERS:
                    raise ValueError(
                        f"{file}: has more than the limit of {MAX_ARCHIVE_MEMBERS:,} files"
                    )
                if _size_limit(name := Path(member.name).name):
                    wanted.append((name, member))
            _check_set(file, [(name, member.size) for name, member in wanted])
            for name, member in wanted:
                if content := archive.extractfile(member):
                    data = content.read(_size_limit(name) + 1)  # a link's own size is 0
                    check_size(f"{file}: {name}", len(data), _size_limit(name))
                    yield name, data
    except (OSError, EOFError, KeyError, tarfile.TarError, lzma.LZMAError, zlib.error) as error:
        raise ValueError(f"{file}: not a BARN folder or tar archive, or a damaged one") from error


def _world(circles: FloatArray, waypoints: FloatArray | None) -> World:
    path = np.empty((0, 2)) if waypoints is None else waypoints
    return World(circles, start=START, goal=GOAL, path=path, goal_tolerance=GOAL_TOLERANCE)


def _waypoints(name: object, data: bytes) -> FloatArray:
    """K x 2 points in metres, from a .npy file of cells. An empty file has none."""
    try:
        cells = np.load(io.BytesIO(data)) if data else []
        waypoints: FloatArray = np.asarray(cells, float).reshape(-1, 2) * CELL_SIZE + CELL_ORIGIN
        if not np.isfinite(waypoints).all():
            raise ValueError("a cell is not finite")
    # NumPy allocates the shape that a damaged header claims, before it reads any data.
    except (ValueError, TypeError, EOFError, MemoryError) as error:
        raise ValueError(f"{name}: the path file is not an array of cells") from error
    return waypoints


class _TreeWithoutDoctype(ElementTree.TreeBuilder):
    """A DOCTYPE's entities could expand a file far beyond its limit, and SDF never has one."""

    def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
        raise ValueError("it has a DOCTYPE")


def _cylinders(name: object, sdf: bytes) -> FloatArray:
    """N x 3 circles. The models listed again under <state> are not read."""
    try:
        root = ElementTree.fromstring(sdf, ElementTree.XMLParser(target=_TreeWithoutDoctype()))
        circles = np.array(
            [
                [float(x), float(y), float(radius)]
                for model in root.iterfind("world/model")
                if (radius := model.findtext("link/collision/geometry/cylinder/radius"))
                for x, y, *_ in [model.findtext("pose", "0 0").split()]
            ]
        )
    except (ElementTree.ParseError, ValueError, LookupError) as error:  # the last for an encoding
        raise ValueError(f"{name}: not a BARN world: {error}") from error
    if not len(circles):
        raise ValueError(f"{name}: not a BARN world: it has no cylinders")
    if not (np.isfinite(circles).all() and (circles[:, 2] >= 0.0).all()):
        raise ValueError(f"{name}: a cylinder has a negative radius, or a value that is not finite")
    return circles
