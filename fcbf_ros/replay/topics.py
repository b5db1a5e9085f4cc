"""Which of a bag's topics are the odometry, the laser and the commands."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fcbf_ros.replay.bag import Topic


class Role(NamedTuple):
    types: tuple[str, ...]
    usual_names: tuple[str, ...]  # the best first
    hints: tuple[str, ...] = ("",)  # a name must hold one of these to be chosen unasked


ROLES = {
    "odom": Role(("Odometry",), ("odom", "odometry/filtered", "odometry")),
    "scan": Role(("LaserScan",), ("scan", "scan_filtered", "base_scan")),
    # Twists also carry measured velocities, which must not be taken for commands.
    "cmd": Role(
        ("Twist", "TwistStamped"),
        ("cmd_vel", "cmd_vel_unstamped", "commands/velocity"),
        ("cmd", "command", "teleop", "joy", "key_vel", "nav_vel", "reference"),
    ),
}
TF_TYPES = ("TFMessage", "tfMessage")
NO_TOPIC = "none"  # as the odometry of a laser that stands still


def choose_topics(
    topics: Sequence[Topic],
    asked: Mapping[str, str | None],
    notes: list[str],
    roles: Sequence[str] = tuple(ROLES),
) -> dict[str, Topic]:
    """A topic for each role; "cmd" may be left out. Choices made are added to `notes`."""
    chosen: dict[str, Topic] = {}
    for name in sorted(roles, key=lambda name: not asked.get(name)):  # flags set the namespace
        role = ROLES[name]
        fitting = [topic for topic in topics if topic.type in role.types and topic.messages]
        kind = " or ".join(role.types)
        if wish := asked.get(name):
            named = [topic for topic in fitting if topic.name == "/" + wish.lstrip("/")]
            if not named:
                raise ValueError(f"--{name} {wish}: no such {kind} topic; found {_list(fitting)}")
            chosen[name] = named[0]
        elif likely := [t for t in fitting if any(hint in t.name for hint in role.hints)]:
            best = max(likely, key=lambda topic: _merit(topic, role, list(chosen.values())))
            chosen[name] = best
            if others := [topic for topic in fitting if topic != best]:
                notes.append(f"Chose {best.name} over {_list(others)}; --{name} picks another.")
        elif name == "cmd":
            offer = f" If {_list(fitting)} holds commands, give --cmd." if fitting else ""
            notes.append(f"No command topic: the odometry's twist stands in for commands.{offer}")
        else:
            filled = [topic for topic in topics if topic.messages]
            text = f"the bag has no {kind} messages; its topics are {_list(filled)}"
            offer = f". If the laser stood still, give --odom {NO_TOPIC}" * (name == "odom")
            raise ValueError(text + offer)
    return chosen


def shared_namespace(topic: Topic, other: Topic) -> int:
    """How many levels of namespace two topics have in common."""
    ours, theirs = (name.split("/")[1:-1] for name in (topic.name, other.name))
    return sum(ours[:depth] == theirs[:depth] for depth in range(1, len(ours) + 1))


def _merit(topic: Topic, role: Role, chosen: list[Topic]) -> tuple[int, ...]:
    """The same robot as the other topics, then a usual name, a short one, and many messages."""
    usual = [topic.name.endswith(f"/{name}") for name in role.usual_names]
    nearness = max((shared_namespace(topic, other) for other in chosen), default=0)
    return nearness, *usual, -topic.name.count("/"), topic.messages


def _list(topics: Sequence[Topic]) -> str:
    return ", ".join(topic.name for topic in topics) or "none"
