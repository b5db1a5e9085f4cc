"""What was seen of a robot in a few seconds, as plain data."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

ODOMETRY, SCAN = "nav_msgs/msg/Odometry", "sensor_msgs/msg/LaserScan"
CLOCK = "/clock"
CLOUD, RANGE = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/Range"
SENSORS = (SCAN, CLOUD, RANGE)
TWISTS = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")


class End(NamedTuple):
    """A publisher or a subscription. Viewers and recorders are left out."""

    topic: str
    type: str
    node: str


class Heard(NamedTuple):
    rate: float  # Hz; 0 with fewer than two messages
    age: float  # s from the last message's stamp to its arrival, on this computer's clock


class Filter(NamedTuple):
    status: Mapping[str, str]  # empty if none came
    unused: Sequence[str] = ()  # the topics of its disabled sources, as its parameters spell them
    sources: Sequence[str] = ()  # the names of all its sources
    topics: Sequence[str] = ()  # the topic of each, as its parameters spell it


class Survey(NamedTuple):
    domain: int
    publishers: Sequence[End]
    subscriptions: Sequence[End]
    heard: Mapping[str, Heard]  # of the odometry and laser topics on which anything came
    filters: Mapping[str, Filter]  # by node
    namespace: str = ""

    def spare(self, topics: Sequence[str], node: str) -> list[str]:
        """Those that a filter could take: in its namespace, and used by no filter."""
        ends = [*self.publishers]
        for end in self.subscriptions:  # one that expects the wrong type of sensor uses nothing
            if end.type not in SENSORS or end.topic in self.published([end.type]):
                ends.append(end)
        used = {end.topic for end in ends if end.node in self.filters}
        prefix = node.rpartition("/")[0] + "/"
        return [topic for topic in topics if topic.startswith(prefix) and topic not in used]

    def published(self, types: Sequence[str]) -> list[str]:
        return sorted({end.topic for end in self.publishers if end.type in types})

    def bases(self) -> list[str]:
        """The velocity topics that end in a node which has odometry, or passes none on."""
        relays = {end.node for end in self.publishers if end.type in TWISTS}
        relays -= {end.node for end in self.publishers if end.type == ODOMETRY}
        takers = [end for end in self.subscriptions if end.type in TWISTS]
        return sorted({end.topic for end in takers if end.node not in relays})
