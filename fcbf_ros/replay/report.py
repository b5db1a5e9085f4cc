"""What a replay prints, and its CSV."""

import csv
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fcbf_ros.core.output import State
from fcbf_ros.core.supervisor.pilot import LAPSED
from fcbf_ros.replay.drive import Drive, as_table
from fcbf_ros.replay.recording import Recording
from fcbf_ros.replay.response import Fit, Response
from fcbf_ros.replay.settings import Settings
from fcbf_ros.replay.shadow import Sample, Shadow

LISTED = 25  # interventions; faults and the longest come first
LAPSE_HINT = " within timeouts.command, yet the robot moved"


def describe_inputs(bag: Recording, drive: Drive) -> Iterator[str]:
    yield f"{bag.path}: {bag.duration:.1f} s, {len(bag.topics)} topics"
    width = max(len(topic.name) for topic in drive.topics.values())
    for role, topic in drive.topics.items():
        line = f"  {role:4}  {topic.name:{width}}  {topic.type:12} {topic.messages:6} messages"
        arrivals, stamps = as_table((m[:2] for m in drive.messages[role]), 2).T
        gaps = np.diff(arrivals)
        gaps = gaps[np.diff(np.searchsorted(drive.spans[:-1, 1], arrivals)) == 0]  # not the skipped
        if gaps.any():
            line += f"  {1.0 / gaps.mean():5.1f} Hz  longest gap {gaps.max():.2f} s"
            if role != "cmd":
                line += f"  up to {(arrivals - stamps).max():.2f} s late"
        yield line


def describe_response(response: Response) -> Iterator[str]:
    yield "The robot, from its commands and odometry"
    for name, unit, axis in (("speed", "m/s", response.speed), ("turn", "rad/s", response.turn)):
        fit = axis.fit
        if isinstance(fit, Fit):
            low, high = fit.latency_range
            yield (
                f"  {name:5}  latency {fit.latency:.2f} s ({low:.2f} to {high:.2f}): delay "
                f"{fit.delay:.2f} s + lag {fit.lag:.2f} s; fits {fit.explained:.0%} of the motion"
            )
        else:
            yield f"  {name:5}  latency not estimated: {fit}"
        up, down = (
            f"{value:.2f} {unit}^2" if value else "not seen"
            for value in (axis.speeding_up, axis.braking)
        )
        ramp = ""
        if isinstance(fit, Fit) and math.isfinite(fit.ramp):
            ramp = f"; the base ramps at {fit.ramp:.2g}"
            ramp += f" and brakes at {fit.braking_ramp:.2g}" * (fit.braking_ramp != fit.ramp)
        yield f"         hardest acceleration {up}, braking {down}{ramp}"


def describe_settings(settings: Settings) -> Iterator[str]:
    yield "Parameters of this replay"
    for name, (value, origin) in settings.entries.items():
        yield f"  {name:25} {list(value) if isinstance(value, tuple) else value!s:6}  {origin}"


def describe_shadow(shadow: Shadow) -> Iterator[str]:
    samples, events = shadow.samples, shadow.interventions
    faults = sum(event.state == State.FAULT for event in events)
    yield f"Interventions: {len(events) - faults}. Faults: {faults}."
    ranked = sorted(events, key=lambda event: (event.state != State.FAULT, event.start - event.end))
    for start, end, state, cause, reason, clearance in sorted(ranked[:LISTED]):
        reason += LAPSE_HINT if cause == LAPSED.cause else ""
        gap = f"{clearance:5.2f} m" if math.isfinite(clearance) else "unknown"
        yield f"  {start:6.2f} to {end:6.2f} s  {state!s:9}  clearance {gap}  {reason}"
    if len(events) > LISTED:
        yield f"  and {len(events) - LISTED} shorter ones, in the CSV"
    states = Counter(sample.state for sample in samples).most_common()
    yield "  Time: " + ", ".join(f"{state!s} {n / len(samples):.1%}" for state, n in states)
    if over := sum(sample.over_limits for sample in samples):
        yield f"  Commands beyond the speed limits, and scaled down: {over / len(samples):.1%}"
    nearest = min(samples, key=lambda sample: sample.clearance)
    if math.isfinite(nearest.clearance):
        yield f"  Least clearance: {nearest.clearance:.2f} m at {nearest.time:.2f} s"


def describe_tracks(shadow: Shadow) -> Iterator[str]:
    trails, minutes = shadow.trails, np.diff(shadow.spans).sum() / 60.0
    if not trails:
        yield "Moving things tracked: none."
        return
    yield f"Moving things tracked: {len(trails)}, or {len(trails) / minutes:.1f} a minute."
    longest = sorted(trails, key=lambda trail: trail[0, 0] - trail[-1, 0])[:LISTED]
    for trail in sorted(longest, key=lambda trail: trail[0, 0]):
        (start, x, y), (end, last_x, last_y) = trail[0], trail[-1]
        way = f"from ({x:.1f}, {y:.1f}) to ({last_x:.1f}, {last_y:.1f})"
        yield f"  {start:6.2f} to {end:6.2f} s  {way}"
    if len(trails) > LISTED:
        yield f"  and {len(trails) - LISTED} shorter ones, in the pictures"


def write_csv(file: Path, samples: list[Sample]) -> None:
    with file.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(Sample._fields)
        for sample in samples:
            writer.writerow(f"{v:.4f}" if isinstance(v, float) else str(v) for v in sample)
