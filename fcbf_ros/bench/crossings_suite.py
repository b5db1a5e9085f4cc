"""The `crossings` suite: recorded pedestrians, taken as moving and taken as static."""

from fcbf_ros.bench import crossings
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table

CROSSINGS, QUICK_CROSSINGS = 200, 4
CONTACTS = {
    "covered": "Contacts while moving: covered by the promise",
    "too_fast": f"Contacts while moving: person over {crossings.TOP_SPEED:g} m/s",
    "seen_late": f"Contacts while moving: person seen for under {crossings.SEEN_IN_TIME:g} s",
    "at_rest": "People who walked into the robot at rest",
}


def draw(options: Options, most: int | None = None) -> dict[int, crossings.Crossing]:
    """The crossings by seed; none without a recording."""
    if options.pedestrians is None:
        return {}
    count = QUICK_CROSSINGS if options.quick else CROSSINGS
    seeds = range(options.seed, options.seed + min(count, most or count))
    return {seed: crossings.draw_crossing(options.pedestrians, seed) for seed in seeds}


def measure(options: Options) -> Figures:
    if options.pedestrians is None:
        return {"skipped": "it needs --pedestrians FILE, such as the ETH recording's obsmat.txt"}
    drawn = draw(options).values()
    figures = {}
    for mode in crossings.MODES:
        jobs = [(crossing, mode) for crossing in drawn]
        results = run_all(crossings.cross, jobs, f"crossings, people as {mode}", options.jobs)
        figures[mode] = crossings.summarise(results)
    return figures


def report(figures: Figures) -> str:
    modes = figures.values()
    rows = [
        ["Arrivals", *(f"{mode['arrivals']} of {mode['crossings']}" for mode in modes)],
        ["Mean time, s", *(shown(mode["mean_time"], ".1f") for mode in modes)],
        *([label, *(m[f"contacts_{kind}"] for m in modes)] for kind, label in CONTACTS.items()),
    ]
    return table(["People taken as", *figures], rows)


def failed(figures: Figures) -> bool:
    return bool(figures["moving"]["contacts_covered"])


SUITE = Suite(measure, report, failed)
