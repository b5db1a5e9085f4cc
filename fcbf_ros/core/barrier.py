"""The filtered control barrier function of a disc robot and circular obstacles.

For an obstacle at (px, py) in the body frame that must stay R away, with speed v, turn rate w,
acceleration a and jerk j:

    b    = px^2 + py^2 - R^2
    b'   = -2 v px
    b''  = 2 v^2 - 2 a px - 2 v w py
    b''' = 6 v a - 4 a w py + 2 v w^2 px - 2 px j - 2 v py w'

The row is (D + k1)(D + k2)(D + k3) b >= 0. It is linear in the filter's rates (j, w'), and so in
the paper's nu = u_f + tau du_f/dt.
"""

from typing import NamedTuple

from fcbf_ros.core.config import Gains
from fcbf_ros.core.geometry import FloatArray, Points
from fcbf_ros.core.motion import Motion


class Rows(NamedTuple):
    """One inequality an obstacle: jerk * j + turn_accel * w' + offset >= 0."""

    jerk: FloatArray
    turn_accel: FloatArray
    offset: FloatArray


def barrier_rows(points: Points, barrier: FloatArray, motion: Motion, gains: Gains) -> Rows:
    """Rows for obstacles at `points` in the body frame, whose values of b are `barrier`."""
    v, a, w = motion
    k1, k2, k3 = gains.k1, gains.k2, gains.k3
    c2, c1, c0 = k1 + k2 + k3, k1 * k2 + k1 * k3 + k2 * k3, k1 * k2 * k3
    per_px = 2.0 * (v * w * w - c2 * a - c1 * v)
    per_py = -2.0 * w * (2.0 * a + c2 * v)
    constant = v * (6.0 * a + 2.0 * c2 * v)
    offset = (points * complex(per_px, -per_py)).real + c0 * barrier + constant
    return Rows(-2.0 * points.real, -2.0 * v * points.imag, offset)
