"""Large and frequent marker arrays: their decoding, their backlog, and the node under them."""

import pytest
from filter_rig import Rig
from geometry_msgs.msg import Point, Vector3
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray, UVCoordinate

from fcbf_ros.core.node.topics.cdr import decode_markers
from fcbf_ros.core.node.topics.marker_backlog import MAX_BURST, MAX_RATE, Job, MarkerBacklog


def cylinder(number, x, y):
    marker = Marker(id=number, type=Marker.CYLINDER, scale=Vector3(x=0.2, y=0.2, z=1.0))
    marker.pose.position = Point(x=x, y=y)
    return marker


def test_markers_are_decoded_whatever_the_lengths_of_their_fields():
    markers = []
    for n in range(24):
        marker = cylinder(n, 1.0 + n, 2.0)
        marker.header.frame_id, marker.ns, marker.text = "f" * (n % 5), "n" * (n % 7), "t" * n
        marker.header.stamp.sec, marker.lifetime.nanosec, marker.action = n, 500_000_000, n % 4
        marker.points = [Point(x=float(k), z=3.0) for k in range(n % 3)]
        marker.colors, marker.uv_coordinates = [ColorRGBA()] * (n % 2), [UVCoordinate()] * (n % 4)
        marker.texture_resource = marker.mesh_resource = marker.mesh_file.filename = "r" * (n % 6)
        marker.texture.header.frame_id = marker.texture.format = "x" * (n % 9)
        marker.texture.data, marker.mesh_file.data = [1] * (n % 5), [2] * (n % 11)
        markers.append(marker)

    decoded = list(decode_markers(serialize_message(MarkerArray(markers=markers))))
    for n, (sent, got) in enumerate(zip(markers, decoded, strict=True)):
        assert got[:6] == ((sent.ns.encode(), n), sent.type, n % 4, sent.header.frame_id, n, 0.5)
        assert got.geometry == (1.0 + n, 2.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.2, 0.2, 1.0)
        assert got.points.tolist() == [[point.x, point.y, point.z] for point in sent.points]


class Reader:
    """A backlog on a simulated clock, whose jobs take `step_time` s for every 100 markers."""

    def __init__(self, step_time=0.0):
        self.now, self.read, self.finished, self._step_time = 0.0, 0, [], step_time
        self.backlog = MarkerBacklog(lambda: self.now)

    def add(self, name, size):
        return self.backlog.add(Job(self.now, size, self._steps(name, size)))

    def run(self, ticks):
        for _ in range(ticks):
            self.now += 0.02
            self.backlog.grant(0.01)
            self.backlog.work()

    def _steps(self, name, size):
        for _ in range(size // 100):
            self.now += self._step_time
            self.read += 100
            yield 100
        self.finished.append(name)


def test_a_backlog_is_read_at_the_stated_rate():
    reader = Reader()
    reader.add("large", 100_000)
    reader.run(50)
    assert MAX_RATE <= reader.read <= MAX_RATE + MAX_BURST
    assert reader.backlog.delay == pytest.approx(1.0)


def test_a_slow_computer_stops_reading_until_the_next_tick():
    reader = Reader(step_time=0.006)
    reader.add("large", 1000)
    reader.run(1)
    reader.backlog.work()
    assert reader.read == 200


def test_an_overload_drops_large_messages_and_keeps_the_order_of_the_rest():
    reader = Reader()
    sizes = {"first": 10_000, "small": 100, "a": 10_000, "b": 10_000, "newest": 10_000}
    assert [reader.add(*job) for job in sizes.items()] == [True, True, True, True, False]
    reader.run(100)
    assert reader.finished == ["first", "small", "b", "newest"]


def test_a_large_array_arrives_whole_and_a_flood_is_a_fault_that_ends(harness):
    rig = Rig(harness, hosted=True)
    publisher = rig.node.create_publisher(MarkerArray, "obstacles", 100)
    rig.wait_for_state("idle")
    rig.wait_for(publisher.get_subscription_count, "a subscriber")
    far = [cylinder(n, 5.0, 0.001 * n) for n in range(1, 1000)]

    def array(x):
        markers = [Marker(action=Marker.DELETEALL), *far, cylinder(0, x, 0.0)]
        return serialize_message(MarkerArray(markers=markers))

    def wait_for_obstacle(x):
        gap = pytest.approx(x - 0.35, abs=1e-3)
        rig.wait_for(lambda: float(rig.status["clearance"]) == gap, f"an obstacle at {x}")

    first, second, last = array(1.0), array(1.5), array(2.0)
    publisher.publish(first)
    wait_for_obstacle(1.0)
    flood = rig.node.create_timer(0.02, lambda: [publisher.publish(m) for m in (first, second)])
    rig.wait_for_state("fault", f"the limit is {MAX_RATE} a second")
    flood.cancel()
    publisher.publish(last)
    wait_for_obstacle(2.0)
    rig.wait_for_state("idle")
    rig.wait_for(lambda: "lost messages" not in rig.status["warnings"], "the warning to end")
