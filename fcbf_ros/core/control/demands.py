"""What the obstacles of one tick demand: the QP's rows, for all that is near enough to bind."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.control.barrier import CRAWL, CREEP, Contacts, Rows, Sweep
from fcbf_ros.core.control.contacts import bow_contacts, disc_contacts, outline_contacts
from fcbf_ros.core.control.give_way import ACROSS, FORESIGHT
from fcbf_ros.core.control.opening import NUDGE, Opening, find_opening
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import MOMENTS, time_to_rest
from fcbf_ros.core.control.tracking import HOLD
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.geometry.body import Polygon
from fcbf_ros.core.geometry.movers import Movers

CUSHION = 0.03  # m kept besides for each metre of sweep: the error of a scan and of an arc
GIVE = 0.15  # share of the bow's width that it is pushed back by at most; deeper in, it yields
LEVER = 0.3  # body radii: the arm that turning is credited with when there is no sweep

Found = tuple[Rows, FloatArray, Opening, str]


class Demands(NamedTuple):
    rows: Rows
    surplus: FloatArray  # of each row, at the wanted step
    facing: FloatArray
    opening: Opening
    source: str  # "mover", "still" or "bow"


class Lookout:
    def __init__(self) -> None:
        self._opening = self._found = Opening()
        self._looked = self._searched = -math.inf
        self._age = 0.0  # s; sightings age and are renewed, and the speed must not pulse with them
        self._seen, self._pace = -1, 0.0  # the revision of the world, and its fastest mover
        self._spare = 0.0  # m/s by which the sweep could close faster, and still break no row

    def demands(
        self, sweep: Sweep, rates: tuple[float, float], wish: float, situation: Situation
    ) -> list[Demands]:
        """Empty if the wanted j and w', `rates`, will do. `wish` is the driver's turn, -1 to 1."""
        now, step, config, _ = situation[:4]
        fastest = closing = sweep.fastest(*rates, config.radius)
        if movers := situation.movers:
            fading = self._age * (1.0 - step.dt / FORESIGHT)
            self._age = max(now - movers.stamps.item(movers.stamps.argmin()), fading)
            closing += self._pace * (1.0 + max(sweep.way * rates[0], 0.0) / config.limits.max_jerk)
        self._spare -= sweep.k3 * closing * step.dt
        if self._spare > closing and self._seen == situation.world.revision:
            return []
        found = self._of_movers(sweep, movers, situation) if movers else []
        found += self._of_still_things(sweep, fastest, wish, situation)
        grip = _time_to_steer(movers, situation) if movers else 1.0
        demands = [_leaning(sweep, rates, each, config.radius, grip) for each in found]
        least = min((each.surplus[each.surplus.argmin()] for each in demands), default=0.0)
        self._seen, self._spare = situation.world.revision, least + closing
        return demands if least < 0.0 else []

    def _of_still_things(
        self, sweep: Sweep, fastest: float, wish: float, situation: Situation
    ) -> list[Found]:
        still, config = situation.still, situation.config
        body, length = config.body, abs(sweep.length)
        heed = situation.keep.ahead + CUSHION * length + fastest / sweep.k3
        heed += body.half_beam * bool(config.steering)
        if still.least_gap > length + heed + abs(sweep.turn) * body.lever:
            return []
        near = (still.disc_gaps < length + heed).nonzero()[0]
        centres, radii = still.centres[near], still.radii[near]
        if isinstance(body, Polygon):
            near = (disc_contacts(sweep, centres, radii + body.radius).gaps < heed).nonzero()[0]
            centres, radii = centres[near], radii[near]
            contacts = outline_contacts(sweep, centres, radii, body)
        else:
            contacts = disc_contacts(sweep, centres, radii + body.radius)
        if not len(near):
            return []

        # Stopping always meets a row, so an obstacle never pushes.
        psi = np.maximum(_room(sweep, contacts, situation), -length * contacts.shares)
        opening = self._look(sweep, wish, situation) if config.steering else Opening()
        found = [(sweep.rows(contacts, psi), contacts.facing, opening, "still")]
        # The bow is drawn in before a wall, for a driver who turns hard, and on a long sweep.
        out = opening.share * (1.0 - wish * wish) / (1.0 + (LEVER * length / body.radius) ** 2)
        if out > CUSHION and config.steering:
            psi = _room(sweep, bow := bow_contacts(sweep, centres, radii, body, out), situation)
            psi -= min(psi[psi.argmin()] + length + GIVE * out * body.half_beam, 0.0)
            found.append((sweep.rows(bow, psi), bow.facing, opening, "bow"))
        return found

    def _look(self, sweep: Sweep, wish: float, situation: Situation) -> Opening:
        """Smoothed over half of HOLD, so it need not be searched for much more often."""
        body, now = situation.config.body, situation.now
        if now - self._searched > 0.35 * HOLD:
            width, self._searched = body.half_width + situation.keep.least, now
            self._found = find_opening(sweep, situation.still, width, body.radius, wish)
        share, self._looked = min(2.0 * (now - self._looked) / HOLD, 1.0), now
        self._opening = self._opening.toward(self._found, share)
        return self._opening

    def _of_movers(self, sweep: Sweep, movers: Movers, situation: Situation) -> list[Found]:
        """Where each can be at some moments of a stop. Braking brings those nearer."""
        now, _, config, (speed, accel, _) = situation[:4]
        seconds = time_to_rest(abs(speed), sweep.way * accel, config)
        unturn, moments = cmath.rect(1.0, -situation.pose.yaw), MOMENTS[::2]
        drifts, surprises = movers.drifts * unturn, (movers.velocities - movers.drifts) * unturn
        horizons = self._age + seconds * moments
        centres = situation.pose.to_local(movers.expected(now).centres) + drifts * seconds * moments
        radii = movers.radii + np.abs(surprises) * self._age + (config.radius + config.least_gap)
        contacts = disc_contacts(sweep, centres, radii + movers.travel(horizons), moments)
        toward, spreads = contacts.normals.conj(), movers.spread(horizons)
        self._pace = float((np.abs(movers.velocities) + spreads[-1]).max())
        approach = np.maximum(spreads - (drifts * toward).real, 0.0)
        growth = approach * (sweep.way * moments)  # with `seconds`
        berth = spreads * (0.25 * HOLD) * (1.0 + contacts.facing)  # room to turn and leave
        rows = sweep.rows(contacts, np.maximum(contacts.gaps - berth, -abs(sweep.length)), drifts)
        closing = np.maximum(-(surprises * toward).real, 0.0)
        closing += growth * (accel / config.limits.max_decel)
        jerk, offset = rows.jerk - growth / config.limits.max_jerk, rows.offset - closing
        # Steering is no use against what crosses, nor against what comes at a robot that crawls.
        useless = drifts.imag**2 + drifts.real**2 / (1.0 + (0.5 * speed / CREEP) ** 4)
        grip = np.maximum(1.0 - useless / ACROSS**2, 0.0)
        flat = Rows(jerk.ravel(), (grip * rows.turn_accel).ravel(), offset.ravel())
        return [(flat, contacts.facing.ravel(), Opening(), "mover")]


def steering_arm(sweep: Sweep, radius: float) -> float:
    """How far the sweep's tip moves sideways for each rad/s of turn rate."""
    return (0.5 * abs(sweep.length) + LEVER * radius) * sweep.turn_by_turn_accel


def _room(sweep: Sweep, contacts: Contacts, situation: Situation) -> FloatArray:
    """The gaps, less what the QP keeps: a little more than the stop check, so that seldom acts."""
    least, ahead = situation.keep
    passing = min(least + 0.5 * CRAWL, ahead)
    headlong = (ahead + CRAWL - passing) * np.maximum(contacts.facing, 0.0)
    cushion = CUSHION * abs(sweep.length) * contacts.shares + passing
    room: FloatArray = contacts.gaps - headlong - cushion
    return room


def _time_to_steer(movers: Movers, situation: Situation) -> float:
    """1; down to 0 for a crawling robot that a walker is about to reach. It had better be still."""
    offsets = situation.pose.position - movers.centres
    distances = np.abs(offsets) + CRAWL
    closing = (movers.drifts * offsets.conj()).real / distances
    gaps = np.maximum(distances - movers.radii - situation.config.radius, CREEP)
    threat = 2.0 * float((closing / gaps).max()) - 1.0  # from two seconds before, and 1 at one
    return max(1.0 - max(threat, 0.0), min((situation.motion.speed / ACROSS) ** 2, 1.0))


def _leaning(
    sweep: Sweep, rates: tuple[float, float], found: Found, radius: float, grip: float
) -> Demands:
    """The tie-break: what is dead ahead is taken to slant a little towards the opening."""
    (jerk, turn_accel, offset), facing, opening, source = found
    if slant := NUDGE * opening.lean * steering_arm(sweep, radius):
        turn_accel = turn_accel + slant * np.maximum(facing, 0.0)
    surplus = offset + rates[0] * jerk + rates[1] * turn_accel
    return Demands(Rows(jerk, grip * turn_accel, offset), surplus, facing, opening, source)
