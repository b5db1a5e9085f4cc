"""The `sensors` suite: the defects of the lasers and odometry in the user's recordings."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fcbf_ros.bench.sensor_defects import INCIDENCES, RANGES, measure_defects
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table

ROWS: dict[str, tuple[str, float, str, Sequence[float]]] = {  # label, scale, format and bins
    "scans": ("Scans", 1, "d", ()),
    "beams": ("Beams", 1, "d", ()),
    "rate": ("Rate, Hz", 1, ".1f", ()),
    "no_return": ("Beams without a return, %", 100, ".0f", ()),
    "noise_at_rest": ("Noise at rest, {} m, mm", 1000, ".1f", RANGES),
    "noise_along_surfaces": ("Noise along surfaces, {} m, mm", 1000, ".1f", RANGES),
    "dropouts_by_range": ("Dropouts, {} m, %", 100, ".2f", RANGES),
    "dropouts_by_incidence": ("Dropouts, {}° from head-on, %", 100, ".2f", INCIDENCES),
    "phantoms": ("Phantoms a scan", 1, ".3f", ()),
    "mixed_edges": ("Edges with a mixed return, %", 100, ".1f", ()),
    "sweep_time": ("Declared sweep time, ms", 1000, ".0f", ()),
    "stamp_jitter": ("Stamp jitter, ms", 1000, ".1f", ()),
    "stamp_offset": ("Average beam older than its stamp, ms", 1000, ".0f", ()),
    "delay": ("Stamp to arrival, median, ms", 1000, ".0f", ()),
    "longest_delay": ("Stamp to arrival, 99th percentile, ms", 1000, ".0f", ()),
    "distance_error": ("Odometry overstates distance, %", 100, ".1f", ()),
    "turn_error": ("Odometry overstates turns, %", 100, ".1f", ()),
    "veer": ("Odometry veers, mrad/m", 1000, ".1f", ()),
}


def measure(options: Options) -> Figures:
    if not options.recordings:
        return {"skipped": "it needs --recordings PATH..., each a bag or a CARMEN log"}
    return {"recordings": [{"name": r.name, **measure_defects(r)} for r in options.recordings]}


def report(figures: Figures) -> str:
    recordings = figures["recordings"]
    return table(["Recording", *(r["name"] for r in recordings)], _rows(recordings))


def _rows(recordings: list[Figures]) -> Iterator[list[str]]:
    for key, (label, scale, form, edges) in ROWS.items():
        labels = [label.format(f"{low:g} to {high:g}") for low, high in pairwise(edges)] or [label]
        columns = [r[key] if edges else [r[key]] for r in recordings]
        for name, *values in zip(labels, *columns, strict=True):
            yield [name, *(shown(value and scale * value, form) for value in values)]


SUITE = Suite(measure, report, by_default=False)
