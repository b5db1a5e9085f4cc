"""A map_server map as a world: the outline of its occupied cells becomes walls."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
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


def map_world(content: Mapping[str, Any], folder: Path) -> World:
    """The world for a map's YAML content. It starts at the most open spot and has no goal."""
    check_keys(content, [*REQUIRED_KEYS, *DEFAULTS])
    for key in REQUIRED_KEYS:
        if key not in content:
            raise ValueError(f"a map needs '{key}'")
    settings = {**DEFAULTS, **content}
    resolution = number(settings["resolution"], "resolution", 1e-4, 100.0)
    origin = Pose(*numbers(settings["origin"], "origin", "x, y, yaw"))
    occupancy = _occupancy(folder / str(settings["image"]), settings["mode"], settings["negate"])
    occupied = occupancy > number(settings["occupied_thresh"], "occupied_thresh", 0.0, 1.0)
    free = occupancy < number(settings["free_thresh"], "free_thresh", 0.0, 1.0)
    if not free.any():
        raise ValueError("the map has no free cell; check negate and free_thresh")

    along_y = _edges(occupied.T)[:, [1, 0, 3, 2]]
    ends = np.vstack([_edges(occupied), along_y]).reshape(-1, 2) * resolution
    room = ndimage.distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1]
    row, column = divmod(int(room.argmax()), room.shape[1])
    start = origin.compose(Pose((column + 0.5) * resolution, (row + 0.5) * resolution, 0.0))
    return World(walls=to_rows(origin.to_world(to_points(ends))).reshape(-1, 4), start=start)


def _occupancy(file: Path, mode: Any, negate: Any) -> FloatArray:
    """From 0 to 1, NaN where unknown; row 0 is the bottom of the image."""
    if mode not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    if negate not in (0, 1):
        raise ValueError(f"negate must be 0 or 1, not {negate!r}")
    try:
        with Image.open(file) as image:
            if image.mode.startswith("I"):  # 16 bits, which convert() would clip
                image_8_bit = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
            else:
                image_8_bit = image
            pixels = np.asarray(image_8_bit.convert("RGBA"))[::-1]
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not an image, or cut short"
        raise ValueError(f"{file}: {reason}") from error
    shade = pixels[..., :3].mean(axis=2)
    if mode == "raw":
        return np.where(shade <= RAW_OCCUPIED, shade / RAW_OCCUPIED, np.nan)
    return np.where(pixels[..., 3] == WHITE, (shade if negate else WHITE - shade) / WHITE, np.nan)


def _edges(occupied: BoolArray) -> FloatArray:
    """The outline's edges that run along rows, merged into M x 4 segments, in cells."""
    padded = np.pad(occupied, 1)
    steps = np.diff((padded[1:] != padded[:-1]).astype(np.int8), axis=1)
    row, first = np.nonzero(steps > 0)
    _, last = np.nonzero(steps < 0)
    return np.column_stack([first, row, last, row]).astype(float)
