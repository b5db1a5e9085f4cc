"""The tick's QP: the step nearest to the nominal one that the barriers allow.

The nominal step already obeys the input-bound rows. Each of those involves one input, so together
they are the QP's box.
"""

import numpy as np

from fcbf_ros.core.config import Gains
from fcbf_ros.core.control.barrier import Rows, barrier_rows, offset_rows, rows_hold_beyond
from fcbf_ros.core.control.leeway import STANDOFF, Keep
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.control.stop_check import StopCheck
from fcbf_ros.core.control.tracking import Filtered, Tracker
from fcbf_ros.core.geometry import FloatArray, clamp
from fcbf_ros.core.geometry.circles import Nearby
from fcbf_ros.core.solver.qp import Problem, Solver

GRAZE = 0.001  # m outside the least gap at which the QP passes, so the stop check seldom has to act
ARRIVED = 0.002  # m from the standoff at which an approach ends
CRAWL = 0.002  # m/s or rad/s; a robot held to less is stopped outright
LEAST_STEERING = 0.1  # keeps the price of turning finite
NEARLY = 0.999  # an answer exactly in a corner of the box is hard for OSQP
LEAK = 5e-3  # of the jerk limit; the slack lets this much through a row that says stop


def correct(
    nominal: Filtered, tracker: Tracker, check: StopCheck, solver: Solver
) -> Filtered | None:
    """None if `nominal` satisfies every row, as it mostly does. Raises SolverError."""
    config, motion, dt = tracker.config, tracker.motion, tracker.step.dt
    gains = config.gains_at(motion.speed)
    jerk = (nominal.accel - motion.accel) / dt
    turn_accel = (nominal.turn_rate - motion.turn_rate) / dt
    standoff = check.keep.ahead
    if check.nearby.pivots is None and not check.moving:  # the nearest often settles it alone
        room, keep = check.nearby.least_gap - standoff, config.body.inradius + standoff
        if room > ARRIVED and rows_hold_beyond(room, keep, motion, gains, jerk, turn_accel):
            return None
    rows, lengths = _rows(check, motion, gains)
    surplus = rows.offset + jerk * rows.jerk + turn_accel * rows.turn_accel
    if not len(surplus) or surplus[surplus.argmin()] >= 0.0:
        return None

    # x is the change of jerk and of turn acceleration. A unit of either costs the same.
    jerk_unit = config.limits.max_jerk
    steering = max(config.steering, LEAST_STEERING)
    turn_unit = config.limits.max_turn_accel * 2.0 * steering
    # Obstacles may take the acceleration from the nominal one towards a stop, and no further.
    stop = tracker.accel_to_stop()
    slowing = (stop - nominal.accel) / (jerk_unit * dt)
    right, left = tracker.turn_bounds()
    if config.body.lever:
        # It may turn less than asked, and no more: turning into a post draws the near corner back,
        # which suits the row and wedges the robot. Steering such a body is left to the detour.
        right, left = sorted((clamp(0.0, right, left), nominal.turn_rate))
    elif not config.steering:
        right = left = nominal.turn_rate
    low = min(slowing, 0.0), (right - nominal.turn_rate) / (turn_unit * dt)
    high = max(slowing, 0.0), (left - nominal.turn_rate) / (turn_unit * dt)

    # The slack is in jerk units, or in those of turning for a row that turning suits far better.
    normals = np.array((rows.jerk * jerk_unit, rows.turn_accel * turn_unit))
    scale = 1.0 / np.maximum(2.0 * jerk_unit * (lengths + 1e-9), np.abs(normals[1]))
    normals *= scale
    # A row that the box cannot meet asks for nearly the best that it can do. Asking for more would
    # only raise the shared slack, which loosens every other row and slows the solver.
    best = np.array(high) @ np.maximum(normals, 0.0) + np.array(low) @ np.minimum(normals, 0.0)
    x = solver.solve(Problem(normals, np.minimum(-surplus * scale, NEARLY * best), low, high)).x

    accel = nominal.accel + x[0] * jerk_unit * dt
    if abs(motion.speed) < CRAWL and abs(accel) - abs(motion.accel) < LEAK * jerk_unit * dt:
        accel = stop
    turn_rate = nominal.turn_rate + x[1] * turn_unit * dt
    if x[1] and abs(turn_rate) < CRAWL:
        turn_rate = clamp(0.0, right, left)
    return Filtered(accel, turn_rate)


def _rows(check: StopCheck, motion: Motion, gains: Gains) -> tuple[Rows, FloatArray]:
    """A row for every obstacle, and the length of its ray."""
    still, moving = check.nearby, check.moving
    barrier = _barrier(still, check.keep)
    if still.pivots is None:
        rows = barrier_rows(still.rays, barrier, motion, gains)
    else:
        rows = offset_rows(still.rays, still.pivots, 0j, barrier, motion, gains)
    if moving is None:
        return rows, still.ray_lengths
    pivots = 0j if moving.pivots is None else moving.pivots
    barrier = _barrier(moving, Keep(*[check.margin + STANDOFF] * 2))
    more = offset_rows(moving.rays, pivots, check.velocities, barrier, motion, gains)
    both = Rows(*map(np.concatenate, zip(rows, more, strict=True)))
    return both, np.concatenate((still.ray_lengths, moving.ray_lengths))


def _barrier(nearby: Nearby, keep: Keep) -> FloatArray:
    """b, held at 0 from the standoff inwards: obstacles stop the robot but never push it."""
    headlong = np.abs(nearby.rays.real) / (nearby.ray_lengths + 1e-9)
    passing = min(keep.least + GRAZE, keep.ahead)
    room = nearby.gaps - (passing + (keep.ahead - passing) * headlong)
    barrier: FloatArray = (room > ARRIVED * headlong) * room * (2.0 * nearby.ray_lengths - room)
    return barrier
