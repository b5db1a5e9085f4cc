"""What the obstacles of one tick demand: the QP's rows, for all that is near enough to bind."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.control.barrier import CRAWL, Contacts, Rows, Sweep
from fcbf_ros.core.control.contacts import bow_contacts, disc_contacts, outline_contacts
from fcbf_ros.core.control.give_way import FORESIGHT
from fcbf_ros.core.control.opening import NUDGE, Opening, find_opening
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import time_to_rest
from fcbf_ros.core.control.tracking import HOLD
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.core.geometry.body import Polygon
from fcbf_ros.core.geometry.movers import Movers

CUSHION = 0.03  # m kept besides for each metre of sweep: the error of a scan and of an arc
GIVE = 0.15  # share of the bow's width that it is pushed back by at most; deeper in, it yields
LEVER = 0.3  # body radii: the arm that turning is credited with when there is no sweep


class Demands(NamedTuple):
    rows: Rows
    grip: FloatArray | float  # the share of each row's steering that the QP may use
    source: str  # "mover", "still" or "bow"


class Lookout:
    def __init__(self) -> None:
        self._opening, self._looked = Opening(), -math.inf
        self._age = 0.0  # s; sightings age and are renewed, and the speed must not pulse with them

    def demands(
        self, sweep: Sweep, rates: tuple[float, float], wish: float, situation: Situation
    ) -> list[Demands]:
        """`rates` are the wanted j and w'. `wish` is the driver's turning, from -1 to 1."""
        movers = [self._of_movers(sweep, situation.movers, situation)] if situation.movers else []
        return movers + self._of_still_things(sweep, rates, wish, situation)

    def _of_still_things(
        self, sweep: Sweep, rates: tuple[float, float], wish: float, situation: Situation
    ) -> list[Demands]:
        still, keep, config = situation.still, situation.keep, situation.config
        body, length = config.body, abs(sweep.length)
        heed = keep.ahead + CUSHION * length + sweep.fastest(*rates, body.radius) / sweep.k3
        heed += body.half_beam * bool(config.steering)
        if still.least_gap > length + heed + abs(sweep.turn) * body.lever:
            return []
        near = (still.disc_gaps < length + heed).nonzero()[0]
        centres, radii = still.centres[near], still.radii[near]
        contacts = disc_contacts(sweep, centres, radii + body.radius)
        if not len(near := (contacts.gaps < heed).nonzero()[0]):
            return []
        centres, radii = centres[near], radii[near]
        if isinstance(body, Polygon):
            contacts = outline_contacts(sweep, centres, radii, body)
        else:
            contacts = Contacts(*(column[near] for column in contacts))

        # Stopping always meets a row, so an obstacle never pushes.
        psi = np.maximum(_room(sweep, contacts, situation), -length * contacts.shares)
        if not config.steering:
            return [Demands(sweep.rows(contacts, psi), 1.0, "still")]
        opening = self._look(sweep, wish, situation)
        demands = [_leaning(sweep, contacts, psi, opening, situation, "still")]
        # The bow is drawn in before a wall, for a driver who turns hard, and on a long sweep.
        out = opening.share * (1.0 - wish * wish) / (1.0 + (LEVER * length / body.radius) ** 2)
        if out > CUSHION:
            psi = _room(sweep, bow := bow_contacts(sweep, centres, radii, body, out), situation)
            psi -= min(psi.min() + length + GIVE * out * body.half_beam, 0.0)
            demands.append(_leaning(sweep, bow, psi, opening, situation, "bow"))
        return demands

    def _look(self, sweep: Sweep, wish: float, situation: Situation) -> Opening:
        body, now = situation.config.body, situation.now
        width = body.half_width + situation.keep.least
        found = find_opening(sweep, situation.still, width, body.radius, wish)
        self._opening = self._opening.toward(found, min(2.0 * (now - self._looked) / HOLD, 1.0))
        self._looked = now
        return self._opening

    def _of_movers(self, sweep: Sweep, movers: Movers, situation: Situation) -> Demands:
        """Each is as wide as it can get before the robot is at rest, which braking makes less."""
        now, step, config, (speed, accel, _) = situation[:4]
        fading = self._age * (1.0 - step.dt / FORESIGHT)
        self._age = max(now - float(movers.stamps.min()), fading)
        horizon = self._age + time_to_rest(abs(speed), sweep.way * accel, config)
        reach = movers.travel(horizon)
        growth = (movers.travel(horizon + CRAWL) - reach) * (sweep.way / CRAWL)
        radii = movers.radii + reach + np.abs(movers.velocities) * self._age
        centres = situation.pose.to_local(movers.expected(now).centres)
        contacts = disc_contacts(sweep, centres, radii + (config.radius + config.least_gap))
        berth = np.abs(growth) * (0.5 * HOLD) * (1.0 + contacts.facing)  # room to turn and leave
        psi = np.maximum(contacts.gaps - berth, -abs(sweep.length))
        rows = _leaning(sweep, contacts, psi, Opening(1.0, -1.0), situation, "mover").rows
        velocities = movers.velocities * cmath.rect(1.0, -situation.pose.yaw)
        closing = np.maximum(-(velocities * contacts.normals.conj()).real, 0.0)
        jerk = rows.jerk - growth / config.limits.max_jerk
        offset = rows.offset - closing - growth * (accel / config.limits.max_decel)
        return Demands(Rows(jerk, rows.turn_accel, offset), 1.0, "mover")


def steering_arm(sweep: Sweep, radius: float) -> float:
    """How far the sweep's tip moves sideways for each rad/s of turn rate."""
    return (0.5 * abs(sweep.length) + LEVER * radius) * sweep.turn_by_turn_accel


def _room(sweep: Sweep, contacts: Contacts, situation: Situation) -> FloatArray:
    """The gaps, less what the QP keeps: a little more than the stop check, so that seldom acts."""
    least, ahead = situation.keep
    passing = min(least + 0.5 * CRAWL, ahead)
    headlong = (ahead + CRAWL - passing) * np.maximum(contacts.facing, 0.0)
    room: FloatArray = contacts.gaps - headlong - CUSHION * abs(sweep.length) * contacts.shares
    return room - passing


def _leaning(
    sweep: Sweep, contacts: Contacts, psi: FloatArray, way: Opening, situation: Situation, name: str
) -> Demands:
    """The tie-break: what is dead ahead is taken to slant a little towards the opening."""
    rows = sweep.rows(contacts, psi)
    slant = NUDGE * way.lean * steering_arm(sweep, situation.config.radius)
    turn_accel = rows.turn_accel + slant * np.maximum(contacts.facing, 0.0)
    return Demands(rows._replace(turn_accel=turn_accel), way.grip(contacts.facing), name)
