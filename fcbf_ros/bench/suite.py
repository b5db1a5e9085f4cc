"""What the suites of `fcbf bench` share: their options, their worlds and their tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fcbf_ros.bench.clutter import FIELD, clutter_world
from fcbf_ros.bench.crossings import Person
from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.sim.world import World

BARN_FIELD = (4.8, 9.5)  # m
SCENES, QUICK_SCENES = 500, 8  # of the people suite

Figures = dict[str, Any]
"""A suite's results, as they stand in bench.json."""


class Course(NamedTuple):
    name: str
    worlds: Mapping[int, World]
    field: tuple[float, float]  # the values of y between which the robot is among the obstacles


class Options(NamedTuple):
    out: Path
    worlds: int
    episodes: int
    seed: int = 0
    jobs: int = 0
    quick: bool = False
    barn: Mapping[int, World] | None = None
    pedestrians: Sequence[Person] | None = None
    recordings: Sequence[SensorLog] = ()
    scenes: int = SCENES
    gazebo_models: Path | None = None  # a folder with the vendors' models

    def course(self, most: int | None = None) -> Course:
        """BARN's worlds, spread over its range of difficulty, or else the project's own."""
        count = min(self.worlds, most or self.worlds)
        if self.barn is None:
            seeds = range(self.seed, self.seed + count)
            return Course("clutter", {seed: clutter_world(seed) for seed in seeds}, FIELD)
        numbers = list(self.barn)
        count = min(count, len(numbers))
        chosen = [numbers[(2 * i + 1) * len(numbers) // (2 * count)] for i in range(count)]
        return Course("BARN", {number: self.barn[number] for number in chosen}, BARN_FIELD)


class Suite(NamedTuple):
    measure: Callable[[Options], Figures]  # {"skipped": why} if it cannot run here
    report: Callable[[Figures], str]  # as Markdown
    failed: Callable[[Figures], bool] | None = None  # whether the filter broke a promise
    by_default: bool = True


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table whose columns line up in a terminal too."""
    cells = [list(head), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def shown(value: float | None, form: str) -> str:
    """A figure in the given format, or a dash if there is none."""
    return "-" if value is None else format(value, form)
