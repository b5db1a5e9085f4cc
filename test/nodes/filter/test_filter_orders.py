"""Speed limits, footprints, docks and grids, over DDS."""

import array

import numpy as np
import pytest
from filter_rig import Rig, transform
from geometry_msgs.msg import Point32, Polygon, PolygonStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64

from fcbf_ros.core.node.topics.cdr import decode_grid
from fcbf_ros.sim.world import World

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STRAIGHT = {"filter.steering": 0}
KEEP_OUT = {**STRAIGHT, "sources": ["scan", "mask"], "mask.type": "grid"}
LOAD = Polygon(
    points=[Point32(x=x, y=y) for x, y in [(0.6, 0.3), (-0.3, 0.3), (-0.3, -0.3), (0.6, -0.3)]]
)


def latch(rig, topic, message):
    rig.node.create_publisher(type(message), topic, LATCHED).publish(message)


def stairs(side, frame):
    """Centred on the origin, and occupied from x = 1 on."""
    cells = np.zeros((side, side), np.int8)
    cells[:, side // 2 + 20 :] = 100
    grid = OccupancyGrid(data=array.array("b", cells.tobytes()))
    grid.header.frame_id, grid.info.resolution = frame, 0.05
    grid.info.width = grid.info.height = side
    grid.info.origin.position.x = grid.info.origin.position.y = -0.025 * side
    return grid


def where_it_stops(rig):
    rig.command = (0.4, 0.0)
    rig.wait_for_state("blocked")
    rig.assert_smooth()
    return rig.plant.pose.x


def test_nav2s_speed_limit_is_reached_smoothly_and_lifted(harness):
    limit_type = pytest.importorskip("nav2_msgs.msg", reason="needs nav2_msgs").SpeedLimit
    rig, limits = Rig(harness), harness.node.create_publisher(limit_type, "speed_limit", 10)
    rig.drive(0.4)
    rig.wait_for(limits.get_subscription_count, "the filter to listen")
    first = len(rig.statuses)
    for percentage, limit, speed in [(False, 0.15, 0.15), (True, 50.0, 0.25), (True, 0.0, 0.4)]:
        limits.publish(limit_type(percentage=percentage, speed_limit=limit))
        rig.wait_for(lambda speed=speed: abs(rig.speed - speed) < 1e-3, f"{speed} m/s")
    assert not [status for status in rig.statuses[first:] if status.message.startswith("fault")]
    rig.assert_smooth()


def test_a_speed_limit_that_cannot_be_read_is_not_passed_over_in_silence(harness):
    rig = Rig(harness)
    latch(rig, "speed_limit", Float64(data=0.1))
    rig.wait_for(lambda: "/speed_limit" in rig.status.get("warnings", ""), "a warning")


@pytest.mark.parametrize("outline", [LOAD, PolygonStamped(polygon=LOAD)], ids=["plain", "stamped"])
def test_a_latched_footprint_replaces_the_body(harness, outline):
    rig = Rig(harness, STRAIGHT, hosted=outline is LOAD)
    rig.world = World(walls=[[1.2, -9, 1.2, 9]])
    latch(rig, "footprint", outline)
    rig.wait_for(lambda: float(rig.status.get("clearance", "inf")) < 0.7, "the longer body")
    assert where_it_stops(rig) == pytest.approx(1.2 - 0.6 - 0.07, abs=0.03)


def test_a_dock_is_approached_to_within_the_margin_once_its_pose_comes(harness):
    rig, pose = Rig(harness, STRAIGHT, hosted=True), PoseStamped()
    rig.world = World(walls=[[0.8, -9, 0.8, 9]])
    assert where_it_stops(rig) < 0.5
    pose.header.frame_id, pose.pose.position.x = "odom", 0.55
    latch(rig, "fcbf_filter/dock", pose)
    rig.wait_for(lambda: rig.plant.pose.x > 0.54, "the last centimetres")
    assert rig.status["cause"] == "docking" and rig.speed == pytest.approx(0.05, abs=0.005)


def test_a_grid_of_4000_by_4000_is_awaited_and_then_kept_out_of(harness):
    rig = Rig(harness, KEEP_OUT)
    rig.wait_for(lambda: rig.status.get("cause") == "mask.missing", "the grid to be missed")
    latch(rig, "mask", stairs(4000, "odom"))
    assert where_it_stops(rig) == pytest.approx(1.0 - 0.25 - 0.07, abs=0.03)


def test_a_grid_in_the_map_is_placed_through_tf(harness, tf_message):
    rig = Rig(harness, KEEP_OUT)
    latch(rig, "mask", stairs(200, "map"))
    rig.wait_for_state("fault", "no transform joins them")
    latch(rig, "tf_static", tf_message(transforms=[transform("map", "odom", x=0.3)]))
    assert where_it_stops(rig) == pytest.approx(0.7 - 0.25 - 0.07, abs=0.03)


@pytest.mark.parametrize("frame", ["m", "map", "r1/map"])
def test_a_grid_is_decoded_whatever_its_padding(frame):
    message = stairs(50, frame)
    message.info.origin.orientation.z = message.info.origin.orientation.w = 0.5**0.5
    grid = decode_grid(serialize_message(message))
    assert (grid.frame, grid.cells.shape) == (frame, (50, 50))
    assert grid.cells.tobytes() == message.data.tobytes()
    assert (grid.resolution, *grid.origin) == pytest.approx((0.05, -1.25, -1.25, np.pi / 2))
    message.info.width = 49
    assert "width and height" in decode_grid(serialize_message(message)).defect()
