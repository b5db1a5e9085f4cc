"""The odometry's systematic errors, from matching scans that were taken a short way apart."""

from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.bench.suite import Figures
from fcbf_ros.core.geometry import FloatArray, Points, Pose, to_rows

LEG = 0.6  # m plus rad of motion between the scans that are matched
MOST_LEGS, LEAST_LEGS = 400, 8
REACH = 6.0  # m; returns beyond are too sparse to match
GATES = (0.3, 0.3, 0.2, 0.15, 0.1, 0.1, 0.06, 0.06)  # m within which points pair, by iteration
NEIGHBOURS = 7  # points that give a surface's direction
LEAST_PAIRS = 40
PINNED = 0.05  # least share of the surfaces that must face each way; a bare corridor has none
USUAL_ERROR = 0.01  # m or rad in a leg; larger ones count for less
EXCITED = 0.5  # SI units of its cause, as a root sum of squares, that a figure needs
FIGURES = ("distance_error", "turn_error", "veer", "stamp_offset")


def measure_drift(log: SensorLog) -> Figures:
    """A `Drift`, and how much older than its stamp the average beam is on the odometry's clock."""
    positions, yaws = log.poses
    moved = np.cumsum(np.abs(np.diff(positions)) + np.abs(np.diff(yaws))) // LEG
    ends = np.flatnonzero(np.diff(moved)) + 2
    speeds = (np.gradient(positions, log.stamps) * np.exp(-1j * yaws)).real
    twists = np.column_stack((speeds, np.gradient(yaws, log.stamps)))
    legs = []
    for first, last in list(pairwise(ends))[:: len(ends) // MOST_LEGS + 1]:
        shift = (positions[last] - positions[first]) * np.exp(-1j * yaws[first])
        told = Pose(shift.real, shift.imag, yaws[last] - yaws[first])
        if true := match(log.points[first], log.points[last], told):
            change = twists[last] - twists[first]
            legs.append(((_distance(true), true.yaw), (_distance(told), told.yaw), change))
    if len(legs) < LEAST_LEGS:
        return dict.fromkeys(FIGURES)
    values = _fit(*np.array(legs).swapaxes(0, 1)).tolist()
    return {name: None if np.isnan(v) else v for name, v in zip(FIGURES, values, strict=True)}


def match(fixed: Points, moved: Points, guess: Pose) -> Pose | None:
    """The pose that lays `moved` on the surfaces of `fixed`, if they settle it."""
    fixed, moved = fixed[np.abs(fixed) < REACH], moved[np.abs(moved) < REACH]
    if min(len(fixed), len(moved)) < LEAST_PAIRS:
        return None
    tree = KDTree(to_rows(fixed))
    patches = fixed[tree.query(to_rows(fixed), NEIGHBOURS)[1]]
    spreads = ((patches - patches.mean(axis=1, keepdims=True)) ** 2).sum(axis=1)
    normals, pose = 1j * np.exp(0.5j * np.angle(spreads)), guess
    for gate in GATES:
        placed = pose.to_world(moved)
        gaps, partners = tree.query(to_rows(placed))
        placed, partners = placed[gaps < gate], partners[gaps < gate]
        if len(placed) < LEAST_PAIRS:
            return None
        facing = normals[partners]
        levers = ((placed - pose.position).conj() * facing).imag
        errors = ((fixed[partners] - placed) * facing.conj()).real
        change = np.linalg.lstsq(np.column_stack((to_rows(facing), levers)), errors, rcond=None)[0]
        pose = Pose(*(pose + change).tolist())
    return pose if (1.0 - abs((facing**2).mean())) / 2 >= PINNED else None


def _distance(motion: Pose) -> float:
    """Along the mean heading, so negative in reverse."""
    return float((motion.position * np.exp(-0.5j * motion.yaw)).real)


def _fit(true: FloatArray, told: FloatArray, changes: FloatArray) -> FloatArray:
    """The `FIGURES`, from each leg's distance and turn and its change of speed and turn rate.

    A scan that is older than its stamp misses motion, which would pass for drift. NaN is unknown.
    """
    (distances, turns), none = true.T, np.zeros(len(true))
    along = np.column_stack((distances, none, none, changes[:, 0]))
    around = np.column_stack((none, turns, distances, changes[:, 1]))
    causes, errors = np.vstack((along, around)), (told - true).T.ravel()
    fit = least_squares(
        lambda figures: causes @ figures - errors,
        np.zeros(len(FIGURES)),
        loss="soft_l1",
        f_scale=USUAL_ERROR,
    )
    return np.where(np.linalg.norm(causes, axis=0) > EXCITED, fit.x, np.nan)
