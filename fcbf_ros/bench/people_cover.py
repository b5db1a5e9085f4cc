"""Whether the promise covers a contact made while moving, judged from the truth alone."""

from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.motion import Motion, brake
from fcbf_ros.core.inputs.clock import Step
from fcbf_ros.sim.encounters import Contact, is_moving, time_in_view
from fcbf_ros.sim.episode import Trace
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.walkers import Walker

NOTICE = 1.0  # s in view that the promise asks for
BASELINE = 0.4  # s over which a walker's velocity is taken: one step of the ETH recording
COVERED, APPEARED, SEEN_LATE, STRAYED = CAUSES = ("covered", "appeared", "seen_late", "strayed")


class Finding(NamedTuple):
    cause: str
    detail: str


def explain(
    contact: Contact, walker: Walker, trace: Trace, config: FilterConfig, laser: Laser
) -> Finding:
    """The first assumption that the walker broke; with none, the contact is covered."""
    deadline = last_chance(contact.time, trace, config)
    began = float(walker.times[0])
    if not walker.stays and began > trace.times[0] and (age := deadline - began) < NOTICE:
        x, y = trace.poses[trace.times.searchsorted(began), :2]
        away = abs(walker.places[0] - complex(x, y))
        when = f"{abs(age):.1f} s {'before' if age > 0.0 else 'after'}"
        return Finding(APPEARED, f"appeared {away:.1f} m away, {when} the stop had to begin")
    seen = time_in_view(trace.encounters.sightings.get(walker, ()), deadline)
    if seen < NOTICE:
        return Finding(SEEN_LATE, f"in view for {seen:.1f} s when the stop had to begin")
    strayed, allowed = _straying(walker, deadline - 1.0 / laser.rate, contact.time, config)
    detail = f"in view for {seen:.1f} s; strayed {strayed:.2f} m of {allowed:.2f} m allowed"
    return Finding(STRAYED if strayed > allowed else COVERED, detail)


def last_chance(time: float, trace: Trace, config: FilterConfig) -> float:
    """The last tick from which the filter's stop would have had the robot at rest by `time`."""
    step = Step(config.period, config.period)
    for tick in range(int(trace.times.searchsorted(time - config.latency)) - 1, 0, -1):
        (before, _), (speed, turn_rate) = trace.published[tick - 1 : tick + 1].tolist()
        # Another controller's commands may step, and the stop begins within the limits.
        accel = np.clip(
            (speed - before) / step.dt, -config.limits.max_decel, config.limits.max_accel
        )
        motion, rests_at = (
            Motion(speed, float(accel), turn_rate),
            trace.times[tick] + config.latency,
        )
        while is_moving(motion.speed, motion.turn_rate) and rests_at <= time:
            motion, rests_at = brake(motion, config.limits, step), rests_at + step.dt
        if rests_at <= time:
            return float(trace.times[tick])
    return float(trace.times[0])


def _straying(
    walker: Walker, since: float, until: float, config: FilterConfig
) -> tuple[float, float]:
    """How far the walker ended from where they were heading, and how far the promise allows.

    A mean velocity is half of `BASELINE` old, and the allowance includes that.
    """
    before, then, now = walker.centres(np.array([since - BASELINE, since, until]))
    ahead, accel = until - since, config.parameters["moving.track_accel"]
    if not accel:  # the strict promise bounds only the speed
        return abs(now - then), config.parameters["moving.max_speed"] * ahead
    expected = then + (then - before) / BASELINE * ahead
    return abs(now - expected), accel * ahead * (ahead + BASELINE) / 2
