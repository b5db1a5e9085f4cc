"""How the base answers its commands, estimated from the odometry.

The model is a delay, limits on speeding up and on braking, a first-order lag and a gain. Every
combination on a grid is simulated, and those that fit about as well as the best give the range of
the estimate.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.replay.drive import Drive

STEP = 0.01  # s
DELAYS = np.arange(0.0, 1.0 + STEP, STEP)  # s
LAGS = np.append(0.0, np.geomspace(0.02, 1.0, 19))  # s
RAMPS = np.append(np.geomspace(0.2, 12.0, 23), math.inf)  # m/s^2 or rad/s^2
GRAIN = (0.02, 0.25)  # s, and share of the lag, that these grids cannot resolve
HALF_TRACKS = np.linspace(0.0, 0.5, 26)  # m
LONGEST = 120.0  # s of a bag that are fitted: those in which the commands change most
FRESH = 0.5  # s after which a base may have dropped a command
HELD = 1.5  # s after which a base that still follows a command has no timeout
MOVING = (0.05, 0.15)  # m/s and rad/s; less is taken for noise
LEAST_CHANGES = 3  # of the command, each as large as its range
LEAST_SAMPLES = 30
MOST_SAMPLES = 30_000  # of odometry in the fit; above 250 Hz it is thinned, to bound the memory
LEAST_FIT = 0.8  # share of the odometry's variance that the model must explain
GAINS = (0.5, 1.5)  # between which a base follows its commands at all
WIDEST = 0.3  # s; a latency less certain than this is no estimate
SIGMAS = 3.0  # of the noise, for the range of an estimate
WINDOW = 0.2  # s over which acceleration is measured
WIDEST_MEDIAN = 201  # samples: WINDOW at 1 kHz


class Fit(NamedTuple):
    delay: float
    lag: float
    latency_range: tuple[float, float]
    ramp: float  # the base's limit on speeding up; inf if the drive shows none
    braking_ramp: float  # the same on braking
    explained: float
    curve: FloatArray  # N x 2: time, and the model's speed or turn rate

    @property
    def latency(self) -> float:
        return self.delay + self.lag


class Axis(NamedTuple):
    """What the drive shows of the speed, or of the turn rate. Zero stands for not seen."""

    fit: Fit | str  # or why there is none
    forward: float
    reverse: float
    speeding_up: float
    braking: float


class Response(NamedTuple):
    speed: Axis
    turn: Axis
    holds_commands: bool  # they are sent only on change, and the base keeps to the last

    @property
    def fits(self) -> list[Fit]:
        return [axis.fit for axis in (self.speed, self.turn) if isinstance(axis.fit, Fit)]


def estimate_response(drive: Drive) -> Response:
    holds = _holds_commands(drive)
    speed, turn = _extremes(drive, 0), _extremes(drive, 1)
    up, down = speed[2:]
    return Response(
        Axis(_fit_axis(drive, 0, holds, {1.0, down / up if up and down else 1.0}), *speed),
        Axis(_fit_axis(drive, 1, holds, {1.0}), *turn),
        holds,
    )


def _holds_commands(drive: Drive) -> bool:
    """Whether the robot mostly moved on, long after a command to move."""
    asked, ages = drive.commands_at(drive.track[:, 0])
    old = (ages > HELD) & (np.abs(asked) > MOVING).any(axis=1)
    moving = (np.abs(drive.track[old, 4:]) > MOVING).any(axis=1)
    return "cmd" in drive.topics and bool(old.any() and moving.mean() > 0.5)


def _extremes(drive: Drive, axis: int) -> tuple[float, float, float, float]:
    """The top speed each way, and the hardest speeding up and braking that stand out from noise."""
    times, raw = drive.track[:, 0], drive.track[:, 4 + axis]
    width = 2 * max(1, round(0.5 * WINDOW / float(np.median(np.diff(times))))) + 1
    values = median_filter(raw, min(width, WIDEST_MEDIAN), mode="nearest")
    least = max(MOVING[axis], 2.0 * SIGMAS * float(np.median(np.abs(np.diff(raw)))))
    gain = np.abs(np.interp(times + WINDOW, times, values)) - np.abs(values)
    forward, reverse = (float(v.max()) if v.max() > least else 0.0 for v in (values, -values))
    up, down = (float(g.max()) / WINDOW if g.max() > least else 0.0 for g in (gain, -gain))
    return forward, reverse, up, down


def _fit_axis(drive: Drive, axis: int, holds: bool, ratios: set[float]) -> Fit | str:
    """`ratios` are those to try of the limit on braking to the limit on speeding up."""
    if "cmd" not in drive.topics:
        return "the bag has no commands"
    times = _liveliest_times(drive, axis)
    asked, ages = drive.commands_at(times)
    span = float(np.ptp(asked[:, axis]))
    if span < MOVING[axis] or np.abs(np.diff(asked[:, axis])).sum() < LEAST_CHANGES * span - 1e-9:
        return "the commands change too little"
    rows = drive.track[(drive.track[:, 0] >= times[0]) & (drive.track[:, 0] <= times[-1])]
    last, age = drive.commands_at(rows[:, 0])
    rows = rows[np.isfinite(age) & (holds | (age <= FRESH) | ~last.any(axis=1))]
    if len(rows) < LEAST_SAMPLES:
        return "too little odometry came while commands were in force"
    rows = rows[:: math.ceil(len(rows) / MOST_SAMPLES)]
    if np.ptp(rows[:, 4 + axis]) < MOVING[axis]:
        return "the odometry's twist does not follow the commands"
    if not holds:
        asked[ages > HELD] = 0.0
    first = float(drive.twists_at(times[:1])[0, axis])
    candidates = [asked, *_saturated(asked, drive.twists_at(times + FRESH / 2))]
    stamps, measured, smoothing = rows[:, 0], rows[:, 4 + axis], drive.smoothing[axis]
    fits = [
        _fit(times, _simulate(c[:, axis], first, smoothing, ratio), stamps, measured, ratio)
        for c in candidates
        for ratio in sorted(ratios)
    ]
    fit = max(fits, key=lambda fit: fit.explained)
    low, high = fit.latency_range
    if fit.explained < LEAST_FIT:
        return f"the commands explain only {max(fit.explained, 0.0):.0%} of the motion"
    if high - low > WIDEST or fit.delay >= DELAYS[-1] or fit.lag >= LAGS[-1]:
        return f"anything from {low:.2f} to {high:.2f} s fits; record sharper starts and stops"
    return fit


def _liveliest_times(drive: Drive, axis: int) -> FloatArray:
    start, end = drive.track[[0, -1], 0]
    if end - start > LONGEST and len(drive.commands) > 1:
        times = drive.commands[:, 0]
        change = np.cumsum(np.abs(np.diff(drive.commands[:, 1 + axis], prepend=0.0)))
        best = times[(np.interp(times + LONGEST, times, change) - change).argmax()]
        start = max(start, min(best - HELD, end - LONGEST))
    return np.arange(start, min(end, start + LONGEST), STEP, dtype=np.float64)


def _saturated(asked: FloatArray, measured: FloatArray) -> list[FloatArray]:
    """If commands exceed the top speed: them, scaled down until neither wheel does."""
    top = float(np.percentile(np.abs(measured[:, 0]), 95))
    if not MOVING[0] < top < 0.9 * np.abs(asked[:, 0]).max():
        return []
    wheels = (np.abs(asked) @ (1.0, half_track) for half_track in HALF_TRACKS)
    scaled = (asked * (top / np.maximum(wheel, top))[:, None] for wheel in wheels)
    return [min(scaled, key=lambda twists: float(np.abs(twists - measured).sum()))]


def _simulate(asked: FloatArray, first: float, smoothing: float, ratio: float) -> FloatArray:
    """The undelayed response to commands `STEP` apart: times x LAGS x RAMPS."""
    share = -np.expm1(-STEP / np.maximum(LAGS, 1e-9))[:, None]
    reach, ramped = RAMPS * STEP, np.full(len(RAMPS), first)
    responses = np.full((len(asked), len(LAGS), len(RAMPS)), first)
    for index, command in enumerate(asked[1:].tolist()):
        gap = command - ramped
        step = np.where(gap * ramped < 0.0, ratio * reach, reach)
        ramped += np.minimum(np.maximum(gap, -step), step)
        responses[index + 1] = responses[index] + share * (ramped - responses[index])
    uniform_filter1d(responses, round(smoothing / STEP) + 1, 0, responses, mode="nearest")
    return responses


def _fit(
    times: FloatArray, responses: FloatArray, stamps: FloatArray, measured: FloatArray, ratio: float
) -> Fit:
    samples = np.rint((stamps - times[0]) / STEP).astype(np.intp)
    errors, gains = np.empty((2, len(DELAYS), len(LAGS), len(RAMPS)))
    for shift in range(len(DELAYS)):
        model = responses[np.maximum(samples - shift, 0)]
        power = np.einsum("nlr,nlr->lr", model, model)
        overlap = np.einsum("n,nlr->lr", measured, model)
        gain = gains[shift] = np.clip(overlap / np.maximum(power, 1e-12), *GAINS)
        errors[shift] = measured @ measured - 2.0 * gain * overlap + gain * gain * power
    delay, lag, ramp = best = np.unravel_index(errors.argmin(), errors.shape)
    curve = gains[best] * responses[:, lag, ramp]
    residual = measured - curve[np.maximum(samples - delay, 0)]

    # Residuals that resemble their neighbours count as fewer independent samples.
    error = max(float(residual @ residual), 1e-9)
    alike = max(float(residual[1:] @ residual[:-1]) / error, 0.0)
    independent = max(len(residual) * (1.0 - alike) / (1.0 + alike), 1.0)
    plausible = errors <= error * (1.0 + SIGMAS**2 / independent)
    latencies = (DELAYS[:, None] + LAGS)[plausible.any(axis=2)]
    if unlimited := plausible[..., -1].any():  # a needless ramp would hide some of the lag
        delay, lag = np.unravel_index(errors[..., -1].argmin(), errors.shape[:2])
        curve = gains[delay, lag, -1] * responses[:, lag, -1]
    grain = GRAIN[0] + GRAIN[1] * float(LAGS[lag])
    return Fit(
        delay=float(DELAYS[delay]),
        lag=float(LAGS[lag]),
        latency_range=(max(float(latencies.min()) - grain, 0.0), float(latencies.max()) + grain),
        ramp=math.inf if unlimited else float(RAMPS[ramp]),
        braking_ramp=math.inf if unlimited else ratio * float(RAMPS[ramp]),
        explained=1.0 - error / (len(measured) * float(measured.var())),
        curve=np.column_stack((times + DELAYS[delay], curve)),
    )
