"""The tick's QP: the step nearest to the nominal one that the barriers allow.

The nominal step already obeys the input-bound rows. Each of those involves one input, so together
they are the QP's box.
"""

import numpy as np

from fcbf_ros.core.barrier import barrier_rows
from fcbf_ros.core.qp import Problem, Solver
from fcbf_ros.core.stop_check import StopCheck
from fcbf_ros.core.tracking import Filtered, Tracker

STANDOFF = 0.005  # m; the QP aims this far outside the margin, so the stop check seldom has to act
ARRIVED = 0.002  # m from the standoff at which an approach ends
CRAWL = 0.002  # m/s; a robot held to less is stopped outright
LEAK = 5e-3  # of the jerk limit; the slack lets this much through a row that says stop


def correct(
    nominal: Filtered, tracker: Tracker, check: StopCheck, solver: Solver
) -> Filtered | None:
    """None if `nominal` satisfies every row, as it mostly does. Raises SolverError."""
    config, motion, dt, nearby = tracker.config, tracker.motion, tracker.step.dt, check.nearby
    if not len(nearby.gaps):
        return None
    # b is held at 0 from the standoff inwards: obstacles stop the robot but never push it.
    room = nearby.gaps - (check.margin + STANDOFF)
    barrier = (room > ARRIVED) * room * (2.0 * nearby.distances - room)
    rows = barrier_rows(nearby.centres, barrier, motion, config.gains_at(motion.speed))
    jerk = (nominal.accel - motion.accel) / dt
    turn_accel = (nominal.turn_rate - motion.turn_rate) / dt
    surplus = rows.offset + jerk * rows.jerk + turn_accel * rows.turn_accel
    if surplus.min() >= 0.0:
        return None

    # x is the change of jerk and of turn acceleration. A unit of either costs the same.
    jerk_unit = config.limits.max_jerk
    turn_unit = config.limits.max_turn_accel * 2.0 * config.steering
    # Obstacles may take the acceleration from the nominal one towards a stop, and no further.
    stop = tracker.accel_to_stop()
    slowing = (stop - nominal.accel) / (jerk_unit * dt)
    right = left = 0.0
    if turn_unit:
        right, left = ((w - nominal.turn_rate) / (turn_unit * dt) for w in tracker.turn_bounds())
    scale = 0.5 / (jerk_unit * (nearby.distances + 1e-9))  # from m^2/s^3 to jerk units
    normals = np.array((rows.jerk * jerk_unit, rows.turn_accel * turn_unit)) * scale
    low, high = (min(slowing, 0.0), right), (max(slowing, 0.0), left)
    # A row that the box cannot meet asks for the best that the box can do. Asking for more would
    # only raise the shared slack, which loosens every other row and slows the solver.
    best = np.array(high) @ np.maximum(normals, 0.0) + np.array(low) @ np.minimum(normals, 0.0)
    x = solver.solve(Problem(normals, np.minimum(-surplus * scale, best), low, high)).x

    accel = nominal.accel + x[0] * jerk_unit * dt
    if abs(motion.speed) < CRAWL and abs(accel) - abs(motion.accel) < LEAK * jerk_unit * dt:
        accel = stop
    return Filtered(accel, nominal.turn_rate + x[1] * turn_unit * dt)
