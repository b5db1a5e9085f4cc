"""The fields that the relay passes on from Gazebo, as ROS messages."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

Fields = dict[str, Any]


def message_class(type_name: str) -> Any:
    """The class for a name such as nav_msgs/msg/Odometry; None if its package is not installed."""
    package, _, name = type_name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except ImportError:
        return None


def _time(stamp: list[int]) -> Time:
    return Time(sec=stamp[0], nanosec=stamp[1])


def _header(fields: Fields) -> Header:
    return Header(stamp=_time(fields["stamp"]), frame_id=fields["frame"])


def _filled(kind: Any, values: list[float]) -> Any:
    return kind(**dict(zip("xyzw", values, strict=False)))


def _odometry(fields: Fields) -> Odometry:
    message = Odometry(header=_header(fields), child_frame_id=fields["child_frame"])
    pose, twist = message.pose.pose, message.twist.twist
    pose.position = _filled(Point, fields["position"])
    pose.orientation = _filled(Quaternion, fields["orientation"])
    twist.linear = _filled(Vector3, fields["linear"])
    twist.angular = _filled(Vector3, fields["angular"])
    return message


def _scan(fields: Fields) -> LaserScan:
    same = {name: fields[name] for name in ("angle_min", "angle_max", "range_min", "range_max")}
    message = LaserScan(header=_header(fields), angle_increment=fields["angle_step"], **same)
    message.ranges.extend(fields["ranges"])
    return message


def _transforms(poses: list[Fields]) -> Any:
    message = message_class("tf2_msgs/msg/TFMessage")()
    for fields in poses:
        stamped = TransformStamped(header=_header(fields), child_frame_id=fields["child_frame"])
        stamped.transform.translation = _filled(Vector3, fields["position"])
        stamped.transform.rotation = _filled(Quaternion, fields["orientation"])
        message.transforms.append(stamped)
    return message


BUILDERS: dict[str, Callable[[Any], Any]] = {  # by ROS type
    "rosgraph_msgs/msg/Clock": lambda stamp: Clock(clock=_time(stamp)),
    "nav_msgs/msg/Odometry": _odometry,
    "sensor_msgs/msg/LaserScan": _scan,
    "tf2_msgs/msg/TFMessage": _transforms,
}
