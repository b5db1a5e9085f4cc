"""The filtered control barrier function of a robot and circular obstacles.

For a disc robot and a still obstacle at (px, py) in the body frame that must stay R away, with
speed v, turn rate w, acceleration a and jerk j:

    b    = px^2 + py^2 - R^2
    b'   = -2 v px
    b''  = 2 v^2 - 2 a px - 2 v w py
    b''' = 6 v a - 4 a w py + 2 v w^2 px - 2 px j - 2 v py w'

The row is (D + k1)(D + k2)(D + k3) b >= 0. It is linear in the filter's rates (j, w'), and so in
the paper's nu = u_f + tau du_f/dt.
"""

from typing import NamedTuple

from fcbf_ros.core.config import Gains
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.geometry import FloatArray, Points


class Rows(NamedTuple):
    """One inequality an obstacle: jerk * j + turn_accel * w' + offset >= 0."""

    jerk: FloatArray
    turn_accel: FloatArray
    offset: FloatArray


def barrier_rows(points: Points, barrier: FloatArray, motion: Motion, gains: Gains) -> Rows:
    """Rows for obstacles at `points` in the body frame, whose values of b are `barrier`."""
    slope, c0, constant = _offset_terms(motion, gains)
    offset = (points * slope.conjugate()).real + c0 * barrier + constant
    return Rows(-2.0 * points.real, -2.0 * motion.speed * points.imag, offset)


def rows_hold_beyond(
    room: float, keep: float, motion: Motion, gains: Gains, jerk: float, turn_accel: float
) -> bool:
    """Whether `barrier_rows` hold for all obstacles with R >= `keep` that are `room` m outside it.

    It takes each to lie in the worst direction. With the first condition, more room or a larger R
    only helps, so the least of both decide.
    """
    slope, c0, constant = _offset_terms(motion, gains)
    pull = abs(slope - 2.0 * complex(jerk, motion.speed * turn_accel))
    least = room * (c0 * (room + 2.0 * keep) - pull) - pull * keep + constant
    return 2.0 * c0 * (room + min(keep, 0.0)) >= pull and least >= 0.0


def offset_rows(
    rays: Points,
    pivots: Points | complex,
    velocities: Points | complex,
    barrier: FloatArray,
    motion: Motion,
    gains: Gains,
) -> Rows:
    """The same rows for a disc at `pivots` on the body, and obstacles with steady `velocities`.

    `rays` are q, from each pivot c to its obstacle, and b = |q|^2 - R^2. In complex numbers:

        q'   = velocity - v - i w c
        q''  = -a - i v w + w^2 c - i w' c
        q''' = -j - 2 i a w + v w^2 + i w^3 c - (i v - 3 w c) w'

    Off the axle, w' appears in b'' already, one derivative before j. It is held over the tick, so
    w'' = 0 and the row stays linear in (j, w'), with the stronger authority that turning has there.
    """
    v, a, w = motion
    c2, c1, c0 = _polynomial(gains)
    # The three derivatives at c = 0, with j = w' = 0:
    q1, q2, q3 = velocities - v, complex(-a, -v * w), complex(v * w * w, -2.0 * a * w)
    ray, slip = rays.conj(), (q1 - 1j * w * pivots).conjugate()
    with_ray = 2.0 * (q3 + c2 * q2 + c1 * q1) + 2.0 * w * complex(c2 * w, w * w - c1) * pivots
    with_slip = 6.0 * q2 + 2.0 * c2 * q1 + w * complex(6.0 * w, -2.0 * c2) * pivots
    turning = ray * (complex(6.0 * w, -2.0 * c2) * pivots - 2j * v) - slip * (6j * pivots)
    offset = (ray * with_ray + slip * with_slip).real + c0 * barrier
    return Rows(-2.0 * rays.real, turning.real, offset)


def _offset_terms(motion: Motion, gains: Gains) -> tuple[complex, float, float]:
    """What a disc's row gains for each unit of px + i py and of b, and its constant."""
    v, a, w = motion
    c2, c1, c0 = _polynomial(gains)
    slope = 2.0 * complex(v * w * w - c2 * a - c1 * v, -w * (2.0 * a + c2 * v))
    return slope, c0, v * (6.0 * a + 2.0 * c2 * v)


def _polynomial(gains: Gains) -> tuple[float, float, float]:
    """The coefficients of b'', b' and b in the row."""
    k1, k2, k3 = gains.k1, gains.k2, gains.k3
    return k1 + k2 + k3, k1 * k2 + k1 * k3 + k2 * k3, k1 * k2 * k3
