"""The parameters of a replay, where each came from, and the file that records them.

Speed limits are the fastest seen, and the latency is the top of its range. Accelerations are 80 %
of the hardest seen over 0.2 s; if the bag shows braking alone, that sets both. A slow input's
timeout is three of its periods, and a laser's is at least two of the odometry's.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.commented_file import Setting, commented_file
from fcbf_ros.core.config.parameters import DEFAULT_SOURCE, parameter_table
from fcbf_ros.replay.drive import Drive, Message
from fcbf_ros.replay.mount import differ
from fcbf_ros.replay.response import Axis, Fit, Response

RESERVE = 0.8  # of the speeding up or the braking that the base was seen to do
MISSED = 3  # periods that an input may be silent for
ODOMETRY_WAIT = 2  # odometry periods for which a scan may wait for the pose at its stamp
HEADER = """\
Starting parameters from `fcbf replay`. Check every line marked GUESS before you drive:
  ros2 launch fcbf_ros unicycle.launch.py sim:=none params_file:={name}"""
GUESSES = {
    "robot.radius": "a bag does not show the robot's size; measure it",
    "robot.latency": "the bag supports no estimate",
    "margin": "your choice",
    "limits.max_speed": "not seen in the bag",
    "limits.max_reverse_speed": "not seen in the bag",
    "limits.max_turn_rate": "not seen in the bag",
    "limits.max_accel": "the bag shows no braking",
    "limits.max_decel": "0 means limits.max_accel; the bag does not show both",
    "limits.max_jerk": "your choice; lower is smoother",
    "limits.max_turn_accel": "the bag shows no end of a turn",
}


class Settings(NamedTuple):
    entries: dict[str, Setting]
    source: str  # the sensor that the bag's laser feeds

    @property
    def config(self) -> FilterConfig:
        return FilterConfig.from_parameters({k: entry.value for k, entry in self.entries.items()})

    def write(self, file: Path) -> None:
        header = HEADER.format(name=file.name).splitlines()
        file.write_text(commented_file(header, self.entries), encoding="utf-8")


def choose_settings(
    drive: Drive,
    response: Response,
    preset: Mapping[str, Any],
    own: Mapping[str, Any],
    notes: list[str],
) -> Settings:
    """Estimates, unless the user gave parameters: then what the node would make of those."""
    given = FilterConfig.from_parameters({**preset, **own})
    lasers = [name for name, s in given.sources.items() if s.enabled and s.type == "scan"]
    if not lasers:
        raise ValueError("the parameters enable no source of type scan, so there is none to replay")
    topic = drive.topics["scan"].name
    named = (name for name in lasers if topic.endswith("/" + given.sources[name].topic.lstrip("/")))
    source = next(named, DEFAULT_SOURCE if DEFAULT_SOURCE in lasers else lasers[0])
    every = {**given.sources, **given.grids}
    if others := [name for name, s in every.items() if s.enabled and name != source]:
        notes.append(f"Only {source} is replayed, from {topic}; left out: {', '.join(others)}.")

    values, table = given.parameters, parameter_table(every)
    entries = {name: Setting(values[name], f"GUESS: {why}") for name, why in GUESSES.items()}
    if values["robot.footprint"]:
        del entries["robot.radius"]
    for origin, names in (("from the preset", preset), ("from your file", own)):
        entries.update({name: Setting(values[name], origin) for name in names if name in table})
    for name, (value, origin) in _estimates(drive, response, source).items():
        value = float(np.clip(round(value, 2), table[name].low, table[name].high))
        if preset or own:
            kept = entries[name].origin if name in {**preset, **own} else "GUESS: the default"
            entries[name] = Setting(values[name], f"{kept}; the bag suggests {value:g}")
        else:
            entries[name] = Setting(value, origin)
    if timeouts := _slow_timeouts(drive, source):
        notes.append(_timeout_note(timeouts, entries))
    if f"{source}.topic" not in own:
        entries[f"{source}.topic"] = Setting(topic, "from the bag")

    pose, key = given.sources[source].pose, f"{source}.pose"
    if drive.mount and not (pose and key in own):
        entries[key] = Setting(drive.mount, f"from the bag's TF, for {drive.laser_frame}")
    elif drive.mount and differ(pose, drive.mount):
        notes.append(f"Your {key} is used, but the bag's TF says {list(drive.mount)}.")
    elif not pose:
        entries[key] = Setting((0.0, 0.0, 0.0), "GUESS: not in the bag's TF; measure [x, y, yaw]")
        notes.append(
            f"No fixed transform leads from the base to '{drive.laser_frame}', so the laser is "
            f"GUESSED to sit at the origin, facing ahead. Record /tf_static, or set {key}."
        )
    if response.fits and (preset or own):
        least = max(fit.latency_range[0] for fit in response.fits)
        if given.latency < least:
            notes.append(f"robot.latency is {given.latency:g} s, but the bag shows {least:.2f}+ s.")
    return Settings(entries, source)


def _estimates(drive: Drive, response: Response, source: str) -> dict[str, Setting]:
    speed, turn, _ = response
    fastest = "the fastest in the bag; the robot may do more"
    braking = f"estimated: {RESERVE:.0%} of the hardest braking in the bag"
    found = {
        "robot.latency": Setting(
            max((fit.latency_range[1] for fit in response.fits), default=0.0),
            "estimated: the upper end of what fits the bag",
        ),
        "limits.max_speed": Setting(speed.forward, fastest),
        "limits.max_reverse_speed": Setting(speed.reverse, fastest)
        if speed.reverse
        else Setting(speed.forward, "GUESS: as forward; the bag shows no reversing"),
        "limits.max_turn_rate": Setting(max(turn.forward, turn.reverse), fastest),
        "limits.max_accel": Setting(_safe_braking(speed), braking),
        "limits.max_turn_accel": Setting(_safe_braking(turn), braking),
    }
    if speed.speeding_up and speed.braking:
        ramp = speed.fit.ramp if isinstance(speed.fit, Fit) else math.inf
        found["limits.max_decel"] = found["limits.max_accel"]
        found["limits.max_accel"] = Setting(
            RESERVE * min(speed.speeding_up, ramp),
            f"estimated: {RESERVE:.0%} of the hardest speeding up in the bag",
        )
    for name, seconds in _slow_timeouts(drive, source).items():
        found[name] = Setting(seconds, "estimated: from the rates of the slow inputs")
    return {name: setting for name, setting in found.items() if setting.value}


def _safe_braking(axis: Axis) -> float:
    ramp = axis.fit.braking_ramp if isinstance(axis.fit, Fit) else math.inf
    return RESERVE * min(axis.braking, ramp)


def _slow_timeouts(drive: Drive, source: str) -> dict[str, float]:
    """The timeouts that suit the recording, by name, where their defaults are too short."""
    table = parameter_table([source])
    odometry, scans = (_usual_period(drive.messages[role]) for role in ("odom", "scan"))
    exact = {
        "timeouts.odom": MISSED * odometry,
        f"{source}.timeout": max(MISSED * scans, ODOMETRY_WAIT * odometry),
    }
    needed = {name: math.ceil(10 * seconds) / 10 for name, seconds in exact.items()}
    return {
        name: min(seconds, table[name].high or math.inf)
        for name, seconds in needed.items()
        if seconds > table[name].default
    }


def _timeout_note(needed: Mapping[str, float], entries: Mapping[str, Setting]) -> str:
    listed = " and ".join(f"{name} of {seconds:g} s" for name, seconds in needed.items())
    note = f"The recording's inputs are slow, and suit {listed}. "
    if any(entries[name].value < seconds for name, seconds in needed.items()):
        return note + "Your parameters allow less, which can give `stale` faults."
    return note + "A robot drives on for that long after the input fails."


def _usual_period(messages: list[Message]) -> float:
    """The median, not the longest: a dropout in the bag must remain a fault."""
    periods = np.diff([message.stamp for message in messages])
    return float(np.median(periods)) if len(periods) else 0.0
