"""What the whole `fcbf_filter` process costs, and how punctual it is, over real DDS."""

import sys
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from fcbf_ros.bench.people_scenes import crowded_hall
from fcbf_ros.bench.probe_runner import run_probes
from fcbf_ros.bench.suite import Figures, Options, Suite, table
from fcbf_ros.core.geometry import FloatArray
from fcbf_ros.sim.world import World

RATES = (50.0, 200.0)  # Hz
SECONDS, QUICK_SECONDS = 30.0, 3.0  # of driving at each rate
ROWS = {
    "cpu_percent": "CPU, % of a core",
    "memory_mb": "Peak resident memory, MB",
    "ready_s": "Start to ready, s",
    "first_command_s": "Start to first command, with DDS discovery, s",
    "achieved_hz": "Commands per second",
    "tick_error_p99_ms": "Period error as ticks begin, p99, ms",
    "period_error_p99_ms": "Period error as commands leave, p99, ms",
    "latency_p99_ms": "Odometry in to command out, p99, ms",
    "latency_max_ms": "Odometry in to command out, most, ms",
    "fault_reports": "Status messages with a fault",
}
DELIVERY = 0.0005  # s; a tick that begins sooner after a message is not credited with using it


class Load(NamedTuple):
    world: World
    rate: float  # the filter's, Hz
    seconds: float


@dataclass
class Log:
    """Times are seconds on the system clock."""

    ready: float = 0.0  # from starting the process until it logs that it is filtering
    first_command: float = 0.0  # the same, until DDS has found the peers and a command is out
    cpu_share: float = 0.0  # of one core
    memory: int = 0  # bytes
    odometry: list[float] = field(default_factory=list)  # when each message was sent
    commands: list[tuple[float, float]] = field(default_factory=list)  # tick begun, command sent
    states: list[tuple[float, str]] = field(default_factory=list)


def measure(options: Options) -> Figures:
    if reason := _why_not():
        return {"skipped": reason}
    (world,) = options.course(most=1).worlds.values()
    seconds = QUICK_SECONDS if options.quick else SECONDS
    runs = {f"{rate:g} Hz": summarise(drive(Load(world, rate, seconds)), rate) for rate in RATES}
    crowded = Load(crowded_hall(), RATES[0], seconds)
    runs[f"{crowded.rate:g} Hz, ten walkers"] = summarise(drive(crowded), crowded.rate)
    return {"seconds": seconds, "rates": runs}


def report(figures: Figures) -> str:
    runs = figures["rates"]
    rows = ([label, *(f"{run[key]:.3g}" for run in runs.values())] for key, label in ROWS.items())
    return table([f"`fcbf_filter`, driving for {figures['seconds']:g} s", *runs], rows)


def _why_not() -> str:
    """Why the node cannot be measured here; empty if it can."""
    if find_spec("rclpy") is None:
        return "it needs ROS 2 (rclpy)"
    return "" if sys.platform == "linux" else "it needs Linux's /proc"


def drive(load: Load) -> Log:
    logs: list[Log] = list(run_probes("fcbf_ros.probes.load_probe", [load]))
    return logs[0]


def summarise(log: Log, rate: float) -> dict[str, float]:
    """The figures of a run at `rate` Hz. Raises ValueError."""
    if len(log.commands) < 2:
        raise ValueError("cannot measure the node: it stopped publishing commands")
    begun, sent = np.array(log.commands).T
    odometry = np.array(log.odometry)
    first_use = np.searchsorted(begun, odometry + DELIVERY)
    answered = first_use < len(sent)
    latency = sent[first_use[answered]] - odometry[answered]
    return {
        "cpu_percent": 100.0 * log.cpu_share,
        "memory_mb": log.memory / 1e6,
        "ready_s": log.ready,
        "first_command_s": log.first_command,
        "achieved_hz": float((len(sent) - 1) / (sent[-1] - sent[0])),
        "tick_error_p99_ms": _p99_ms(abs(np.diff(begun) - 1.0 / rate)),
        "period_error_p99_ms": _p99_ms(abs(np.diff(sent) - 1.0 / rate)),
        "latency_p99_ms": _p99_ms(latency),
        "latency_max_ms": 1e3 * float(latency.max()),
        "fault_reports": sum(state == "fault" for _, state in log.states),
    }


def _p99_ms(times: FloatArray) -> float:
    return 1e3 * float(np.percentile(times, 99))


SUITE = Suite(measure, report)
