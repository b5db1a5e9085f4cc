"""What a controller is asked for: barriers and bounds, which are hard, and goals, which are not."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from scipy.linalg import solve_continuous_are

from fcbf_ros.theory.chain import Gains
from fcbf_ros.theory.symbolic import Expr, expression, listed, positive
from fcbf_ros.theory.system import System


@dataclass(frozen=True)
class Barrier:
    """Keep b(x) >= 0. `gains` shape the HOCBF chain, `filter_gains` the FCBF chain after it."""

    b: Expr
    gains: Gains = 1.0
    filter_gains: Gains = 1.0
    name: str = ""


@dataclass(frozen=True)
class Bound:
    """Keep lower <= input <= upper. Under a filter the gains shape its two HOCBFs."""

    input: Expr
    lower: float
    upper: float
    gains: Gains = 1.0
    upper_gains: Gains | None = None  # where they differ from the lower bound's

    def __post_init__(self) -> None:
        if not (math.isfinite(self.lower) and math.isfinite(self.upper)):
            raise ValueError(f"the bounds of {self.input} must be finite")
        if self.lower > self.upper:
            raise ValueError(
                f"the lower bound of {self.input}, {self.lower}, is above the upper, {self.upper}"
            )

    def sides(self) -> list[tuple[str, Expr, Gains]]:
        """The name, function and gains of the lower side, then of the upper."""
        upper_gains = self.gains if self.upper_gains is None else self.upper_gains
        return [
            (f"the lower bound of {self.input}", self.input - self.lower, self.gains),
            (f"the upper bound of {self.input}", self.upper - self.input, upper_gains),
        ]


@dataclass(frozen=True)
class Lyapunov:
    """A relaxed CLF: dV/dt + rate V <= delta, at a cost of weight delta^2."""

    V: Expr
    rate: float = 1.0
    weight: float = 1.0

    def function(self, system: System) -> Expr:
        degree = system.relative_degree(self.V, "the CLF")
        if degree != 1:
            raise ValueError(
                f"the CLF {self.V} has relative degree {degree}, not 1; Regulate builds a CLF "
                "for an output of any degree"
            )
        return self.V


@dataclass(frozen=True)
class Regulate:
    """A relaxed CLF that draws `outputs` to zero. `Regulate(plant.inputs)` draws u_f to zero.

    An output y of relative degree r is a chain of r integrators in eta = (y, y', ...). V sums
    eta' P eta, with P from that chain's Riccati equation and time scaled so V can decay at `rate`.
    """

    outputs: Any
    rate: float = 1.0
    weight: float = 1.0

    def function(self, system: System) -> Expr:
        total = sympy.S.Zero
        for output in listed(self.outputs):
            derivatives = system.derivatives(output, "the regulated output")
            r = len(derivatives)
            p = solve_continuous_are(np.eye(r, k=1), np.eye(r)[:, -1:], np.eye(r), np.eye(1))
            pace = self.rate * float(np.linalg.eigvalsh(p)[-1])
            eta = sympy.Matrix([y / pace**i for i, y in enumerate(derivatives)])
            total += (eta.T * sympy.Matrix(p) * eta)[0]
        return total


def goal_row(goal: Lyapunov | Regulate, system: System) -> Expr:
    """-(dV/dt + rate V), which the slack lifts to zero or more."""
    rate = positive(goal.rate, "a goal's rate")
    function = expression(goal.function(system), system.states, "the CLF")
    drift, authority = system.lie(function)
    steered = sum(a * u for a, u in zip(authority, system.inputs, strict=True))
    return -(drift + steered + rate * function)
