"""Another name for `core.config.files`, by which copies of older launch files import it."""

from fcbf_ros.core.config.files import ROS_SECTION, flatten, read_parameter_file, read_yaml

__all__ = ["ROS_SECTION", "flatten", "read_parameter_file", "read_yaml"]
