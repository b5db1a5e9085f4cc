"""Hooks for `drive` that give the simulator the faults of real bases and their odometry."""

import math
from collections import deque

import numpy as np

WRONG_TWISTS = {
    "zero": lambda o: (0.0, 0.0),
    "unsigned": lambda o: (abs(o.speed), abs(o.turn_rate)),
    "negated": lambda o: (-o.speed, -o.turn_rate),
    "halved": lambda o: (0.5 * o.speed, 0.5 * o.turn_rate),
    "tripled": lambda o: (3.0 * o.speed, o.turn_rate),
    "degrees": lambda o: (o.speed, math.degrees(o.turn_rate)),
    "odom_frame": lambda o: (o.speed * math.cos(o.yaw), o.turn_rate),
    "no_turn": lambda o: (o.speed, 0.0),
}


def together(*hooks):
    return lambda tick: [hook(tick) for hook in hooks]


def twisted(kind):
    def hook(tick):
        if kind and tick.odometry:
            speed, turn_rate = WRONG_TWISTS[kind](tick.odometry)
            tick.odometry = tick.odometry._replace(speed=speed, turn_rate=turn_rate)

    return hook


def rough(rate=math.inf, late=0.0, jitter=0.0, grain=0.0, noise=0.0, seed=0):
    """Odometry that is slow, late, stamped unevenly, quantised or noisy."""
    rng, queue, due = np.random.default_rng(seed), deque(), [0.0]

    def hook(tick):
        if tick.time >= due[0]:
            due[0] += 1.0 / rate
            stamp, *state = tick.odometry
            state = rng.normal(state, noise * np.array([1, 1, 1, 5, 5]))
            if grain:
                state[:3] = np.round(state[:3] / grain) * grain
            stamp += rng.uniform(-jitter, jitter)
            queue.append((tick.time + late, tick.odometry._make((stamp, *state.tolist()))))
        tick.odometry = queue.popleft()[1] if queue and queue[0][0] <= tick.time else None

    return hook


ROUGH = {
    "clean": {},
    "slow": {"rate": 4.7},
    "late": {"rate": 20.0, "late": 0.25},
    "jittery": {"rate": 10.0, "jitter": 0.03},
    "quantised": {"grain": 0.01},
    "noisy": {"noise": 0.005},
    "slow_and_noisy": {"rate": 4.7, "noise": 0.005},
}


def responding(change):
    """A base that turns each command into `change(time, speed, turn_rate)`."""

    def hook(tick):
        if tick.time == 0.0:
            plant, command = tick.plant, tick.plant.command
            plant.command = lambda *twist: command(*change(plant.time, *twist))

    return hook


def deadband(speed, turn_rate=0.0):
    return responding(lambda _, v, w: (v * (abs(v) >= speed), w * (abs(w) >= turn_rate)))


def forced(start, end, speed, turn_rate=0.0):
    """Whatever it is told, the base is pushed along at this twist, or held if that is zero."""

    def hook(tick):
        plant = tick.plant
        if start <= tick.time < end:
            plant._pending.clear()
            plant.speed, plant.turn_rate = plant._target = speed, turn_rate

    return hook


def watching(safety, log):
    """Adds the causes of each tick's warnings to `log`."""
    return lambda tick: log.append(tuple(warning.cause for warning in safety.warnings))
