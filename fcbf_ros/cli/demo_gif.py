"""A small GIF of a drawing in a few colours on white."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image

TINTS = 8  # of each colour, for smooth edges
PALETTE_SIZE = 256
UNCHANGED = PALETTE_SIZE - 1  # the transparent entry
NO_DITHER: Any = 0  # Ubuntu 22.04's Pillow has no Image.Dither


def write_gif(
    file: Path, frames: Iterable[Image.Image], colours: Sequence[str], period: float, hold: float
) -> None:
    """It loops, with `period` seconds for each RGB frame and `hold` for the last."""
    palette = _palette(colours)
    indexed = (frame.quantize(palette=palette, dither=NO_DITHER) for frame in frames)
    first, *rest = _changes(indexed)
    milliseconds = [round(1000 * period)] * len(rest) + [round(1000 * hold)]
    first.save(
        file,
        save_all=True,
        append_images=rest,
        duration=milliseconds if rest else milliseconds[0],
        loop=0,
        transparency=UNCHANGED,
        disposal=1,  # each frame is laid over the last
        optimize=False,
    )


def _palette(colours: Sequence[str]) -> Image.Image:
    """One for all frames, so that nothing flickers. White comes first, and fills the rest."""
    tints = np.linspace([to_rgb(colour) for colour in colours], 1.0, TINTS, endpoint=False)
    levels = bytes([255, 255, 255, *(round(255 * level) for level in tints.flat)])
    palette = Image.new("P", (1, 1))
    palette.putpalette(levels.ljust(3 * PALETTE_SIZE, b"\xff"))
    return palette


def _changes(frames: Iterable[Image.Image]) -> Iterator[Image.Image]:
    """Each frame, transparent where it is like the last. Pillow 9 does not do this itself."""
    before = None
    for frame in frames:
        pixels = np.asarray(frame)
        if before is not None:
            frame.paste(UNCHANGED, mask=Image.fromarray(pixels == before))
        before = pixels
        yield frame
