"""Other robots, moving markers and footprints, as messages."""

import math

import numpy as np
import pytest
from filter_rig import Rig, transform
from geometry_msgs.msg import Point, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from visualization_msgs.msg import Marker, MarkerArray

from fcbf_ros.sim.walkers import scripted
from fcbf_ros.sim.world import World

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
QUARTER_TURN = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))


def ball(frame, x=0.0, z=0.0):
    marker = Marker(type=Marker.SPHERE, scale=Vector3(x=0.4, y=0.4, z=0.4))
    marker.header.frame_id, marker.pose.position = frame, Point(x=x, z=z)
    return MarkerArray(markers=[marker])


def other_robot(rig, frame, x):
    """A parked robot on `other/odom`. Returns the timer that publishes it."""
    publisher, message = rig.node.create_publisher(Odometry, "other/odom", 1), Odometry()
    message.header.frame_id, message.pose.pose.position.x = frame, x

    def send():
        message.header.stamp = Time(nanoseconds=rig.now_ns).to_msg()
        publisher.publish(message)

    return rig.node.create_timer(0.02, send)


def watch(rig):
    """A function from a shape's name to its points, as complex numbers, in the newest drawing."""
    drawings = rig.harness.record(MarkerArray, "fcbf_filter/markers")

    def points(name):
        rig.wait_for(lambda: drawings, "markers")
        (shape,) = (marker for marker in drawings[-1].markers if marker.ns == name)
        return np.array([complex(point.x, point.y) for point in shape.points])

    return points


def wait_for_ring(rig, points, name, centre):
    def drawn():
        return len(ring := points(name)[:24]) and abs(ring.mean() - centre) < 0.01

    rig.wait_for(drawn, f"one of the {name} at {centre}")


def test_another_robot_is_avoided_and_its_silence_is_a_fault(harness):
    parameters = {"moving.robots": ["odom", "other/odom"], "filter.steering": 0}
    rig = Rig(harness, parameters, hosted=True)
    rig.wait_for_state("fault", f"{harness.namespace}/other/odom) is missing")
    timer = other_robot(rig, "odom", x=1.5)
    rig.command = (0.5, 0.0)
    rig.wait_for_state("blocked")
    assert 0.3 < rig.plant.pose.x < 0.9
    timer.cancel()
    rig.wait_for_state("fault", "stale")


def test_a_marker_is_as_old_as_its_stamp_and_is_drawn_with_its_course(harness):
    rig = Rig(harness, hosted=True)
    publisher, points = rig.node.create_publisher(MarkerArray, "obstacles", 10), watch(rig)

    def report_late():
        late = np.random.default_rng(rig.steps).uniform(0.2, 0.3)
        message = ball("odom", x=3.0 + 0.8 * (rig.plant.time - late))
        message.markers[0].header.stamp = Time(nanoseconds=rig.now_ns - int(late * 1e9)).to_msg()
        publisher.publish(message)

    def course():
        return len(ends := points("movers")[-2:]) and ends[1] - ends[0]

    rig.node.create_timer(0.1, report_late)
    rig.wait_for(lambda: course() == pytest.approx(0.8, abs=1e-6), "the exact velocity")


def test_a_walker_that_the_laser_sees_is_drawn_with_their_course(harness):
    rig = Rig(harness, hosted=True)
    points = watch(rig)
    rig.wait_for_state("idle")
    walker = scripted([2 - 2j, 2 + 2j], 1.0, start=rig.plant.time + 1.0, loop=True)
    rig.world = World(walls=rig.world.walls, walkers=(walker,))

    def drawn():
        ends = points("movers")[-2:]
        return len(ends) and abs(ends[0].real - 2.0) < 0.2 and abs(ends[1] - ends[0] - 1j) < 0.2

    rig.wait_for(drawn, "a track that goes left at 1 m/s")


def test_a_marker_in_the_base_frame_needs_no_tf(harness):
    harness.node.create_publisher(MarkerArray, "obstacles", LATCHED).publish(ball("base_link", 2.0))
    rig = Rig(harness, hosted=True)
    rig.plant.pose = rig.plant.pose._replace(x=1.0, yaw=math.pi / 2)
    wait_for_ring(rig, watch(rig), "circles", 1 + 2j)


def test_map_markers_and_robots_wait_for_tf_and_follow_its_corrections(harness, tf_message):
    harness.node.create_publisher(MarkerArray, "obstacles", LATCHED).publish(ball("map", 2.0))
    rig = Rig(harness, {"moving.robots": ["other/odom"]})
    other_robot(rig, "other_odom", x=3.0)
    rig.wait_for_state("fault", "no transform joins them")

    links = [transform("map", "odom", 0.0, QUARTER_TURN), transform("map", "other_odom", 1.0)]
    publisher, points = rig.node.create_publisher(tf_message, "tf", 10), watch(rig)

    def localise():
        for link in links:
            link.header.stamp = Time(nanoseconds=rig.now_ns).to_msg()
        publisher.publish(tf_message(transforms=links))

    rig.node.create_timer(0.05, localise)
    for correction, rewind in ((0.0, 0), (0.5, 0), (1.0, 60)):
        rig.clock_offset_ns -= rewind * 10**9
        links[0].transform.translation.x = correction
        wait_for_ring(rig, points, "circles", (correction - 2.0) * 1j)
        wait_for_ring(rig, points, "movers", (correction - 4.0) * 1j)
        rig.wait_for_state("idle")


def test_a_marker_in_a_cameras_optical_frame_lands_on_the_floor(harness, tf_message):
    rig = Rig(harness)
    mount = transform("base_link", "camera", 0.2, (-0.5, 0.5, -0.5, 0.5))
    rig.node.create_publisher(tf_message, "tf_static", LATCHED).publish(
        tf_message(transforms=[mount])
    )
    rig.node.create_publisher(MarkerArray, "obstacles", LATCHED).publish(ball("camera", 0.5, 2.0))
    wait_for_ring(rig, watch(rig), "circles", 2.2 - 0.5j)


def test_a_concave_footprint_is_logged_and_its_hull_is_drawn(harness):
    notched = [0.3, 0.2, -0.3, 0.2, -0.3, -0.2, 0.3, -0.2, 0.1, 0.0]
    rig = Rig(harness, {"robot.footprint": notched})
    assert set(watch(rig)("body")) == {0.3 + 0.2j, -0.3 + 0.2j, -0.3 - 0.2j, 0.3 - 0.2j}
    assert rig.set({"margin": 0.1}).successful
    assert rig.filter.log.count("convex hull") == 1
