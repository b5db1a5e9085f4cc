"""`fcbf check`: validate parameters without ROS, and print what follows from them."""

import argparse
import math
from collections.abc import Iterator
from typing import NamedTuple

from scipy.optimize import brentq

from fcbf_ros.core.config import FilterConfig, Gains, Limits, SourceConfig
from fcbf_ros.core.control.caps import speed_within
from fcbf_ros.core.control.motion import REST, Motion, brake
from fcbf_ros.core.inputs.clock import Step
from fcbf_ros.presets import preset_names, read_layers

START_ACCELS = 8  # from which the worst stop is looked for
FARTHEST = 1e6  # m; beyond any stop that the parameters' ranges allow

# Settings beyond these are accepted, but are more often a slip than a choice.
LEAST_MARGIN = 0.02  # m
LEAST_LATENCY = 0.02  # s
LEAST_RATE = 20.0  # Hz
MOST_ACCEL = 5.0  # m/s^2; about what rubber grips on a smooth floor
MOST_TIMEOUT = 1.0  # s
MOST_STOP_TIME = 5.0  # s
MOST_GAIN_RATIO = 2.0  # to the derived gain


class Stop(NamedTuple):
    distance: float  # m
    time: float  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("params", nargs="?", metavar="PARAMS", help="the filter's parameter file")
    parser.add_argument(
        "--robot",
        metavar="PRESET",
        help=f"a preset, which the file overrides: {', '.join(preset_names())}",
    )
    parser.add_argument(
        "--namespace", default="", help="the robot's namespace, if the file holds several"
    )


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.params or arguments.robot):
        raise ValueError("check needs a parameter file, --robot PRESET, or both")
    beneath, own, config = read_layers(arguments.robot, arguments.params, arguments.namespace)

    print(f"{' with '.join(filter(None, (arguments.robot, arguments.params)))}: valid")
    shape = "Radius" if config.body.polygon is None else "Footprint within radius"
    print(f"{shape} {config.radius:.3f} m, margin {config.margin:g} m, {config.rate:g} Hz")
    for title, rows in _sections(config).items():
        print(f"\n{title}")
        for label, text in rows.items():
            print(f"  {label:<27} {text}")
    doubts = [*config.notes, *_tuning_doubts(config), *_sensing_doubts(config)]
    if not {"robot.radius", "robot.footprint"} & {*beneath, *own}:
        doubts.append(f"robot.radius is not set: the body must fit within {config.radius:g} m")
    print("", *([f"warning: {doubt}" for doubt in doubts] or ["No warnings."]), sep="\n")
    return 0


def stop_from(config: FilterConfig, motion: Motion, delay: float) -> Stop:
    """The stop plan, tick by tick, after driving on at the same speed for `delay` seconds."""
    step = Step(config.period, config.period)
    distance, time = motion.speed * delay, delay
    while motion != REST:
        motion = brake(motion, config.limits, step)
        distance, time = distance + motion.speed * step.dt, time + step.dt
    return Stop(distance, time)


def worst_stop(config: FilterConfig, delay: float) -> Stop:
    """The longest stop: a robot that is still speeding up must first undo its acceleration.

    With jerk limit J, reaching an acceleration a takes a^2 / 2J of speed, and the filter starts to
    ease it off a^2 / J below the top speed.
    """
    limits, stops = config.limits, []
    hardest = min(limits.max_accel, math.sqrt(limits.max_jerk * limits.top_speed / 1.5))
    for index in range(START_ACCELS + 1):
        accel = hardest * index / START_ACCELS
        speed = limits.top_speed - accel**2 / limits.max_jerk
        stops.append(stop_from(config, Motion(speed, accel, 0.0), delay))
    return Stop(*map(max, zip(*stops, strict=True)))


def range_needed(config: FilterConfig, source: SourceConfig) -> float:
    """The least `range_max`, in m, at which the controller does not cap the speed."""
    sight = brentq(lambda d: speed_within(d, config) - config.limits.top_speed, 0.0, FARTHEST)
    return float(sight + config.radius + math.hypot(*source.pose[:2]))


def _sections(config: FilterConfig) -> dict[str, dict[str, str]]:
    limits, top = config.limits, config.limits.top_speed
    sources = _sources_in_use(config)
    delay = config.latency + config.period
    timeout = max([config.parameters["timeouts.odom"], *(source.timeout for source in sources)])
    stops = {
        "braking alone": stop_from(config, Motion(top, 0.0, 0.0), 0.0),
        "with latency and one tick": stop_from(config, Motion(top, 0.0, 0.0), delay),
        "worst case, speeding up": worst_stop(config, delay),
        "after an input falls silent": worst_stop(config, delay + timeout),
    }
    if hardest := limits.emergency_decel:
        stops["emergency braking alone"] = Stop(top**2 / (2.0 * hardest), top / hardest)
    ranges = {
        source.name: f"{range_needed(config, source):.2f} m"
        + ("" if source.pose else ", plus its distance from the base origin")
        for source in sources
    }
    return {
        "Gains (1/s)": {
            f"at {top:g} m/s": _gains_text(config.gains),
            "at rest": _gains_text(config.gains_at(0.0)),
            "time constant": f"tau {config.gains.tau:g} s",
        },
        "Lipschitz constants of the output": {
            "speed": f"{max(limits.max_accel, limits.max_decel):g} m/s^2 "
            f"(speeding up {limits.max_accel:g}, braking {limits.max_decel:g})",
            "acceleration": f"{limits.max_jerk:g} m/s^3",
            "turn rate": f"{limits.max_turn_accel:g} rad/s^2",
            "speed, in an emergency": f"{limits.emergency_decel:g} m/s^2, whatever the jerk"
            if limits.emergency_decel
            else "as above: limits.emergency_decel is not in use",
        },
        "The base": _base_rows(limits),
        f"Stopping distance and time from {top:g} m/s": {
            label: f"{stop.distance:.3f} m in {stop.time:.2f} s" for label, stop in stops.items()
        },
        f"Sensor range needed for {top:g} m/s; with less, the filter drives slower": ranges
        or {"no sensor is in use": "-"},
    }


def _base_rows(limits: Limits) -> dict[str, str]:
    def deadband(least: float, unit: str) -> str:
        return f"{least:g} {unit}; the output steps between 0 and this" if least else "none"

    turning = "none: it turns on the spot"
    if limits.min_turn_radius:
        turning = f"{limits.min_turn_radius:g} m"
        if limits.max_curvature < 1.0 / limits.min_turn_radius:
            turning += f"; limits.max_turn_accel widens it to {1.0 / limits.max_curvature:.3g} m"
    return {
        "deadband of the speed": deadband(limits.min_speed, "m/s"),
        "deadband of the turn rate": deadband(limits.min_turn_rate, "rad/s"),
        "turning radius": turning,
    }


def _gains_text(gains: Gains) -> str:
    return f"k1 {gains.k1:.2f}, k2 {gains.k2:.2f}, k3 {gains.k3:.2f}, alpha {gains.alpha:.2f}"


def _sources_in_use(config: FilterConfig) -> list[SourceConfig]:
    return [source for source in config.sources.values() if source.enabled]


def _tuning_doubts(config: FilterConfig) -> Iterator[str]:
    limits = config.limits
    if config.margin < LEAST_MARGIN:
        yield f"margin is {config.margin:g} m: range noise must stay under half of it"
    if config.latency < LEAST_LATENCY:
        yield f"robot.latency is {config.latency:g} s: a real base is slower; round it up"
    if config.rate < LEAST_RATE:
        yield f"rate is {config.rate:g} Hz: the command moves in coarse steps"
    for name in ("limits.max_accel", "limits.max_decel"):
        if (value := config.parameters[name]) > MOST_ACCEL:
            yield f"{name} is {value:g} m/s^2: wheels may slip, and stop late"
    if (time := stop_from(config, Motion(limits.top_speed, 0.0, 0.0), 0.0).time) > MOST_STOP_TIME:
        braking = "max_decel" if config.parameters["limits.max_decel"] else "max_accel"
        yield f"a stop takes {time:.1f} s: check limits.{braking} and limits.max_jerk"
    if limits.max_reverse_speed > limits.max_speed:
        yield (
            f"limits.max_reverse_speed ({limits.max_reverse_speed:g} m/s) is above "
            f"limits.max_speed ({limits.max_speed:g} m/s)"
        )
    derived = config.updated({f"filter.{name}": 0 for name in ("k1", "k2", "k3")}).gains
    for name in ("k1", "k2", "k3", "alpha"):
        value = config.parameters[f"filter.{name}"]
        if value > config.rate:
            yield f"filter.{name} is {value:g}, but acts as {config.rate:g}, the tick rate"
        elif value > MOST_GAIN_RATIO * getattr(derived, name):
            yield (
                f"filter.{name} is {value:g} where the limits suggest "
                f"{getattr(derived, name):.2f}: expect late, hard braking"
            )


def _sensing_doubts(config: FilterConfig) -> Iterator[str]:
    values, sources = config.parameters, _sources_in_use(config)
    if not (sources or config.grids or len(config.circles) or len(config.fence)):
        yield "no sensor, circle or fence is in use: only markers on `obstacles` are avoided"
    if values["unseen.speed"]:
        yield "unseen.speed is above 0: the robot can touch what it has not seen"
    for name in ("timeouts.command", "timeouts.odom", *(f"{s.name}.timeout" for s in sources)):
        if values[name] > MOST_TIMEOUT:
            yield f"{name} is {values[name]:g} s: the robot drives on that long without the input"
        elif values[name] < 2.0 * config.period:
            yield f"{name} is {values[name]:g} s, under two ticks: expect false stops"
    for source in sources:
        if not source.pose:
            yield f"{source.name}.pose is not set: the mount must come from TF"
        elif (offset := math.hypot(*source.pose[:2])) > config.radius:
            yield (
                f"{source.name}.pose is {offset:.2f} m from the base origin, outside the body "
                f"(radius {config.radius:g} m)"
            )
        if any(abs(angle) > 2.0 * math.pi for angle in source.pose[3:]):
            yield f"{source.name}.pose has an angle above 2 pi: angles are in radians"
