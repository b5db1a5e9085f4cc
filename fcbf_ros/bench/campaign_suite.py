"""The `campaign` suite: many hostile episodes, and no contact with what was seen in time."""

from fcbf_ros.bench import campaign
from fcbf_ros.bench.parallel import run_all
from fcbf_ros.bench.suite import Figures, Options, Suite, table


def measure(options: Options) -> Figures:
    seeds = range(options.seed, options.seed + options.episodes)
    return campaign.summarise(run_all(campaign.run_seed, seeds, "campaign", options.jobs))


def report(figures: Figures) -> str:
    rows = ([name.replace("_", " ").capitalize(), _cell(value)] for name, value in figures.items())
    return table(["Campaign", "Result"], rows)


def failed(figures: Figures) -> bool:
    return bool(figures["contacts_seen_in_time"] or figures["broken_limits"])


def _cell(value: object) -> str:
    if isinstance(value, list):
        return f"{len(value)}, at seeds {value}" if value else "0"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


SUITE = Suite(measure, report, failed)
