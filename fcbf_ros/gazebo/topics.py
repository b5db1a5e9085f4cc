"""The topics that are bridged between Gazebo and ROS, as `bridge.yaml` lists them."""

from pathlib import Path
from typing import NamedTuple

import yaml

from fcbf_ros.core.config.files import read_yaml

CONFIG_FILE = Path(__file__).with_name("bridge.yaml")
HIDDEN_PREFIX = "_gazebo/"


class BridgedTopic(NamedTuple):
    ros_topic_name: str
    gz_topic_name: str
    ros_type_name: str
    gz_type_name: str
    direction: str

    @property
    def from_gazebo(self) -> bool:
        return self.direction == "GZ_TO_ROS"

    @property
    def hidden_name(self) -> str:
        """Where ros_gz_bridge publishes it, so that it must pass the simulation's guard."""
        return HIDDEN_PREFIX + self.ros_topic_name.lstrip("/")


def bridged_topics() -> list[BridgedTopic]:
    return [BridgedTopic(**row) for row in read_yaml(CONFIG_FILE)]


def write_hidden_config(path: Path) -> None:
    """Write the configuration for ros_gz_bridge, with Gazebo's topics under their hidden names."""
    rows = [
        topic._replace(ros_topic_name=topic.hidden_name) if topic.from_gazebo else topic
        for topic in bridged_topics()
    ]
    path.write_text(yaml.safe_dump([row._asdict() for row in rows]), encoding="utf-8")
