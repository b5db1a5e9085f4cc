"""What every controller shares: rows derived once, then one QP for each state."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike

from fcbf_ros.theory import qp
from fcbf_ros.theory.chain import Chain, derive
from fcbf_ros.theory.requirements import Barrier, Bound, Lyapunov, Regulate, goal_row
from fcbf_ros.theory.symbolic import (
    ROUNDING,
    Array,
    Expr,
    compiled,
    expression,
    listed,
    names,
    positive,
    vector,
)
from fcbf_ros.theory.system import System

Requirement: TypeAlias = Barrier | Bound | Lyapunov | Regulate
Hold: TypeAlias = Literal["nu", "rate"]


class Condition(NamedTuple):
    """An initial condition of a theorem: `value` must not be negative."""

    name: str
    value: float

    def __str__(self) -> str:
        return f"{self.name} is {self.value:.6g}, and must be at least 0"


class Decision(NamedTuple):
    """`input` is what the QP chose: u for an HOCBF, nu for an FCBF. None unless solved."""

    status: qp.Status
    input: Array | None
    slacks: Array | None  # one for each goal


class Controller:
    """Base of `HOCBF` and `FCBF`. `system` is the one whose input the QP chooses."""

    def __init__(self, plant: System, system: System, requirements: Sequence[Requirement]) -> None:
        self.plant, self.system = plant, system
        self.barriers: dict[str, Barrier] = {}
        self.bounds: dict[Expr, Bound] = {}
        self.goals: list[Lyapunov | Regulate] = []
        for requirement in listed(requirements):
            self._add(requirement)
        self.chains: dict[str, Chain] = {
            name: derive(plant, barrier.b, barrier.gains, name)
            for name, barrier in self.barriers.items()
        }
        self._conditions = {
            f"psi_{i} of {name} (Theorem 1)": psi
            for name, chain in self.chains.items()
            for i, psi in enumerate(chain.psi[:-1])
        }

    def step(self, state: ArrayLike, previous: ArrayLike | None = None) -> Decision:
        """Solves the QP at `state`. `previous` is the last input, for a smoothness penalty."""
        status, answer = qp.solve(self.problem(state, previous))
        if answer is None:
            return Decision(status, None, None)
        q = len(self.system.inputs)
        return Decision(status, answer[:q], answer[q:])

    def problem(self, state: ArrayLike, previous: ArrayLike | None = None) -> qp.Problem:
        """The QP's numbers. Hard rows: the barriers, then each bound's lower and upper side."""
        state = vector(state, self.system.states, "the state")
        rows = self._rows(state).reshape(-1, len(self.system.inputs) + 1)
        hard, soft = np.split(rows, [len(rows) - len(self.goals)])
        return qp.Problem(self._nominal(state), hard, soft, self._weights)

    def violations(self, state: ArrayLike) -> list[Condition]:
        """The theorems' initial conditions that fail at `state`."""
        values = self._condition_values(vector(state, self.system.states, "the state"))
        return [
            Condition(name, float(value))
            for name, value in zip(self._conditions, values, strict=True)
            if not value >= -ROUNDING
        ]

    def held(self, hold: Hold, state: Array, decided: Array, now: Array) -> Array:
        """The input at state `now`, within the step that began at `state` with `decided`."""
        return decided

    def _add(self, requirement: Requirement) -> None:
        if isinstance(requirement, Barrier):
            name = requirement.name or f"barrier {len(self.barriers) + 1}"
            if name in self.barriers:
                raise ValueError(f"two barriers are named {name!r}")
            self.barriers[name] = requirement
        elif isinstance(requirement, Bound):
            if requirement.input not in self.plant.inputs:
                raise ValueError(
                    f"a bound is on {requirement.input!r}, but the inputs are "
                    f"{names(self.plant.inputs)}; a Barrier bounds a state"
                )
            if requirement.input in self.bounds:
                raise ValueError(f"{requirement.input} has two bounds")
            self.bounds[requirement.input] = requirement
        elif isinstance(requirement, Lyapunov | Regulate):
            self.goals.append(requirement)
        else:
            raise ValueError(f"{requirement!r} is not a Barrier, Bound, Lyapunov or Regulate")

    def _compile(self, hard: list[Expr], nominal: Any) -> None:
        """`hard` are expressions, affine in the system's inputs, to keep non-negative."""
        states, inputs = self.system.states, self.system.inputs
        targets = [0] * len(inputs) if nominal is None else listed(nominal)
        if len(targets) != len(inputs):
            raise ValueError(f"nominal needs one expression for each of {names(inputs)}")
        self._nominal = compiled([expression(each, states, "nominal") for each in targets], states)
        self._weights = np.array([positive(goal.weight, "a goal's weight") for goal in self.goals])
        entries = []
        for row in hard + [goal_row(goal, self.system) for goal in self.goals]:
            entries += [row.diff(u) for u in inputs]
            entries.append(row.xreplace(dict.fromkeys(inputs, sympy.S.Zero)))
        self._rows = compiled(entries, states)
        self._condition_values = compiled(self._conditions.values(), states)
