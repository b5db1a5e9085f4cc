"""A grid of bases, each a delay, a first-order lag and a gain, and how well each explains the pose.

A model's cost is its negative log-likelihood, less the best model's.
"""

from typing import NamedTuple

import numpy as np

from fcbf_ros.core.geometry import FloatArray

LATENCIES = np.append(np.arange(0, 50, 2), np.arange(50, 111, 5)) / 100.0  # s: delay plus lag
LAG_SHARES = np.array([0.0, 0.5, 1.0])  # of the latency
GAINS = np.array([0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.2])
STEP = 0.02  # s
AGES = np.arange(0.0, 2.5, STEP)  # s; older commands have no more effect
FREEDOM = 3.0  # of Student's t. Its long tails make a push about as costly for every model
PLAUSIBLE = 4.0  # the cost up to which a model may be the true one
REFUTED = 30.0  # no cost grows beyond this, so that later evidence can overturn any belief


class Estimate(NamedTuple):
    """The best latency and the range of plausible ones, in s."""

    best: float
    low: float
    high: float


def _weights() -> FloatArray:
    """LAG_SHARES x LATENCIES x AGES: how much of the command of each age is in a base's motion.

    They are the second differences of its response to a ramp.
    """
    lags = np.maximum(np.outer(LAG_SHARES, LATENCIES), 1e-9)[..., None]
    delays = LATENCIES[:, None] - lags
    elapsed = np.maximum(np.append(-STEP, AGES) - delays, 0.0)
    ramp = elapsed + lags * np.expm1(-elapsed / lags)
    weights: FloatArray = np.diff(np.diff(ramp) / STEP, append=1.0)
    return weights


WEIGHTS = _weights()


def misfit(sent: FloatArray, rate: float, noise: float) -> FloatArray:
    """The cost of one measured mean `rate`, given the mean command `sent` each of AGES earlier."""
    costs: FloatArray = (GAINS / noise)[:, None, None] * np.einsum("sla,a->sl", WEIGHTS, sent)
    costs -= rate / noise
    costs *= costs
    costs += FREEDOM
    np.log(costs, out=costs)
    costs *= 0.5 * (FREEDOM + 1.0)
    return costs.reshape(-1, len(LATENCIES))


class Evidence:
    """The cost of each model so far."""

    def __init__(self, gain_cost: float) -> None:
        """At first a model costs `gain_cost` for each unit that its gain is off 1."""
        prior = np.repeat(gain_cost * np.abs(GAINS - 1.0), len(LAG_SHARES))
        self._costs = np.outer(prior, np.ones(len(LATENCIES)))

    def add(self, costs: FloatArray) -> None:
        costs = costs + self._costs
        self._costs = np.minimum(costs - costs.min(), REFUTED)

    def estimate(self) -> Estimate:
        profile = self._costs.min(axis=0)
        plausible = LATENCIES[profile <= PLAUSIBLE]
        return Estimate(LATENCIES.item(profile.argmin()), plausible.item(0), plausible.item(-1))
