"""How times are taken: on the wall clock, each the least of a few tries, to shed other load."""

from collections.abc import Sequence

import numpy as np

REPEATS = 3


def spread(seconds: Sequence[float]) -> dict[str, float]:
    """The mean and the 99th percentile, in microseconds."""
    return {
        "mean_us": 1e6 * float(np.mean(seconds)),
        "p99_us": 1e6 * float(np.percentile(seconds, 99)),
    }
