"""A map_server map as a world: the outline of its occupied cells becomes walls."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from fcbf_ros.core.geometry import BoolArray, FloatArray, Pose, to_points, to_rows
from fcbf_ros.sim.fields import check_keys, number, numbers
from fcbf_ros.sim.world import World

REQUIRED_KEYS = ("image", "resolution", "origin")
DEFAULTS = {"mode": "trinary", "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.25}
MODES = ("trinary", "scale", "raw")
WHITE = 255
RAW_OCCUPIED = 100  # in raw mode a pixel is a percentage, and anything above is unknown

MAX_MAP_CELLS = 100_000_000  # 500 m square at 5 cm
MAX_MAP_WALLS = 2_000_000  # straight pieces of the outline
STRIP_CELLS = 1_000_000  # converted at a time, since floats for a whole image would not fit
START_SEARCH_CELLS = 16_000_000  # a larger map is coarsened to this for the search for its start
TOO_MANY_CELLS = f"has more than the limit of {MAX_MAP_CELLS:,} pixels; crop or coarsen the map"


def map_world(content: Mapping[str, Any], folder: Path) -> World:
    """The world for a map's YAML content. It starts at the most open spot and has no goal."""
    check_keys(content, [*REQUIRED_KEYS, *DEFAULTS])
    for key in REQUIRED_KEYS:
        if key not in content:
            raise ValueError(f"a map needs '{key}'")
    settings = {**DEFAULTS, **content}
    resolution = number(settings["resolution"], "resolution", 1e-4, 100.0)
    origin = Pose(*numbers(settings["origin"], "origin", "x, y, yaw"))
    occupied_above = number(settings["occupied_thresh"], "occupied_thresh", 0.0, 1.0)
    free_below = number(settings["free_thresh"], "free_thresh", 0.0, 1.0)
    mode, negate = settings["mode"], settings["negate"]
    if mode not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}, not {mode!r:.60}")
    if negate not in (0, 1):
        raise ValueError(f"negate must be 0 or 1, not {negate!r:.60}")

    occupied_strips, free_strips = [], []
    for pixels in _rgba_strips(folder / str(settings["image"])):
        occupancy = _occupancy(pixels, mode, negate)
        occupied_strips.append(occupancy > occupied_above)
        free_strips.append(occupancy < free_below)
    # An image's first row is its top, and a map's is its bottom.
    occupied, free = np.vstack(occupied_strips)[::-1], np.vstack(free_strips)[::-1]
    del occupied_strips, free_strips
    if not free.any():
        raise ValueError("the map has no free cell; check negate and free_thresh")

    along_x = _edges(occupied, MAX_MAP_WALLS)
    along_y = _edges(occupied.T, MAX_MAP_WALLS - len(along_x))[:, [1, 0, 3, 2]]
    ends = np.vstack([along_x, along_y]).reshape(-1, 2) * resolution
    x, y = _most_open_spot(free)
    start = origin.compose(Pose(x * resolution, y * resolution, 0.0))
    return World(walls=to_rows(origin.to_world(to_points(ends))).reshape(-1, 4), start=start)


def _rgba_strips(file: Path) -> Iterator[NDArray[np.uint8]]:
    """The image from the top down, in strips of rows x columns x 4. Raises ValueError."""
    try:
        with warnings.catch_warnings():  # Pillow warns of sizes that are within our limit
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(file)
        with image:
            width, height = image.size
            if width * height > MAX_MAP_CELLS:
                raise Image.DecompressionBombError
            rows = max(1, STRIP_CELLS // width)
            for top in range(0, height, rows):
                strip = image.crop((0, top, width, min(top + rows, height)))
                if strip.mode.startswith("I"):  # 16 bits, which convert() would clip
                    strip = Image.fromarray((np.asarray(strip) >> 8).astype(np.uint8))
                yield np.asarray(strip.convert("RGBA"))
    except Image.DecompressionBombError as error:
        raise ValueError(f"{file}: {TOO_MANY_CELLS}") from error
    except (OSError, ValueError, SyntaxError) as error:  # the last is Pillow's for a broken PNG
        reason = getattr(error, "strerror", None) or "not an image, or cut short"
        raise ValueError(f"{file}: {reason}") from error


def _occupancy(pixels: NDArray[np.uint8], mode: str, negate: bool) -> FloatArray:
    """From 0 to 1, and NaN where it is unknown."""
    shade = (pixels[..., 0].astype(np.uint16) + pixels[..., 1] + pixels[..., 2]) / 3
    if mode == "raw":
        return np.where(shade <= RAW_OCCUPIED, shade / RAW_OCCUPIED, np.nan)
    return np.where(pixels[..., 3] == WHITE, (shade if negate else WHITE - shade) / WHITE, np.nan)


def _most_open_spot(free: BoolArray) -> tuple[float, float]:
    """The x and y, in cells, of the free cell that is furthest from any other kind of cell."""
    block = math.ceil(math.sqrt(free.size / START_SEARCH_CELLS))  # cells a side
    coarse = free
    for axis in (0, 1):
        coarse = np.logical_and.reduceat(coarse, np.arange(0, free.shape[axis], block), axis)
    if coarse.any():
        distances = ndimage.distance_transform_edt(np.pad(coarse, 1))[1:-1, 1:-1]
        row, column = (block * index for index in divmod(int(distances.argmax()), coarse.shape[1]))
    else:
        row, column = divmod(int(free.argmax()), free.shape[1])
    return column + 0.5, row + 0.5


def _edges(occupied: BoolArray, most: int) -> FloatArray:
    """The outline's edges that run along rows, merged into M x 4 segments, in cells.

    Raises ValueError if there are more than `most`.
    """
    padded = np.pad(occupied, 1)
    steps = np.diff((padded[1:] != padded[:-1]).view(np.int8), axis=1)
    if np.count_nonzero(steps) > 2 * most:  # each segment has a step at either end
        raise ValueError(
            f"the map's outline has more than the limit of {MAX_MAP_WALLS:,} walls; "
            "crop the map, or remove its speckle"
        )
    row, first = np.nonzero(steps > 0)
    _, last = np.nonzero(steps < 0)
    return np.column_stack([first, row, last, row]).astype(float)
