"""The odometry's systematic errors, from matching scans that were taken a short way apart.

One fit to the odometry's motion gives all four figures, which are rough for a short drive. A laser
that stamps the start of its sweep has its average beam half a sweep younger than the stamp, and one
that stamps the end half a sweep older. Any more is a late stamp, or an offset between the clocks.
"""

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.bench.suite import Figures
from fcbf_ros.core.geometry import FloatArray, Points, Pose, to_points, to_rows

LEG = 0.6  # m plus rad of motion between the scans that are matched
MOST_LEGS, LEAST_LEGS = 400, 8
REACH = 6.0  # m; returns beyond are too sparse to match
GATES = (0.3, 0.3, 0.2, 0.15, 0.1, 0.1, 0.06, 0.06)  # m within which points pair, by iteration
NEIGHBOURS = 7  # points that give a surface's direction
LEAST_PAIRS = 40
PINNED = 0.05  # least share of the surfaces that must face each way; a bare corridor has none
USUAL_ERROR = 0.01  # m or rad in a leg; larger ones count for less
EXCITED = 0.5  # SI units of its cause, as a root sum of squares, that a figure needs
NUDGE = 0.01  # of each figure, for derivatives
FIGURES = ("distance_error", "turn_error", "veer", "stamp_offset")


def measure_drift(log: SensorLog) -> Figures:
    """A `Drift`, and how much older than its stamp the average beam is on the odometry's clock."""
    positions, yaws = log.poses
    moved = np.cumsum(np.abs(np.diff(positions)) + np.abs(np.diff(yaws))) // LEG
    ends = np.flatnonzero(np.diff(moved)) + 2
    pairs = np.column_stack((ends[:-1], ends[1:]))[:: len(ends) // MOST_LEGS + 1]
    stamps, seen = [], []
    for pair, guess in zip(pairs, _told(log, log.stamps[pairs]), strict=True):
        if motion := match(log.points[pair[0]], log.points[pair[1]], Pose(*guess)):
            stamps.append(log.stamps[pair])
            seen.append(motion)
    if len(seen) < LEAST_LEGS:
        return dict.fromkeys(FIGURES)
    return _fit(log, np.array(stamps), np.array(seen))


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


def _told(log: SensorLog, stamps: FloatArray) -> FloatArray:
    """The odometry's motion between each of N pairs of stamps, N x 3."""
    positions, yaws = log.poses_at(stamps)
    shifts = (positions[:, 1] - positions[:, 0]) * np.exp(-1j * yaws[:, 0])
    return np.column_stack((to_rows(shifts), yaws[:, 1] - yaws[:, 0]))


def _distances(motions: FloatArray) -> FloatArray:
    """Along the mean heading, so negative in reverse."""
    distances: FloatArray = (to_points(motions) * np.exp(-0.5j * motions[:, 2])).real
    return distances


def _fit(log: SensorLog, stamps: FloatArray, seen: FloatArray) -> Figures:
    """The offset is fitted too: a scan that is older than its stamp would pass for drift."""
    distances, turns = _distances(seen), seen[:, 2]

    def errors(figures: FloatArray) -> FloatArray:
        distance_error, turn_error, veer, offset = figures
        told = _told(log, stamps - offset)
        along = _distances(told) - (1.0 + distance_error) * distances
        return np.concatenate((along, told[:, 2] - (1.0 + turn_error) * turns - veer * distances))

    def slopes(figures: FloatArray) -> FloatArray:  # wide steps, since a stamp can be 1e9 s
        steps = NUDGE * np.eye(len(FIGURES))
        return np.column_stack([errors(figures + d) - errors(figures - d) for d in steps]) / (
            2 * NUDGE
        )

    fit = least_squares(errors, np.zeros(len(FIGURES)), slopes, loss="soft_l1", f_scale=USUAL_ERROR)
    settled = np.linalg.norm(slopes(fit.x), axis=0) > EXCITED
    return {name: float(fit.x[i]) if settled[i] else None for i, name in enumerate(FIGURES)}
