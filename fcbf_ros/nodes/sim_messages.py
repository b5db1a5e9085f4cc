"""The simulator's readings and world as ROS messages."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry as OdometryMessage
from sensor_msgs.msg import LaserScan
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.laser import Scan, SweptScan
from fcbf_ros.sim.plant import Odometry, Plant
from fcbf_ros.sim.walkers import BODY_RADIUS, LEG_RADIUS, Walker
from fcbf_ros.sim.world import World

WORLD_FRAME = "world"  # where the odometry frame was at the start
ODOM_FRAME = "odom"
BASE_FRAME = "base_link"
LASER_FRAME = "laser"

OBSTACLE_HEIGHT = 0.4  # m
GOAL_HEIGHT = 0.01  # m
WALL_WIDTH = 0.03  # m
LEG_HEIGHT, BODY_HEIGHT = 0.8, 0.8  # m; the body stands on the legs
WALKER_LIFETIME = Duration(nanosec=500_000_000)  # so that one who leaves the world goes
PURPLE = ColorRGBA(r=0.55, g=0.35, b=0.7, a=0.8)
GREY = ColorRGBA(r=0.6, g=0.62, b=0.66, a=1.0)
GREEN = ColorRGBA(r=0.1, g=0.7, b=0.2, a=0.6)


def pose_of(message: OdometryMessage) -> Pose:
    """The planar pose in the simulator's odometry."""
    position, turn = message.pose.pose.position, message.pose.pose.orientation
    return Pose(position.x, position.y, 2.0 * math.atan2(turn.z, turn.w))


def odometry_message(reading: Odometry, stamp: Any) -> OdometryMessage:
    message = OdometryMessage(
        header=Header(stamp=stamp, frame_id=ODOM_FRAME), child_frame_id=BASE_FRAME
    )
    message.pose.pose.position = Point(x=reading.x, y=reading.y)
    message.pose.pose.orientation = _quaternion(reading.yaw)
    message.twist.twist.linear.x = reading.speed
    message.twist.twist.angular.z = reading.turn_rate
    return message


def truth_message(plant: Plant, stamp: Any) -> OdometryMessage:
    """The robot's motion without the odometry's noise and drift."""
    state = Odometry(plant.time, *plant.pose, plant.speed, plant.turn_rate)
    message = odometry_message(state, stamp)
    message.header.frame_id = WORLD_FRAME
    return message


def scan_message(scan: Scan | SweptScan, stamp: Any, frame: str, period: float) -> LaserScan:
    message = LaserScan(
        header=Header(stamp=stamp, frame_id=frame),
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1),
        angle_increment=scan.angle_increment,
        time_increment=scan.time_increment if isinstance(scan, SweptScan) else 0.0,
        scan_time=period,
        range_min=scan.range_min,
        range_max=scan.range_max,
    )
    message.ranges.extend(scan.ranges.tolist())
    return message


def transform_message(pose: Pose, stamp: Any, parent: str, child: str) -> TransformStamped:
    message = TransformStamped(header=Header(stamp=stamp, frame_id=parent), child_frame_id=child)
    message.transform.translation = Vector3(x=pose.x, y=pose.y)
    message.transform.rotation = _quaternion(pose.yaw)
    return message


def world_markers(world: World) -> MarkerArray:
    """Circles, walls and the goal, for RViz."""
    markers = [
        _cylinder("circles", x, y, r, OBSTACLE_HEIGHT, GREY) for x, y, r in world.circles.tolist()
    ]
    if len(world.walls):
        ends = [Point(x=x, y=y) for x, y in world.walls.reshape(-1, 2).tolist()]
        width = Vector3(x=WALL_WIDTH)
        markers.append(
            Marker(ns="walls", type=Marker.LINE_LIST, scale=width, color=GREY, points=ends)
        )
    if world.goal is not None:
        markers.append(_cylinder("goal", *world.goal, world.goal_tolerance, GOAL_HEIGHT, GREEN))
    for index, marker in enumerate(markers):
        marker.id = index
        marker.header.frame_id = ODOM_FRAME
    return MarkerArray(markers=markers)


def walker_markers(walkers: Sequence[Walker], time: float) -> list[Marker]:
    """Legs, bodies and carts at the walkers' `time`. Each part keeps its id."""
    markers, moment = [], np.array([time])
    for index, walker in enumerate(walkers):
        if not walker.about(time, time):
            continue
        parts = []
        if walker.has_legs:
            for leg in walker.legs(moment)[:, 0].tolist():
                parts.append(_cylinder("legs", leg.real, leg.imag, LEG_RADIUS, LEG_HEIGHT, PURPLE))
            (at,) = walker.centres(moment).tolist()
            parts.append(_cylinder("bodies", at.real, at.imag, BODY_RADIUS, BODY_HEIGHT, PURPLE))
            parts[-1].pose.position.z += LEG_HEIGHT
        if walker.cart:
            at, along = (complex(values[0]) for values in walker.cart_poses(moment))
            size = Vector3(x=walker.cart.length, y=walker.cart.width, z=LEG_HEIGHT)
            parts.append(cart := Marker(ns="carts", type=Marker.CUBE, scale=size, color=PURPLE))
            cart.pose.position = Point(x=at.real, y=at.imag, z=LEG_HEIGHT / 2)
            cart.pose.orientation = _quaternion(math.atan2(along.imag, along.real))
        for number, part in enumerate(parts):
            part.id, part.lifetime = 4 * index + number, WALKER_LIFETIME
            part.header.frame_id = ODOM_FRAME
        markers += parts
    return markers


def _cylinder(
    name: str, x: float, y: float, radius: float, height: float, colour: ColorRGBA
) -> Marker:
    size = Vector3(x=2 * radius, y=2 * radius, z=height)
    marker = Marker(ns=name, type=Marker.CYLINDER, scale=size, color=colour)
    marker.pose.position = Point(x=x, y=y, z=height / 2)
    return marker


def _quaternion(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
