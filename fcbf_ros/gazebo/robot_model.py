"""The robot in Gazebo: a model generated from a body and a laser, or a vendor's own."""

import cmath
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from fcbf_ros.core.geometry.body import Body
from fcbf_ros.gazebo.sdf import box, cylinder, pose, solid, sphere, system, tag, tags, visual
from fcbf_ros.sim.laser import Laser

BLUE, BLACK = (0.1, 0.4, 0.8), (0.1, 0.1, 0.1)
WHEEL_RADIUS = 0.04  # m
WHEEL_TRACK = 0.7  # share of the body's width at which the wheels stand
WHEEL_MASS, BODY_MASS = 0.3, 5.0  # kg
SKID_RADIUS = 0.01  # m
SKID_LOAD = 0.25  # share of the weight that rests on the skid
BODY_HEIGHT = 0.1  # m, of the shell, which begins at the axle
SHELL_THICKNESS = 0.004  # m
LASER_HEIGHT = 0.25  # m; above the shell, which the laser would otherwise see
# Gazebo renders a scan on the faces of a cube. A beam exactly on a seam, at 45 degrees, reports
# what lies at the face's other edge, so all beams are turned by this much.
SEAM_OFFSET = 0.001  # rad
ODOMETRY_RATE = 50  # Hz
TOPICS = {"topic": "/cmd_vel", "odom_topic": "/odom", "tf_topic": "/tf"}  # of the drive plugin
SCAN_TOPIC = "/scan"
MAX_MODEL_BYTES = 4_000_000


def generated_model(body: Body, laser: Laser) -> Element:
    """A differential-drive robot with that outline, on two wheels and a frictionless skid."""
    half_track = WHEEL_TRACK * body.half_width
    drive = system(
        "diff-drive",
        "DiffDrive",
        left_joint="left_wheel_joint",
        right_joint="right_wheel_joint",
        wheel_separation=2.0 * half_track,
        wheel_radius=WHEEL_RADIUS,
        frame_id="odom",
        child_frame_id="base_link",
        odom_publish_frequency=ODOMETRY_RATE,
        **TOPICS,
    )
    base = tag("link", [*_chassis(body), *_shell(body), _laser(laser)], name="base_link")
    wheels = [*_wheel("left_wheel", half_track), *_wheel("right_wheel", -half_track)]
    return tag("model", [base, *wheels, drive])


def vendor_model(file: Path) -> Element:
    """The model in an SDF file, with its physics and its laser as they are. Raises ValueError.

    Its visuals are left out, as they need mesh files, and so are its other sensors. Its topics are
    renamed to those of the bridge.
    """
    try:
        if file.stat().st_size > MAX_MODEL_BYTES:
            raise ValueError(f"{file}: is larger than the limit of {MAX_MODEL_BYTES / 1e6:g} MB")
        model = ElementTree.parse(file).find("model")
    except (OSError, ElementTree.ParseError) as error:
        raise ValueError(f"{file}: {getattr(error, 'strerror', None) or error}") from error
    drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']") if model is not None else None
    if model is None or drive is None or model.find("link/sensor[@type='gpu_lidar']") is None:
        raise ValueError(f"{file}: needs a model with the DiffDrive plugin and a gpu_lidar")

    for link in model.findall("link"):
        for part in link.findall("visual") + link.findall("sensor"):
            if part.get("type") == "gpu_lidar":
                _set(part, "topic", SCAN_TOPIC)
            else:
                link.remove(part)
    for part in model.findall("plugin") + model.findall("pose"):
        if part is not drive:
            model.remove(part)
    for name, topic in TOPICS.items():
        _set(drive, name, topic)
    return model


def _chassis(body: Body) -> list[Element]:
    """The mass lies low, between the axle and the skid, so that braking cannot tip the robot."""
    skid_x = 0.8 * (-body.tail if body.tail >= body.nose else body.nose)
    tilting = 0.25 * BODY_MASS * body.half_width**2
    inertia = tag("inertia", tags(ixx=tilting, iyy=tilting, izz=2.0 * tilting))
    mass = [pose(SKID_LOAD * skid_x, SKID_RADIUS), tag("mass", BODY_MASS), inertia]
    skid = [pose(skid_x, SKID_RADIUS), sphere(SKID_RADIUS), _friction(0.0)]
    return [tag("inertial", mass), tag("collision", skid, name="skid")]


def _shell(body: Body) -> list[Element]:
    height = WHEEL_RADIUS + 0.5 * BODY_HEIGHT
    if body.polygon is None:
        return solid("shell", pose(0j, height), cylinder(body.radius, BODY_HEIGHT), BLUE)
    sides = []
    edges = zip(body.polygon.tolist(), np.roll(body.polygon, -1).tolist(), strict=True)
    for index, (start, end) in enumerate(edges):
        length, yaw = cmath.polar(end - start)
        middle = 0.5 * (start + end) + cmath.rect(0.5 * SHELL_THICKNESS, yaw) * 1j  # just inside
        shape = box(length, SHELL_THICKNESS, BODY_HEIGHT)
        sides += solid(f"side_{index}", pose(middle, height, yaw), shape, BLUE)
    return sides


def _laser(laser: Laser) -> Element:
    first = laser.angle_min + SEAM_OFFSET
    last = first + laser.angle_increment * (laser.beams - 1)
    beams = tags(samples=laser.beams, resolution=1, min_angle=first, max_angle=last)
    lidar = [
        tag("scan", [tag("horizontal", beams)]),
        tag("range", tags(min=laser.range_min, max=laser.range_max, resolution=0.001)),
        tag("noise", tags(type="gaussian", mean=0.0, stddev=laser.noise)),
    ]
    frame = "laser" if any(laser.mount) else "base_link"
    settings = tags(topic=SCAN_TOPIC, gz_frame_id=frame, update_rate=laser.rate, always_on=True)
    mount = pose(laser.mount.position, LASER_HEIGHT, laser.mount.yaw)
    return tag("sensor", [mount, *settings, tag("lidar", lidar)], name="laser", type="gpu_lidar")


def _wheel(name: str, y: float) -> list[Element]:
    """A sphere touches the floor at one point, which keeps the distance between wheels exact."""
    moment = 0.4 * WHEEL_MASS * WHEEL_RADIUS**2
    inertia = tag("inertia", tags(ixx=moment, iyy=moment, izz=moment))
    parts = [
        pose(1j * y, WHEEL_RADIUS),
        tag("inertial", [tag("mass", WHEEL_MASS), inertia]),
        tag("collision", [sphere(WHEEL_RADIUS), _friction(1.0)], name="tyre"),
        visual("wheel", pose(0j, 0.0), sphere(WHEEL_RADIUS), BLACK),
    ]
    joint = tags(parent="base_link", child=name, axis=tags(xyz=(0, 1, 0)))
    return [
        tag("link", parts, name=name),
        tag("joint", joint, name=f"{name}_joint", type="revolute"),
    ]


def _friction(coefficient: float) -> Element:
    return tag("surface", tags(friction=tags(ode=tags(mu=coefficient, mu2=coefficient))))


def _set(parent: Element, name: str, text: str) -> None:
    for old in parent.findall(name):
        parent.remove(old)
    parent.append(tag(name, text))
