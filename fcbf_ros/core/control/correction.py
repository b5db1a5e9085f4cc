"""The tick's QP: the step nearest to the wanted one that the barriers allow.

Nearest is by how differently the tip of the sweep moves, along the arc and across it. Turning
moves the tip of a short sweep little, so it is cheap for a slow robot and dear for a fast one.
The wanted step obeys the input-bound rows already. Each involves one input, so they are the box.
"""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.control.barrier import Contacts, Rows, Sweep
from fcbf_ros.core.control.contacts import bow_contacts, bow_reach, disc_contacts, outline_contacts
from fcbf_ros.core.control.opening import Opening, find_opening
from fcbf_ros.core.control.situation import Situation
from fcbf_ros.core.control.stop_check import SETTLING
from fcbf_ros.core.control.tracking import Filtered, Tracker
from fcbf_ros.core.geometry import clamp
from fcbf_ros.core.geometry.movers import Movers
from fcbf_ros.core.solver.qp import Problem, Solver
from fcbf_ros.tmp import P

GRAZE = 0.001  # m outside the least gap at which the QP passes, so the stop check seldom has to act
CRAWL = 0.002  # m/s, rad/s or m; a robot held to less, or as near its standoff, is stopped outright
NEARLY = 0.999  # an answer exactly in a corner of the box is hard for OSQP


class Correction(NamedTuple):
    step: Filtered
    for_mover: bool  # whether something that moves asks the most


class Corrector:
    def __init__(self) -> None:
        self._solver = Solver()
        self.reset()

    def reset(self) -> None:
        self._opening, self._looked = Opening(), -math.inf
        self._age = 0.0  # s; the most by which sightings of movers have lately been late

    def correct(self, wanted: Filtered, tracker: Tracker, situation: Situation) -> Correction | None:
        """None if `wanted` satisfies every row, as it mostly does. Raises SolverError."""
        motion, dt = situation.motion, situation.step.dt
        sweep = Sweep.ahead(motion, self.way, situation.config)
        rates = (wanted.accel - motion.accel) / dt, (wanted.turn_rate - motion.turn_rate) / dt
        still = self._still_rows(sweep, rates, situation)
        moving = situation.movers and self._mover_rows(sweep, situation.movers, situation)
        if not (steered := still or moving):
            return None
        if still and moving:
            steered = tuple(map(np.concatenate, zip(still, moving, strict=True)))
        jerk, turn_accel, offset, grip = steered
        surplus = offset + rates[0] * jerk + rates[1] * turn_accel
        if surplus[worst := surplus.argmin()] >= 0.0:
            return None
        for_mover = worst >= (len(still[0]) if still else 0)
        step = self._solve(Rows(jerk, turn_accel * grip, surplus), wanted, sweep, 2.0 * situation.config.steering, tracker)
        return Correction(step, bool(for_mover))

    def _still_rows(
        self, sweep: Sweep, rates: tuple[float, float], situation: Situation
    ) -> Rows | None:
        """Only for what is so near the sweep that its row could bind."""
        still, keep, config = situation.still, situation.keep, situation.config
        body, length = config.body, abs(sweep.length)
        heed = keep.ahead + P["cush"]*length + sweep.fastest(*rates, body.radius) / sweep.k3
        out = body.half_width * P["bow"] * bool(config.steering)
        if still.least_gap > length + heed + out + abs(sweep.turn) * body.lever:
            return None
        near = (still.disc_gaps < length + heed + out).nonzero()[0]
        centres, radii = still.centres[near], still.radii[near]
        contacts = disc_contacts(sweep, centres, radii + body.radius)
        near = (contacts.gaps < heed + out).nonzero()[0]
        if not len(near):
            return None
        centres, radii = centres[near], radii[near]
        if config.steering:
            found = find_opening(sweep, still.centres, body.half_width + keep.least, self.wish)
            rate = min((situation.now - self._looked) / P["otau"], 1.0)
            self._opening, self._looked = self._opening.toward(found, rate), situation.now
        share, lean = self._opening if config.steering else (0.0, 0.0)
        if body.lever:
            contacts = outline_contacts(sweep, centres, radii, body)
        else:
            contacts = Contacts(*(column[near] for column in contacts))

        def room(contacts):
            passing = min(keep.least + GRAZE, keep.ahead)
            headlong = (keep.ahead + CRAWL - passing) * np.maximum(contacts.facing, 0.0)
            return contacts.gaps - headlong - (P["cush"] * length) * contacts.shares - passing

        psi = np.maximum(room(contacts), -length * contacts.shares)
        if reach := bow_reach(sweep, body, share * self.straight):
            bow = bow_contacts(sweep, centres, radii + body.half_width, reach)
            bow_psi = room(bow)
            bow_psi -= min(bow_psi.min() + length + P["pen"]*reach, 0.0)
            contacts = Contacts(*map(np.concatenate, zip(contacts, bow, strict=True)))
            psi = np.concatenate((psi, bow_psi))
        grip = np.minimum(np.maximum((P["c0"] - contacts.facing) / (P["c0"] - P["c1"]), share), 1.0)
        return *_rows(sweep, contacts, psi, lean, body.half_width), grip

    def _mover_rows(self, sweep: Sweep, movers: Movers, situation: Situation) -> Rows:
        """Each is as wide as it can get before the robot is at rest, and the robot keeps right."""
        config, (speed, accel, _) = situation.config, situation.motion
        limits, now = config.limits, situation.now
        self._age = max(now - float(movers.stamps.min()), self._age - P["forget"] * situation.step.dt)
        stopping = abs(speed) / limits.max_decel + (limits.max_decel + sweep.way * accel) / limits.max_jerk
        horizon = self._age + SETTLING * config.latency + max(stopping, 0.0) + P["berth"]
        reach = movers.travel(horizon)
        growth = (movers.travel(horizon + CRAWL) - reach) / CRAWL
        radii = movers.radii + reach + np.abs(movers.velocities) * self._age + config.radius
        centres = situation.pose.to_local(movers.expected(now).centres)
        contacts = bow_contacts(sweep, centres, radii, P["mbow"] * config.radius)
        rows = _rows(sweep, contacts, np.maximum(contacts.gaps - config.least_gap, -abs(sweep.length) - P["pen"]*config.radius), -P["mlean"], config.radius)
        velocities = movers.velocities * complex(math.cos(situation.pose.yaw), -math.sin(situation.pose.yaw))
        closing = np.maximum(-(velocities * contacts.normals.conj()).real, 0.0)
        return (
            rows.jerk - growth * (sweep.way / limits.max_jerk),
            rows.turn_accel,
            rows.offset - P["mclose"]*closing - growth * (sweep.way * accel / limits.max_decel),
            np.ones(len(radii)),
        )

    def _solve(
        self, rows: Rows, wanted: Filtered, sweep: Sweep, freedom: float, tracker: Tracker
    ) -> Filtered:
        """The rows' offsets are their values at `wanted`. x is the tip's change of velocity."""
        motion, dt, body = tracker.motion, tracker.step.dt, tracker.config.body
        arm = 0.5 * abs(sweep.length) + P["arm"] * body.radius
        jerk_unit = 1.0 / sweep.length_by_jerk
        turn_unit = P["rho"] * max(freedom, 0.1) / (arm * sweep.turn_by_turn_accel)
        turn_unit /= (abs(motion.speed) / math.sqrt(tracker.config.limits.max_decel * body.radius) + P["v0"])**P["pw"]
        # Obstacles may take the acceleration from the wanted one towards a stop, and no further.
        stop = tracker.accel_to_stop()
        slowing = (stop - wanted.accel) / (jerk_unit * dt)
        right, left = tracker.turn_bounds(wanted.accel)
        least = clamp(0.0, right, left) if body.lever else wanted.turn_rate  # a corner may swing
        share = min(freedom / 0.1, 1.0) if motion.speed or wanted.accel else 0.0
        right = min(wanted.turn_rate + share * (right - wanted.turn_rate), least)
        left = max(wanted.turn_rate + share * (left - wanted.turn_rate), least)
        low = min(slowing, 0.0), (right - wanted.turn_rate) / (turn_unit * dt)
        high = max(slowing, 0.0), (left - wanted.turn_rate) / (turn_unit * dt)

        # A row that the box cannot meet asks for nearly the best that it can do. Asking for more
        # would only raise the shared slack, which loosens every other row and slows the solver.
        normals = np.array((rows.jerk * jerk_unit, rows.turn_accel * turn_unit))
        best = np.array(high) @ np.maximum(normals, 0.0) + np.array(low) @ np.minimum(normals, 0.0)
        x = self._solver.solve(Problem(normals, np.minimum(np.minimum(-rows.offset, NEARLY * best), P["lam"]*(normals*normals).sum(axis=0)), low, high)).x

        accel, turn_rate = wanted.accel + x[0] * jerk_unit * dt, wanted.turn_rate + x[1] * turn_unit * dt
        if abs(motion.speed + accel * sweep.turn_by_turn_accel) < CRAWL > abs(motion.speed):
            accel = stop
        if x[1] and abs(turn_rate) < 0.1*CRAWL:
            turn_rate = clamp(0.0, right, left)
        return Filtered(accel, turn_rate)


def _rows(sweep: Sweep, contacts: Contacts, room, lean: float, width: float) -> Rows:
    """Stopping always meets a row, so obstacles never push. `lean` breaks a head-on tie."""
    rows = sweep.rows(contacts, room)
    arm = 0.5 * abs(sweep.length) + P["arm"] * width
    ahead = np.maximum(contacts.facing, 0.0)
    return rows._replace(turn_accel=rows.turn_accel + ahead * (P["tie"] * lean * arm * sweep.turn_by_turn_accel))
