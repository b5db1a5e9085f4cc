"""Finds the topics that a costmap's layers name relative to the robot's namespace."""

from typing import NamedTuple

from fcbf_ros.nav2.nav2_file import COSTMAPS, Nav2File
from fcbf_ros.nav2.section import TOPIC, Section

# From Kilted on, Nav2 resolves these in the robot's namespace, as it does each source's topic.
LAYER_TOPICS = ("topics", "map_topic", "filter_info_topic", "speed_limit_topic")


class CostmapTopic(NamedTuple):
    costmap: str
    topic: str  # relative


def relative_costmap_topics(nav2: Nav2File) -> tuple[CostmapTopic, ...]:
    """Each once. Sources that the filter does not use count too, because Nav2 needs them."""
    found = {
        CostmapTopic(name, topic): None
        for name in COSTMAPS
        for topic in _topics(nav2.node(name))
        if TOPIC.fullmatch(topic) and not topic.startswith("/")
    }
    return tuple(found)


def _topics(costmap: Section) -> list[str]:
    topics = []
    for layer in map(costmap.part, costmap.parts_with("observation_sources")):
        for name in layer.names("observation_sources"):
            source = layer.part(name)
            topics += source.names("topic") if source.has("topic") else [name]
    for key in LAYER_TOPICS:
        for layer in map(costmap.part, costmap.parts_with(key)):
            topics += layer.names(key)
    return topics
