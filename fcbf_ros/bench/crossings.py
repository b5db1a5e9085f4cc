"""Crossing a stream of recorded pedestrians, who take no notice of the robot.

The recording is in the format of the ETH walking pedestrians (Pellegrini et al., ICCV 2009).
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import FloatArray, Pose, to_points, to_rows
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.sim import barn
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.encounters import Contact
from fcbf_ros.sim.episode import Tick, run_episode
from fcbf_ros.sim.pedestrians import read_walkers
from fcbf_ros.sim.walkers import BODY_RADIUS, Walker
from fcbf_ros.sim.world import World

TRACKER_RATE = 10.0  # Hz at which the filter is told where people are
HALF_CROSSING = 4.5  # m
TIMEOUT = 60.0  # s
KEPT_MARGIN = 120.0  # s before and after a crossing for which a copy of each person's way is kept
SEEN_IN_TIME = 1.3  # s before a contact: a stop from full speed, the latency and one update
TOP_SPEED = 2.5  # m/s stated for people
ROBOT = {**barn.BARN_RUN, "margin": 0.05}
MODES = {
    "moving": {"moving.max_speed": TOP_SPEED, "moving.trust_still": False},
    "static": {},  # each update gives every person a new id, so none has a velocity
}


class Person(NamedTuple):
    times: FloatArray
    places: FloatArray  # N x 2

    def at(self, times: Any) -> FloatArray:
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.places.T])

    def during(self, since: float, until: float) -> "Person":
        """The samples that cover that time, so that a long stay is not copied whole."""
        first, last = np.searchsorted(self.times, (since, until))
        kept = slice(max(first - 1, 0), last + 1)
        return Person(self.times[kept], self.places[kept])

    def top_speed(self, since: float, until: float) -> float:
        speeds = np.hypot(*np.diff(self.places, axis=0).T) / np.diff(self.times)
        return float(speeds[(self.times[1:] > since) & (self.times[:-1] < until)].max(initial=0.0))


class Crossing(NamedTuple):
    world: World  # with the people as its walkers
    people: list[Person]  # with time 0 at the start of the crossing


class Result(NamedTuple):
    arrived: bool
    seconds: float
    contacts: list[str]  # for each person touched: at_rest, covered, too_fast or seen_late


def read_people(path: Path) -> list[Person]:
    """From columns `frame id x z y ...`."""
    return [Person(walker.times, to_rows(walker.places)) for walker in read_walkers(path)]


def draw_crossing(people: Sequence[Person], seed: int) -> Crossing:
    """Straight across one person's way, timed so that an unfiltered robot would meet them."""
    rng = np.random.default_rng(seed)
    walkers = [p for p in people if math.dist(p.places[0], p.places[-1]) > HALF_CROSSING]
    if not walkers:
        raise ValueError(f"nobody in the recording walks as far as {HALF_CROSSING} m")
    walker = walkers[rng.integers(len(walkers))]
    meeting = walker.times[0] + rng.uniform(0.3, 0.7) * np.ptp(walker.times)
    course = complex(*(walker.places[-1] - walker.places[0]))
    across = rng.choice([1j, -1j]) * course / abs(course) * HALF_CROSSING
    centre = complex(*walker.at(meeting)[0])
    start, goal = centre - across, centre + across
    began = meeting - HALF_CROSSING / barn.barn_config().limits.max_speed
    present = [p for p in people if p.times[-1] > began and p.times[0] < began + TIMEOUT]
    present = [p.during(began - KEPT_MARGIN, began + TIMEOUT + KEPT_MARGIN) for p in present]
    present = [Person(p.times - began, p.places) for p in present]
    world = World(
        start=Pose(start.real, start.imag, np.angle(across)),
        goal=(goal.real, goal.imag),
        walkers=tuple(Walker(p.times, to_points(p.places), phase=i) for i, p in enumerate(present)),
    )
    return Crossing(world, present)


def cross(job: tuple[Crossing, str]) -> Result:
    (world, people), mode = job
    config = FilterConfig.from_parameters({**ROBOT, "sources": [], **MODES[mode]})
    safety = SafetyFilter(config)

    def track(tick: Tick) -> None:
        count = round(tick.time * config.rate)
        if count % round(config.rate / TRACKER_RATE):
            return
        safety.clear_markers()
        for index, person in enumerate(people):
            if person.times[0] <= tick.time <= person.times[-1]:
                key = (index, count if mode == "static" else 0)
                safety.update_marker(tick.time, key, [*person.at(tick.time)[0], BODY_RADIUS])

    driver = GoalSeeker(tuple(world.route[-1]), config.limits.max_speed)
    trace = run_episode(
        safety,
        world,
        driver,
        radius=config.radius,
        laser=None,
        plant=barn.PLANT,
        timeout=TIMEOUT,
        hook=track,
    )
    # One for each person: the first while the robot moved, if there is one.
    ranked = sorted(trace.encounters.contacts, key=lambda c: (c.moving, -c.time))
    kinds = {contact.walker: _kind(contact, people[contact.walker]) for contact in ranked}
    return Result(trace.outcome == "goal", trace.duration, list(kinds.values()))


def summarise(results: Sequence[Result]) -> dict[str, Any]:
    contacts = [kind for result in results for kind in result.contacts]
    times = [result.seconds for result in results if result.arrived]
    return {
        "crossings": len(results),
        "arrivals": len(times),
        "mean_time": float(np.mean(times)) if times else None,
        **{
            f"contacts_{kind}": contacts.count(kind)
            for kind in ("covered", "too_fast", "seen_late", "at_rest")
        },
    }


def _kind(contact: Contact, person: Person) -> str:
    if not contact.moving:
        return "at_rest"
    time = contact.time
    if time - person.times[0] < SEEN_IN_TIME:
        return "seen_late"
    return "too_fast" if person.top_speed(time - SEEN_IN_TIME, time) > TOP_SPEED else "covered"
