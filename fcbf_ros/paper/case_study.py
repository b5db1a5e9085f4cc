"""Section V of the paper: a unicycle, driven by turn rate and force, rounds a disc to a goal."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import sympy

from fcbf_ros.theory import (
    FCBF,
    HOCBF,
    Barrier,
    Bound,
    Controller,
    Lyapunov,
    Run,
    System,
    low_pass,
    simulate,
)
from fcbf_ros.theory.controller import Hold

MASS = 1650.0  # kg
MAX_TURN_RATE, MAX_FORCE = 5.0, 5.0 * MASS  # rad/s, N
START, START_SPEED = (-3.0, 0.0), 2.0  # m, m/s
OBSTACLE_RADIUS = 1.0  # m, about the origin
GOAL, GOAL_RADIUS = (1.5, 0.0), 0.1  # m
DURATION = 5.0  # s
CLF_RATE, SLACK_WEIGHT = 10.0, 1e5  # c3 and Q
HEADING_WEIGHT = 10.0  # in the FCBF's CLF
SMOOTHNESS = 0.1

x, y, theta, v, u1, u2 = sympy.symbols("x y theta v u1 u2")
UNICYCLE = System.from_rates(
    {x: v * sympy.cos(theta), y: v * sympy.sin(theta), theta: u1, v: u2 / MASS}, [u1, u2]
)


@dataclass(frozen=True)
class Case:
    """One run. The defaults for k3, alpha and tau are feasible; the printed ones are not."""

    method: Literal["FCBF", "HOCBF", "sp-HOCBF"] = "FCBF"
    heading: float = 15.0  # degrees
    k1: float = 10.0
    k2: float = 10.0
    k3: float = 2.0
    alpha: float = 20.0
    tau: float = 0.05  # s
    dt: float = 0.1  # s
    hold: Hold = "nu"

    @property
    def label(self) -> str:
        if self.method != "FCBF":
            return self.method
        return f"FCBF k3={self.k3:g} alpha={self.alpha:g} tau={self.tau:g}"

    @property
    def start(self) -> list[float]:
        return [*START, math.radians(self.heading), START_SPEED]

    def controller(self) -> Controller:
        heading_error = theta - sympy.atan2(GOAL[1] - y, GOAL[0] - x)
        hard: list[Barrier | Bound] = [
            Barrier(x**2 + y**2 - OBSTACLE_RADIUS**2, [self.k1, self.k2], self.k3, "the obstacle"),
            Bound(u1, -MAX_TURN_RATE, MAX_TURN_RATE, self.alpha),
            Bound(u2, -MAX_FORCE, MAX_FORCE, self.alpha),
        ]
        filtered = self.method == "FCBF"
        error = HEADING_WEIGHT * heading_error + u1 + u2 if filtered else heading_error
        goal = Lyapunov(error**2, CLF_RATE, SLACK_WEIGHT)
        if filtered:
            return FCBF(UNICYCLE, low_pass(UNICYCLE.inputs, self.tau), [*hard, goal])
        smoothness = SMOOTHNESS if self.method == "sp-HOCBF" else 0.0
        return HOCBF(UNICYCLE, [*hard, goal], smoothness=smoothness)


PRINTED = Case(k3=1.0, alpha=1.0, tau=0.002)


@cache
def run_case(case: Case) -> Run:
    arrived = (x - GOAL[0]) ** 2 + (y - GOAL[1]) ** 2 <= GOAL_RADIUS**2
    return simulate(case.controller(), case.start, DURATION, case.dt, hold=case.hold, until=arrived)


def clearance(run: Run) -> float:
    """The least distance from the obstacle's edge, in metres; negative inside it."""
    (least,) = run.least.values()
    return math.sqrt(max(least + OBSTACLE_RADIUS**2, 0.0)) - OBSTACLE_RADIUS
