"""Odometry and range sensors, from messages to the core's calls."""

from collections.abc import Callable
from functools import partial

from rclpy.qos import qos_profile_sensor_data
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import LaserScan, PointCloud2, Range
from std_msgs.msg import Header

from fcbf_ros.core.inputs.stream import frames_differ
from fcbf_ros.core.node.plumbing.callbacks import Guard, seconds
from fcbf_ros.core.node.plumbing.polling import PollingNode
from fcbf_ros.core.node.topics.clouds import CloudSubscription, CloudWorker
from fcbf_ros.core.node.topics.odometry_input import OdometryInput
from fcbf_ros.core.node.topics.transforms import Found, Transforms
from fcbf_ros.core.safety_filter import SafetyFilter


class Sensors:
    """Subscribes to `odom` and to every source. `topics` holds their full names."""

    def __init__(
        self, node: PollingNode, safety: SafetyFilter, transforms: Transforms, guard: Guard
    ) -> None:
        self._safety, self._transforms = safety, transforms
        self.odometry = OdometryInput(node, safety, transforms)
        self.clouds: list[CloudSubscription] = []
        self.topics = {"odom": self.odometry.name}

        sources = safety.config.sources
        self._workers = {
            name: CloudWorker(name, safety) for name in sources if sources[name].type == "cloud"
        }

        readers: dict[str, tuple[type, Callable[..., None]]] = {  # by `<source>.type`
            "scan": (LaserScan, self._on_scan),
            "cloud": (PointCloud2, self._on_cloud),
            "range": (Range, self._on_range),
        }
        for name, source in sources.items():  # disabled ones too: that may change
            topic, (message_type, read) = source.topic, readers[source.type]
            validate_topic_name(topic)  # unlike the next line, this quotes a bad name
            self.topics[name] = node.resolve_topic_name(topic)
            guarded = guard(self.topics[name], partial(read, name))
            if message_type is PointCloud2:
                self.clouds.append(CloudSubscription(node, topic, guarded))
            else:
                node.create_subscription(message_type, topic, guarded, qos_profile_sensor_data)

    def _on_scan(self, source: str, message: LaserScan) -> None:
        self._safety.set_mount(source, *self._mount(source, message.header))
        self._safety.update_scan(
            seconds(message.header.stamp),
            message.ranges,
            message.angle_min,
            message.angle_increment,
            message.range_min,
            message.range_max,
            source=source,
            time_increment=message.time_increment,
        )

    def _on_cloud(self, source: str, message: PointCloud2) -> None:
        settings, header = self._safety.config.sources[source], message.header
        if not settings.enabled:
            return
        worker = self._workers[source]
        if frames_differ(settings.sensor_frame, header.frame_id):
            sensor = Header(stamp=header.stamp, frame_id=settings.sensor_frame)
            frame = self._transforms.find(header, self.odometry.base_frame, settings.timeout)
            if frame.pose:
                worker.submit(message, self._mount(source, sensor), frame.pose)
            else:
                worker.reject_frame(message, frame.advice)
        elif not settings.sensor_frame and self._is_world_frame(header.frame_id):
            advice = f"set {source}.sensor_frame to the frame of the sensor that saw it"
            worker.reject_frame(message, advice)
        else:
            worker.submit(message, self._mount(source, header))

    def _is_world_frame(self, frame: str) -> bool:
        """Whether it is the odometry's frame, or one above it in TF such as a map's."""
        odometry = self.odometry.frame
        return bool(frame and odometry) and self._transforms.is_below(odometry, frame)

    def _on_range(self, source: str, message: Range) -> None:
        self._safety.set_mount(source, *self._mount(source, message.header))
        self._safety.update_range(
            seconds(message.header.stamp),
            message.range,
            message.field_of_view,
            message.min_range,
            message.max_range,
            source=source,
        )

    def _mount(self, source: str, header: Header) -> Found:
        settings = self._safety.config.sources[source]
        if settings.pose or not settings.enabled:
            return Found()
        return self._transforms.find(header, self.odometry.base_frame, settings.timeout)
