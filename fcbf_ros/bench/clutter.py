"""The project's own clutter worlds: a walled lane with a field of posts, and a way through it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from fcbf_ros.core.geometry import FloatArray, Pose
from fcbf_ros.sim.world import World

# Lengths are in metres for a robot of RADIUS, and scale with it. The lane runs along y.
RADIUS = 0.267
HALF_WIDTH = 2.2
FIELD = (2.0, 6.5)  # the posts stand between these values of y
GOAL = (0.0, 10.0)
GOAL_TOLERANCE = 1.0
POSTS = (8, 45)
POST_RADII = (0.06, 0.22)
PASSAGE = 0.37  # the least distance from the path to any surface
CELL = 0.1
SHYNESS = 1.0  # a step at the least distance costs this much more than one in the open


def clutter_world(seed: int, radius: float = RADIUS) -> World:
    """A world whose path a disc of `radius` can follow with 0.38 radii to spare."""
    rng = np.random.default_rng(seed)
    count = rng.integers(*POSTS)
    low, high = (-HALF_WIDTH, FIELD[0], POST_RADII[0]), (HALF_WIDTH, FIELD[1], POST_RADII[1])
    posts = rng.uniform(low, high, (count, 3))
    while (path := _shortest_path(posts)) is None:
        posts = posts[:-1]
    x, back, front = HALF_WIDTH, -FIELD[0], FIELD[1]
    walls = np.array([[-x, back, -x, front], [x, back, x, front], [-x, back, x, back]])
    scale = radius / RADIUS
    return World(
        posts * scale,
        walls * scale,
        start=Pose(0.0, 0.0, np.pi / 2),
        goal=(GOAL[0] * scale, GOAL[1] * scale),
        path=path * scale,
        goal_tolerance=GOAL_TOLERANCE * scale,
    )


def _shortest_path(posts: FloatArray) -> FloatArray | None:
    """K x 2 grid points from the start, which is left out, to the goal. None if the way is shut."""
    across = np.arange(-HALF_WIDTH, HALF_WIDTH, CELL)
    along = np.arange(0.0, GOAL[1] + CELL / 2, CELL)
    cells = np.stack(np.meshgrid(across, along), axis=-1).reshape(-1, 2)
    to_posts = np.linalg.norm(cells[:, None] - posts[:, :2], axis=2) - posts[:, 2]
    room = np.minimum(to_posts.min(axis=1), HALF_WIDTH - np.abs(cells[:, 0]))
    cells, room = cells[room >= PASSAGE], room[room >= PASSAGE]

    tree = KDTree(cells)
    here, there = tree.query_pairs(1.5 * CELL, output_type="ndarray").T
    lengths = np.linalg.norm(cells[here] - cells[there], axis=1)
    costs = lengths * (1.0 + SHYNESS * (PASSAGE / np.minimum(room[here], room[there])) ** 2)
    graph = sparse.csr_matrix((costs, (here, there)), shape=(len(cells), len(cells)))
    start, goal = tree.query([(0.0, 0.0), GOAL])[1]
    _, towards_goal = dijkstra(graph, directed=False, indices=goal, return_predecessors=True)
    if towards_goal[start] < 0:
        return None
    way = [towards_goal[start]]
    while way[-1] != goal:
        way.append(towards_goal[way[-1]])
    return np.array([cells[index] for index in way])
