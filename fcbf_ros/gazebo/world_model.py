"""A world of the built-in simulator, with a robot in it, as an SDF file for Gazebo."""

import cmath
from copy import deepcopy
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fcbf_ros.gazebo.robot_model import ODOMETRY_RATE
from fcbf_ros.gazebo.sdf import box, cylinder, pose, solid, system, tag, tags, visual
from fcbf_ros.gazebo.walker_actors import walker_actors
from fcbf_ros.sim.world import World

WORLD_NAME, ROBOT_NAME = "fcbf", "robot"
START_TIME = 4.0  # s on Gazebo's clock at which walkers and driver set off, once all is connected
PHYSICS_STEP = 0.002  # s
OBSTACLE_HEIGHT = 0.5  # m
WALL_THICKNESS = 0.004  # m; a wall of the world file has none
SPAWN_HEIGHT = 0.011  # m; the wheels of a vendor's model reach below its origin
FLOOR_SIZE = 200.0  # m
GREY, PALE, GREEN = (0.6, 0.62, 0.66), (0.85, 0.85, 0.85), (0.1, 0.7, 0.2)
MAX_OBSTACLES = 10_000
MAX_WAYPOINTS = 100_000


def write_world(path: Path, world: World, robot: Element) -> None:
    """Write the world with `robot`, an SDF model, at its start. Raises ValueError if too large."""
    if (count := len(world.circles) + len(world.walls)) > MAX_OBSTACLES:
        raise ValueError(
            f"the world has {count:,} obstacles; the most in Gazebo is {MAX_OBSTACLES:,}"
        )
    parts = [*_settings(), _placed(robot, world), _room(world), *_walkers(world)]
    root = tag("sdf", [tag("world", parts, name=WORLD_NAME)], version="1.9")
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _settings() -> list[Element]:
    physics = tags(max_step_size=PHYSICS_STEP, real_time_factor=1)
    light = [pose(0j, 10.0), *tags(diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.3, 0.2, -0.9))]
    return [
        tag("physics", physics, name="default", type="ignored"),
        system("physics", "Physics"),
        system("user-commands", "UserCommands"),
        system("scene-broadcaster", "SceneBroadcaster"),
        system("sensors", "Sensors", render_engine="ogre2"),
        tag("light", light, name="sun", type="directional"),
    ]


def _placed(robot: Element, world: World) -> Element:
    model = deepcopy(robot)
    model.set("name", ROBOT_NAME)
    model.insert(0, pose(world.start.position, SPAWN_HEIGHT, world.start.yaw))
    truth = {"odom_topic": "/truth", "tf_topic": "/truth_tf", "odom_frame": "world"}
    rate = {"odom_publish_frequency": ODOMETRY_RATE}
    model.append(system("odometry-publisher", "OdometryPublisher", **truth, **rate))
    return model


def _room(world: World) -> Element:
    plane = tag("geometry", tags(plane=tags(normal=(0, 0, 1), size=(FLOOR_SIZE, FLOOR_SIZE))))
    parts, middle = (
        solid("floor", pose(world.start.position, 0.0), plane, PALE),
        OBSTACLE_HEIGHT / 2,
    )
    for index, (x, y, radius) in enumerate(world.circles.tolist()):
        shape = cylinder(radius, OBSTACLE_HEIGHT)
        parts += solid(f"post_{index}", pose(complex(x, y), middle), shape, GREY)
    for index, (start, end) in enumerate(zip(*world.wall_ends, strict=True)):
        length, yaw = cmath.polar(end - start)
        shape = box(max(length, WALL_THICKNESS), WALL_THICKNESS, OBSTACLE_HEIGHT)
        parts += solid(f"wall_{index}", pose(0.5 * (start + end), middle, yaw), shape, GREY)
    if world.goal is not None:
        disc = cylinder(world.goal_tolerance, 0.002)
        parts.append(visual("goal", pose(complex(*world.goal), 0.0), disc, GREEN))
    return tag("model", [tag("static", True), tag("link", parts, name="room")], name="room")


def _walkers(world: World) -> list[Element]:
    actors, waypoints = [], 0
    for index, walker in enumerate(world.walkers):
        actors += (added := walker_actors(f"walker_{index}", walker, START_TIME))
        waypoints += sum(len(actor.findall("script/trajectory/waypoint")) for actor in added)
        if waypoints > MAX_WAYPOINTS:
            raise ValueError(
                f"the walkers need over {MAX_WAYPOINTS:,} waypoints, which is the most in Gazebo: "
                "use fewer walkers or shorter walks"
            )
    return actors
