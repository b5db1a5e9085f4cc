"""The tick's QP: the step nearest to the wanted one that the barriers allow.

Nearest is by how differently the tip of the sweep moves, along the arc and across it. Turning
moves the tip of a short sweep little, so it is cheap for a slow robot and dear for a fast one.
The wanted step obeys the input-bound rows already. Each involves one input, so they are the box.
"""

import math

import numpy as np

from fcbf_ros.core.control.barrier import CRAWL, CREEP, Sweep
from fcbf_ros.core.control.demands import LEVER, Demands, steering_arm
from fcbf_ros.core.control.tracking import Filtered, Tracker, Twist
from fcbf_ros.core.geometry import FloatArray, clamp
from fcbf_ros.core.solver.qp import Problem, Solver

NEARLY = 0.999  # an answer exactly in a corner of the box is hard for OSQP


def correct(
    wanted: Filtered, demands: list[Demands], sweep: Sweep, tracker: Tracker, solver: Solver
) -> tuple[Filtered, str]:
    """The step, and the source that asks most. Raises SolverError."""
    motion, dt, config = tracker.motion, tracker.step.dt, tracker.config
    needs = -np.concatenate([each.surplus for each in demands])
    by_jerk = np.concatenate([each.rows.jerk for each in demands])
    by_turning = np.concatenate([d.rows.turn_accel * d.opening.grip(d.facing) for d in demands])

    # x is in m/s. The root makes steering dearer still at speed, where a swerve costs time.
    jerk_unit = 1.0 / max(sweep.length_by_jerk, abs(float(by_jerk[needs.argmax()])))
    nimble = (abs(sweep.length) / config.radius + LEVER**2) ** -0.5
    turn_unit = max(2.0 * config.steering, CREEP) * nimble / steering_arm(sweep, config.radius)
    # Obstacles may take the acceleration from the wanted one towards a stop, and no further.
    stop, (right, left) = tracker.accel_to_stop(), _turn_box(wanted, tracker)
    slowing = (stop - wanted.accel) / (jerk_unit * dt)
    low = min(slowing, 0.0), (right - wanted.turn_rate) / (turn_unit * dt)
    high = max(slowing, 0.0), (left - wanted.turn_rate) / (turn_unit * dt)
    # A row that the box cannot meet asks for nearly the best that it can do. Asking for more would
    # only raise the shared slack, which loosens every other row and slows the solver.
    normals = np.array((by_jerk * jerk_unit, by_turning * turn_unit))
    best = np.array(high) @ np.maximum(normals, 0.0) + np.array(low) @ np.minimum(normals, 0.0)
    x = solver.solve(Problem(normals, np.minimum(needs, NEARLY * best), low, high)).x
    accel = wanted.accel + x[0] * jerk_unit * dt
    turn_rate = wanted.turn_rate + x[1] * turn_unit * dt

    if demands[-1].source == "bow" and sweep.way * motion.speed < 2.0 * CREEP:
        real = slice(-len(demands[-1].surplus))
        spare = np.array(x) @ normals[:, real] - needs[real]
        accel = _creeping(
            accel, wanted.accel, spare, by_jerk[real] * (sweep.way / dt), sweep, tracker
        )
    if abs(motion.speed) < CRAWL and abs(motion.speed + accel * sweep.turn_by_turn_accel) < CRAWL:
        accel = stop
    if x[1] and abs(turn_rate) < CRAWL < abs(wanted.turn_rate):
        turn_rate = clamp(0.0, right, left)
    return Filtered(accel, turn_rate), min(demands, key=_least_surplus).source


def _least_surplus(demands: Demands) -> float:
    return float(demands.surplus[demands.surplus.argmin()])


def _turn_box(wanted: Filtered, tracker: Tracker) -> tuple[float, float]:
    """A robot that may not be steered may still turn less, lest a corner swing into something."""
    right, left = tracker.turn_bounds(wanted.accel)
    if tracker.config.steering and (tracker.motion.speed or wanted.accel):
        return right, left
    least = clamp(0.0, right, left) if tracker.config.body.lever else wanted.turn_rate
    return min(least, wanted.turn_rate), max(least, wanted.turn_rate)


def _creeping(
    accel: float,
    wanted: float,
    spare: FloatArray,
    slopes: FloatArray,
    sweep: Sweep,
    tracker: Tracker,
) -> float:
    """The bow only steers and slows: as far as the real body's rows allow, the robot creeps on."""
    creep = max(CREEP, 2.0 * tracker.config.limits.min_speed)
    most = min(sweep.way * wanted, sweep.way * tracker.accel_toward(Twist(sweep.way * creep, 0.0)))
    binding = slopes < -CRAWL
    room = float((spare[binding] / -slopes[binding]).min(initial=math.inf))
    return accel + sweep.way * max(min(room, most - sweep.way * accel), 0.0)
