"""The parameters that make a filter use the range sensors that a robot really has."""

from collections.abc import Mapping
from itertools import count

from fcbf_ros.doctor.survey import CLOUD, RANGE, SCAN, Filter, Survey

SOURCE_TYPES = {SCAN: "scan", CLOUD: "cloud", RANGE: "range"}  # `<source>.type`, by message type
# Parts of the names of topics that have a sensor's type, but show no obstacles to stop for.
NOT_OBSTACLE_SENSORS = ("cliff", "costmap", "cost_cloud", "cloud_map", "map_cloud")
NO_FILTER = Filter({})


def sensors_in_place_of(missing_type: str, survey: Survey, node: str = "") -> dict[str, str]:
    """The sensor topics of the other message types, each with its `<source>.type`.

    With the name of a filter's `node`, only those in its namespace that no filter uses yet.
    """
    return {
        topic: source_type
        for message_type, source_type in SOURCE_TYPES.items()
        if message_type != missing_type
        for topic in survey.spare(survey.published([message_type]), node)
        if not any(word in topic for word in NOT_OBSTACLE_SENSORS)
    }


def source_parameters(
    sensors: Mapping[str, str], running: Filter = NO_FILTER, without: str = ""
) -> str:
    """Lines of YAML that add a source for each of `sensors`.

    Args:
        sensors: The `<source>.type` of each topic.
        running: The filter whose other sources are to be kept.
        without: The full name of the topic whose source is to be left out.
    """
    names = [
        name
        for name, topic in zip(running.sources, running.topics, strict=True)
        if not without.endswith("/" + topic.lstrip("~/"))
    ]
    lines = []
    for topic, source_type in sensors.items():
        name = _free_name(source_type, {*names, *running.sources})
        names.append(name)
        lines += [f"{name}.type: {source_type}", f"{name}.topic: {topic}"]
    mount = "# Each mount comes from TF. Without TF, add <source>.pose: [x, y, z, roll, pitch, yaw]"
    return "\n".join([f"sources: [{', '.join(names)}]", *lines, mount])


def _free_name(stem: str, taken: set[str]) -> str:
    candidates = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in candidates if name not in taken)
