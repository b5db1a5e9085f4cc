"""From a survey to what is wrong, and what to type. Nothing here needs ROS."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from fcbf_ros.doctor.sources import sensors_in_place_of, source_parameters
from fcbf_ros.doctor.survey import CLOCK, ODOMETRY, SCAN, SENSORS, TWISTS, End, Survey

LAUNCH = "ros2 launch fcbf_ros unicycle.launch.py sim:=none params_file:=my_robot.yaml"
TELEOP = "ros2 run teleop_twist_keyboard teleop_twist_keyboard --ros-args -r cmd_vel:={topic}"
RELEASE = 'ros2 service call {service} std_srvs/srv/SetBool "{{data: false}}"'
OFF_THE_CLOCK = 0.5  # s; the filter's default timeout for odometry
ARGUMENTS = {ODOMETRY: "odom", SCAN: "scan"}  # of the launch file, by message type


class Finding(NamedTuple):
    level: Literal["ok", "note", "PROBLEM"]
    text: str
    remedy: str = ""


def diagnose(survey: Survey) -> list[Finding]:
    if not (survey.publishers or survey.subscriptions or survey.filters):
        remedy = "Start the robot's drivers, and use their ROS_DOMAIN_ID and RMW_IMPLEMENTATION."
        return [Finding("PROBLEM", f"No robot is heard on domain {survey.domain}.", remedy)]
    if not survey.filters:
        return list(_without_a_filter(survey))
    return [finding for name in survey.filters for finding in _of_filter(name, survey)]


def _without_a_filter(survey: Survey) -> Iterator[Finding]:
    arguments = ["use_sim_time:=true"] if _is_simulated(survey) else []
    arguments += [f"namespace:={survey.namespace}"] if survey.namespace else []
    for kind, argument in ARGUMENTS.items():
        topics = sorted(survey.published([kind]), key=lambda topic: topic not in survey.heard)
        if not topics:
            yield _of_missing_type(kind, survey)
        for topic in topics:
            yield _of_stream(topic, survey)
        arguments += _argument(argument, topics)
    if bases := survey.bases():
        yield Finding("ok", f"A base may listen on {_either(bases)}.")
    else:
        yield Finding("PROBLEM", "No base listens for velocities.", "Start the base's driver.")
    for end in survey.publishers:
        if end.topic in bases:
            text = f"{end.node} drives the base directly, on {end.topic}."
            yield Finding("note", text, f"Start it with: -r {end.topic}:=cmd_vel_nominal")
    command = " ".join([LAUNCH, *arguments, *_argument("cmd_vel", bases)])
    yield Finding("PROBLEM", "No filter is running.", command)


def _of_missing_type(kind: str, survey: Survey) -> Finding:
    """Without a filter: nobody publishes odometry, or nobody publishes a laser scan."""
    sensors = sensors_in_place_of(SCAN, survey) if kind == SCAN else {}
    if not sensors:
        return Finding("PROBLEM", f"Nobody publishes {kind}.", "Start its driver.")
    text = f"There is no laser, but the filter can use {_either(list(sensors))}."
    return Finding("note", text, f"In my_robot.yaml, set:\n{source_parameters(sensors)}")


def _of_filter(name: str, survey: Survey) -> Iterator[Finding]:
    status, unused = survey.filters[name].status, survey.filters[name].unused
    disabled = tuple(f"/{topic.lstrip('/')}" for topic in unused)
    for end in sorted({end for end in survey.subscriptions if end.node == name}):
        if end.type in TWISTS:
            yield _of_commands(end.topic, survey)
        elif end.type in (ODOMETRY, *SENSORS) and not end.topic.endswith(disabled):
            yield _of_input(end, survey)
    for end in survey.publishers:
        if end.node == name and end.type in TWISTS:
            yield _of_output(end.topic, name, survey)
    for warning in filter(None, [status.get("warnings")]):
        yield Finding("PROBLEM", f"{name} warns: {warning}")
    yield _of_state(name, *(status.get(key, "") for key in ("state", "cause", "reason")))


def _of_input(end: End, survey: Survey) -> Finding:
    if end.topic in (published := survey.published([end.type])):
        if end.type in ARGUMENTS:
            return _of_stream(end.topic, survey)
        return Finding("ok", f"{end.topic} has a publisher.")
    remedy, argument = "Start its driver.", ARGUMENTS.get(end.type)
    if spare := survey.spare(published, end.node):
        by_argument = end.type == ODOMETRY or end.topic.endswith(f"/{argument}")
        setting = f"{argument}:=" if by_argument else "<source>.topic: "
        remedy = f"Launch the filter with {_either([setting + topic for topic in spare])}"
    elif end.type in SENSORS and (sensors := sensors_in_place_of(end.type, survey, end.node)):
        parameters = source_parameters(sensors, survey.filters[end.node], without=end.topic)
        remedy = (
            f"If the robot has no such sensor, use {_either(list(sensors))}. "
            f"Set this in the parameter file, and restart the filter:\n{parameters}"
        )
    return Finding("PROBLEM", f"Nobody publishes {end.type} on {end.topic}.", remedy)


def _of_stream(topic: str, survey: Survey) -> Finding:
    if (heard := survey.heard.get(topic)) is None:
        text = f"{topic} has a publisher, but no message came."
        return Finding("PROBLEM", text, "Check the device, and its driver's log.")
    if abs(heard.age) > OFF_THE_CLOCK and not _is_simulated(survey):
        side = "behind" if heard.age > 0.0 else "ahead of"
        text = f"{topic} has stamps {abs(heard.age):.1f} s {side} this computer's clock."
        return Finding("PROBLEM", text, "Synchronise the computers' clocks, as with chrony.")
    return Finding("ok", f"{topic} comes at {heard.rate:.1f} Hz.")


def _of_commands(topic: str, survey: Survey) -> Finding:
    if senders := _nodes(survey.publishers, topic):
        return Finding("ok", f"{topic} is commanded by {', '.join(senders)}.")
    return Finding("note", f"Nothing sends commands on {topic} yet.", TELEOP.format(topic=topic))


def _of_output(topic: str, name: str, survey: Survey) -> Finding:
    if takers := _nodes(survey.subscriptions, topic):
        return Finding("ok", f"{topic} goes to {', '.join(takers)}.")
    arguments = [f"cmd_vel:={base}" for base in survey.spare(survey.bases(), name)]
    remedy = f"Launch the filter with {_either(arguments)}" if arguments else "Start the base."
    return Finding("PROBLEM", f"No base listens on {topic}.", remedy)


def _of_state(name: str, state: str, cause: str, reason: str) -> Finding:
    if not state:
        return Finding("PROBLEM", f"{name} sends no status.", "Look at its log.")
    source, _, kind = cause.partition(".")
    remedy = {
        "emergency_stop": RELEASE.format(service=f"{name}/emergency_stop"),
        "bypass": RELEASE.format(service=f"{name}/bypass"),
        "inactive": f"ros2 lifecycle set {name} configure; ros2 lifecycle set {name} activate",
        "mount": f'With your own figures: ros2 param set {name} {source}.pose "[0.0, 0.0, 0.0]"',
    }.get(kind or cause, "")
    text = f"{name} is {'at ' * (state == 'fault')}{state}{': ' * bool(reason)}{reason}"
    return Finding("PROBLEM" if remedy or state in ("fault", "blocked") else "ok", text, remedy)


def _is_simulated(survey: Survey) -> bool:
    return any(end.topic.endswith(CLOCK) for end in survey.publishers)


def _nodes(ends: Sequence[End], topic: str) -> list[str]:
    return sorted({end.node for end in ends if end.topic == topic})


def _argument(name: str, topics: Sequence[str]) -> list[str]:
    """For the launch file, unless its default fits."""
    return [] if not topics or f"/{name}" in topics else [f"{name}:={topics[0]}"]


def _either(choices: Sequence[str]) -> str:
    return " or ".join(choices)
