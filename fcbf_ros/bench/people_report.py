"""The `people` suite's tables, and the targets that the filter misses."""

from collections.abc import Iterator, Mapping, Sequence

from fcbf_ros.bench.people_cover import APPEARED, COVERED, NOTICE, SEEN_LATE, STRAYED
from fcbf_ros.bench.people_trial import FILTER, NAV2, UNTRACKED
from fcbf_ros.bench.suite import Figures, shown, table

NAMES = {FILTER: "FCBF (ours)", UNTRACKED: "FCBF, tracking off", NAV2: "Nav2 chain (a model)"}
SCENE_TIME, CROSSING_TIME, TICK_TIME = 1.3, 1.5, 2.0  # the most, each over its reference
ARRIVALS, TIME_LOST = 0.98, 0.03
SCENE_COLUMNS = {  # the label and the format
    "in_view": (f"Of those, in view for {NOTICE:g} s", "d"),
    "at_rest": ("At rest", "d"),
    "ratio": ("Time over empty", ".2f"),
}
CROSSING_COLUMNS = {
    COVERED: ("Covered", "d"),
    SEEN_LATE: ("Seen late", "d"),
    APPEARED: ("Appeared", "d"),
    STRAYED: ("Strayed", "d"),
    "at_rest": ("At rest", "d"),
    "ratio": ("Time over unfiltered", ".2f"),
}
NO_RECORDING = "The recorded crossings need --pedestrians FILE, such as ETH's obsmat.txt."


def report(figures: Figures) -> str:
    scenes, crossings = figures["scenes"], figures["crossings"]
    parts = [
        _runs("Scenes", scenes, SCENE_COLUMNS),
        _runs("Ours, by kind", figures["kinds"], SCENE_COLUMNS),
        _contacts("Scene", scenes),
        _runs("Recorded crossings", crossings, CROSSING_COLUMNS) if crossings else NO_RECORDING,
        _contacts("Crossing", crossings),
        _nobody(figures["nobody"]),
        _ticks(figures["tick"]),
        "\n".join(f"- Not met: {text}" for text in _misses(figures)) or "Every target is met.",
    ]
    return "\n\n".join(filter(None, parts))


def _runs(title: str, rows: Sequence[Figures], columns: Mapping[str, tuple[str, str]]) -> str:
    return table(
        [title, "Profile", "Goals", "Moving contacts", *(label for label, _ in columns.values())],
        (
            [
                *(row.get("kind") or NAMES[row["contender"]], row["profile"]),
                *(f"{row['goals']} of {row['runs']}", len(row["moving"])),
                *(shown(row[key], form) for key, (_, form) in columns.items()),
            ]
            for row in rows
        ),
    )


def _contacts(title: str, rows: Sequence[Figures]) -> str:
    """Every moving contact of the filter; those of the others are in the saved figures."""
    lines = [
        [
            *(f"{c['seed']} ({c['kind']})", row["profile"], f"{c['time']:.1f}"),
            f"{c['speed']:.2f}" + (", from rest" if c["began_at_rest"] else ""),
            *(c["cause"].replace("_", " "), c["detail"]),
        ]
        for row in _ours(rows)
        for c in row["moving"]
    ]
    head = [f"{title} with a moving contact", "Profile", "At, s", "m/s", "Finding", "Why"]
    return table(head, lines) if lines else ""


def _nobody(rows: Sequence[Figures]) -> str:
    return table(
        ["Nobody there", "Profile", "Goals", "Tracking off", "Time, s", "Tracking off", "Lost"],
        (
            [
                *(row["place"], row["profile"], f"{row['goals']} of {row['worlds']}"),
                *(row["untracked_goals"], shown(row["seconds"], ".1f")),
                *(shown(row["untracked_seconds"], ".1f"), shown(row["lost"], ".1%")),
            ]
            for row in rows
        ),
    )


def _ticks(rows: Sequence[Figures]) -> str:
    return table(
        ["Tick", "Walkers in a scan", "Mean, µs", "99th percentile, µs", "Empty, µs", "Over empty"],
        (
            [
                *(row["profile"], f"{row['in_view']:.1f} of {row['walkers']}"),
                *(f"{row['crowded'][key]:.0f}" for key in ("mean_us", "p99_us")),
                *(f"{row['empty']['mean_us']:.0f}", f"{row['ratio']:.2f}"),
            ]
            for row in rows
        ),
    )


def _misses(figures: Figures) -> Iterator[str]:
    for part, count, arrivals, most in (
        ("scenes", "in_view", 1.0, SCENE_TIME),
        ("crossings", COVERED, ARRIVALS, CROSSING_TIME),
    ):
        for row in _ours(figures[part]):
            where = f"{part}, {row['profile']}"
            if row[count]:
                yield f"{where}: no moving contact with a walker seen in time; {row[count]} made"
            if row["wall_contacts"]:
                yield f"{where}: no contact with a wall; seeds {row['wall_contacts']}"
            if row["goals"] < arrivals * row["runs"]:
                yield f"{where}: {arrivals:.0%} of the goals; not in seeds {row['no_goal']}"
            if (row["ratio"] or 0.0) > most:
                yield f"{where}: at most {most:g} times as long"
    for row in figures["nobody"]:
        where = f"{row['place']}, {row['profile']}"
        if row["contacts"]:
            yield f"{where}: no contact"
        if (row["lost"] or 0.0) > TIME_LOST or row["goals"] < row["untracked_goals"]:
            yield f"{where}: no goal and at most {TIME_LOST:.0%} of the time lost to tracking"
    for row in figures["tick"]:
        if row["ratio"] > TICK_TIME:
            yield f"tick, {row['profile']}: at most {TICK_TIME:g} times that of the empty scene"


def _ours(rows: Sequence[Figures]) -> list[Figures]:
    return [row for row in rows if row["contender"] == FILTER]
