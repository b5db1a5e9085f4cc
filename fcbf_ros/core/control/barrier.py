"""The filtered control barrier function: one row of the QP for each obstacle.

Let b be the distance along the robot's arc to where it would touch. With speed v and acceleration
a, the paper's HOCBF (D + k1)(D + k2) b >= 0 reads

    b >= S,  with S = v T + a G,  T = 1 / k1 + 1 / k2,  G = 1 / (k1 k2).

So the body, swept S metres along its arc, must be clear. The barrier psi is that sweep's gap to an
obstacle. It has the same zeros as the HOCBF, and stays smooth for a near miss, where b does not.
The FCBF row is psi' + k3 psi >= 0. Jerk moves the sweep's tip along the arc and turn acceleration
swings it sideways, so the row is linear in both, and in the paper's nu = u_f + tau du_f/dt.
"""

import math
from typing import NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.geometry import FloatArray, Points

CREEP = 0.1  # m/s; slower than this, curvature means little
CRAWL = 0.002  # m, m/s or rad/s that count as none: an approach or a creep ends outright
TINY = 1e-6  # m or rad; keeps a straight or empty sweep from dividing by zero


class Rows(NamedTuple):
    """One inequality an obstacle: jerk * j + turn_accel * w' + offset >= 0."""

    jerk: FloatArray
    turn_accel: FloatArray
    offset: FloatArray


class Contacts(NamedTuple):
    """Where a sweep comes nearest to obstacles. In the body frame; a scalar holds for all."""

    shares: FloatArray | float  # of the sweep, from 0 to 1
    axles: Points | complex  # where the axle is then
    points: Points | complex  # of the body then; any point on the normal will do
    normals: Points  # unit vectors from there to the obstacle
    facing: FloatArray  # the cosine between those and the way that the body goes then
    gaps: FloatArray


class Sweep(NamedTuple):
    """An arc ahead of the robot. Its rates are `*_rate` plus the terms in j and w'."""

    motion: Motion
    length: float  # S; negative in reverse
    turn: float  # rad
    length_rate: float
    length_by_jerk: float  # G
    turn_rate: float
    turn_by_jerk: float
    turn_by_turn_accel: float
    k3: float

    @classmethod
    def ahead(cls, motion: Motion, way: float, config: FilterConfig) -> "Sweep":
        """`way` is the direction wanted, which holds near rest. Derived gains vary with speed."""
        v, a, w = motion
        gains = config.gains_at(v)
        faster = config.gains_at(v + TINY) if a else gains
        t, g = 1.0 / gains.k1 + 1.0 / gains.k2, 1.0 / (gains.k1 * gains.k2)
        dt = (1.0 / faster.k1 + 1.0 / faster.k2 - t) / TINY
        dg = (1.0 / (faster.k1 * faster.k2) - g) / TINY
        length = v * t + a * g
        # The turn is w S / v, with 1 / v faded out near rest.
        inverse = v / (v * v + CREEP * CREEP)
        d_inverse = (CREEP * CREEP - v * v) / (v * v + CREEP * CREEP) ** 2
        time = max(t + a * g * inverse, 0.25 * t)  # hard braking under soft gains leaves no sweep
        return cls(
            motion,
            length if not -2.0 * CRAWL < length * way < TINY else TINY * way,
            w * time if abs(w * time) > TINY else TINY,
            a * (t + v * dt + a * dg),
            g,
            w * a * (dt + a * (dg * inverse + g * d_inverse)),
            w * g * inverse,
            time,
            gains.k3,
        )

    @property
    def way(self) -> float:
        return math.copysign(1.0, self.length)

    def fastest(self, jerk: float, turn_accel: float, lever: float) -> float:
        """A bound on how fast any gap can shrink, for a body that reaches `lever` m out."""
        v, _, w = self.motion
        turning = abs(
            self.turn_rate + self.turn_by_jerk * jerk + self.turn_by_turn_accel * turn_accel
        )
        along = abs(v) + max(self.way * (self.length_rate + self.length_by_jerk * jerk), 0.0)
        return (
            along + abs(w) * (abs(self.length) + lever) + turning * (0.5 * abs(self.length) + lever)
        )

    def passing(self, centres: Points) -> FloatArray:
        """The share of the sweep at which the axle passes each point; may be outside 0 to 1."""
        turn, length = self.way * self.turn, abs(self.length)
        shares: FloatArray = (
            np.arctan2(turn * centres.real, length - turn * centres.imag) / self.turn
        )
        return shares

    def poses(
        self, shares: FloatArray, start: FloatArray | float = 0.0
    ) -> tuple[FloatArray, Points, Points]:
        """Shares held to the sweep, and the axle's position and unit heading at each."""
        shares = np.minimum(np.maximum(shares, start), 1.0)
        headings = np.exp((1j * self.turn) * shares)
        return shares, (headings - 1.0) * (self.length / (1j * self.turn)), headings

    def rows(self, contacts: Contacts, psi: FloatArray, velocities: Points | complex = 0j) -> Rows:
        """The constraints psi' + k3 psi >= 0, for obstacles that move at `velocities` (body frame).

        The share of the sweep at which the gap is least may be held fixed while differentiating,
        because it is a minimum.
        """
        (v, _, w), (shares, axles, points, normals, _, _) = self.motion, contacts
        toward = normals.conj()
        by_length = (toward * (axles * (-1.0 / self.length))).real
        bend = points + axles * ((1j * self.turn / 12.0) * shares - 0.5)  # to second order
        by_turn = (toward * bend).imag * shares
        driving = (toward * (velocities - 1j * w * points - v)).real
        return Rows(
            by_length * self.length_by_jerk + by_turn * self.turn_by_jerk,
            by_turn * self.turn_by_turn_accel,
            driving + by_length * self.length_rate + by_turn * self.turn_rate + self.k3 * psi,
        )
