"""The range sensors that the collision monitor and the costmaps use, each topic once."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fcbf_ros.core.config.parameters import (
    DEFAULT_SOURCE,
    SOURCE_TYPES,
    ParameterError,
    parameter_table,
    source_names,
)
from fcbf_ros.nav2.findings import Findings
from fcbf_ros.nav2.nav2_file import Nav2File
from fcbf_ros.nav2.section import Figure, Section

TYPES = {**SOURCE_TYPES, "laserscan": "scan"}
MONITOR_BAND = {"min_height": 0.05, "max_height": 0.5}  # m; its defaults for a cloud
MOST_SENSORS = 64


class Sensor(NamedTuple):
    """One of Nav2's observation sources."""

    name: str
    type: str
    topic: str
    origin: str
    figures: dict[str, Figure]  # by the filter's names
    frame: str = ""  # where a cloud was seen from, if not from its own frame


def take_sensors(nav2: Nav2File, findings: Findings) -> None:
    """The global costmap's count only if there are no others: they are often slow or derived."""
    near = [
        *_monitor_sensors(nav2.node("collision_monitor"), findings),
        *_costmap_sensors(nav2.node("local_costmap"), findings),
    ]
    far = list(_costmap_sensors(nav2.node("global_costmap"), findings))
    chosen: dict[str, Sensor] = {}
    for sensor in near or far or _localizer_laser(nav2):
        key = _within(nav2.namespace, sensor.topic)
        chosen[key] = _merged(chosen.get(key, sensor), sensor)
    for sensor in far:
        if _within(nav2.namespace, sensor.topic) not in chosen:
            findings.leave(f"The sensor on {sensor.topic}: only the global costmap uses it.")
    if len(chosen) > MOST_SENSORS:
        raise ValueError(f"names {len(chosen)} sensors; at most {MOST_SENSORS} are read")
    if not chosen:
        findings.guess("sources", (DEFAULT_SOURCE,), "the file names no sensor")
        findings.warn(f"The file names no sensor, so a laser on `{DEFAULT_SOURCE}` is assumed.")
        return

    sensors = _by_name(list(chosen.values()))
    findings.take("sources", tuple(sensors), "Nav2's sensors", "their mounts come from TF")
    for name, sensor in sensors.items():
        _take_sensor(name, sensor, nav2.namespace, findings)
    for use in (*near, *far):
        if taken := chosen.get(_within(nav2.namespace, use.topic)):
            _cover_what_agrees(use, taken, findings)
    if len(sensors) > 1:
        findings.warn(
            f"The robot stops unless all of {', '.join(sensors)} publish. Set `enabled: false` "
            "for any that it does not have."
        )


def _take_sensor(name: str, sensor: Sensor, namespace: str, findings: Findings) -> None:
    findings.take(f"{name}.type", sensor.type, sensor.origin)
    findings.take(f"{name}.topic", sensor.topic, sensor.origin)
    for key, figure in sensor.figures.items():
        findings.take(f"{name}.{key}", figure.value, figure.origin)
    if sensor.frame:
        findings.take(f"{name}.sensor_frame", sensor.frame, f"the sensor_frame of {sensor.topic}")
    if namespace and re.match(f"/(?!{re.escape(namespace)}/)", sensor.topic):
        findings.warn(f"{name}.topic is {sensor.topic}, outside the robot's namespace.")
    if least := sensor.figures.get("range_min"):
        findings.warn(
            f"{least.origin} became {name}.range_min, which is not quite the same. Nav2 discards "
            f"returns nearer than {least.value:g} m, but the filter still stops for them. If they "
            f"are the robot's own parts, cover them with {name}.mask and remove {name}.range_min. "
            "Remove it too if it is under the sensor's own least range, which it replaces."
        )
    if sensor.type == "cloud":
        findings.warn(
            f"Check that {name}.min_height is just above the floor: the filter measures heights "
            "in the base frame, and a costmap in its global frame. If "
            f"{sensor.topic} holds only obstacles, set {name}.field_of_view."
        )


def _cover_what_agrees(use: Sensor, taken: Sensor, findings: Findings) -> None:
    """Several of Nav2's nodes may use one topic. What differs from `taken` is left to be listed."""
    keys = ["topic", "marking"]
    keys += ["type", "data_type"] if use.type == taken.type else []
    keys += ["sensor_frame"] if use.frame and use.frame == taken.frame else []
    findings.cover(*(f"{use.origin}.{key}" for key in keys))
    for key, figure in use.figures.items():
        if key in taken.figures and taken.figures[key].value == figure.value:
            findings.cover(figure.origin)


def _monitor_sensors(monitor: Section, findings: Findings) -> Iterator[Sensor]:
    for name in monitor.names("observation_sources"):
        source = monitor.part(name)
        if source.flag("enabled") is False:
            findings.leave(f"{source.origin()}: it is disabled.")
            findings.cover_group(source.origin())
            continue
        figures = {
            key: source.figure(key) or Figure(value, f"Nav2's default for {source.origin(key)}")
            for key, value in MONITOR_BAND.items()
        }
        figures |= _least_range(source, "min_range", findings)
        yield from _sensor(name, source, "type", "scan", figures, findings)


def _costmap_sensors(costmap: Section, findings: Findings) -> Iterator[Sensor]:
    plugins = costmap.names("plugins")
    for name in dict.fromkeys(costmap.parts_with("(?:observation_sources|topics)")):
        layer = costmap.part(name)
        if (plugins and name not in plugins) or layer.flag("enabled") is False:
            findings.leave(f"{layer.origin()}: it is disabled, or not among the plugins.")
            findings.cover_group(layer.origin())
            continue
        for topic in layer.topics("topics"):
            yield Sensor(topic.rpartition("/")[2], "range", topic, layer.origin("topics"), {})
            findings.cover(layer.origin("topics"))
        for key in layer.names("observation_sources"):
            source = layer.part(key)
            if False not in (source.flag("marking"), source.flag("enabled")):
                figures = _cloud_figures(layer, source)
                figures |= _least_range(source, "obstacle_min_range", findings)
                yield from _sensor(key, source, "data_type", key, figures, findings)


def _least_range(source: Section, key: str, findings: Findings) -> dict[str, Figure]:
    """The filter's `range_min`, from the range within which Nav2 discards returns.

    The exact counterpart is a mask round the sensor. That would need the mount, which the file does
    not give, and it would hide real obstacles wherever it reaches beyond the body.
    """
    least = source.figure(key)
    if least and least.value == 0.0:  # the default on both sides
        findings.cover(least.origin)
    return {"range_min": least} if least and least.value > 0.0 else {}


def _cloud_figures(layer: Section, source: Section) -> dict[str, Figure]:
    """Both the layer's band and the source's apply. A band from 0 would take in the floor."""
    floor = parameter_table()[f"{DEFAULT_SOURCE}.min_height"].default
    lows = filter(None, (part.figure("min_obstacle_height") for part in (layer, source)))
    highs = filter(None, (part.figure("max_obstacle_height") for part in (layer, source)))
    figures = {
        "min_height": max((low for low in lows if low.value > floor), default=None),
        "max_height": min((high for high in highs if high.value > floor), default=None),
        "max_range": source.figure("obstacle_max_range") or source.figure("obstacle_range"),
    }
    return {key: figure for key, figure in figures.items() if figure}


def _sensor(
    name: str,
    source: Section,
    type_key: str,
    default_topic: str,
    figures: dict[str, Figure],
    findings: Findings,
) -> Iterator[Sensor]:
    kind = source.text(type_key) if source.has(type_key) else "scan"
    topic = source.topic("topic") if source.has("topic") else default_topic
    if not (kind and topic):
        findings.warn(f"{source.origin()} is left out, as its type or its topic is not known.")
    elif kind.lower() not in TYPES:
        findings.leave(f"{source.origin()}: the filter reads no sensor of type {kind}.")
    else:
        kind = TYPES[kind.lower()]
        if kind != "cloud":
            figures = {key: figure for key, figure in figures.items() if key == "range_min"}
        frame = source.frame("sensor_frame") if kind == "cloud" else ""
        yield Sensor(name, kind, topic, source.origin(), _usable(figures, findings), frame)


def _usable(figures: dict[str, Figure], findings: Findings) -> dict[str, Figure]:
    """People write 99999 for no limit."""
    table, usable = parameter_table(), {}
    for key, figure in figures.items():
        try:
            table[f"{DEFAULT_SOURCE}.{key}"].parse(figure.value)
            usable[key] = figure
        except ParameterError:
            findings.leave(f"{figure.origin}, {figure.value:g}: it is out of the filter's range.")
            findings.cover(figure.origin)
    return usable


def _localizer_laser(nav2: Nav2File) -> list[Sensor]:
    for node in map(nav2.node, ("amcl", "slam_toolbox")):
        if topic := node.topic("scan_topic"):
            return [Sensor(DEFAULT_SOURCE, "scan", topic, node.origin("scan_topic"), {})]
    return []


def _within(namespace: str, topic: str) -> str:
    """Nav2's own files have `scan` for the monitor and `/scan` for the costmaps."""
    return topic.removeprefix(f"/{namespace}/").lstrip("/")


def _merged(first: Sensor, other: Sensor) -> Sensor:
    """What either takes for an obstacle is one, so the wider band counts."""
    figures = dict(first.figures)
    for key, figure in other.figures.items() if other.type == first.type else ():
        wider = min if key in ("min_height", "range_min") else max
        figures[key] = wider(figures.get(key, figure), figure)
    return first._replace(figures=figures, frame=first.frame or other.frame)


def _by_name(sensors: list[Sensor]) -> dict[str, Sensor]:
    """Nav2's names where the filter accepts them. The first laser has the filter's usual one."""
    laser = next((sensor for sensor in sensors if sensor.type == "scan"), None)
    named = {DEFAULT_SOURCE: laser} if laser else {}
    for sensor in (sensor for sensor in sensors if sensor is not laser):
        try:
            (stem,) = source_names({"sources": [sensor.name]})
        except ParameterError:
            stem = sensor.type
        name, count = stem, 1
        while name in named:
            count += 1
            name = f"{stem}_{count}"
        named[name] = sensor
    return named
