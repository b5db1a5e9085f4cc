"""The sampled closed loop: one QP a step, and SciPy's integrator in between."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from fcbf_ros.theory.controller import Condition, Controller, Hold
from fcbf_ros.theory.symbolic import ROUNDING, Array, Expr, compiled, expression, positive, vector

SUBSTEPS = 20  # points recorded in each step
INTEGRATOR = {"method": "LSODA", "rtol": 1e-8, "atol": 1e-10}  # a small tau is stiff


@dataclass(frozen=True)
class Run:
    """N recorded points. `run[symbol]` is the history of a state or of a plant's input."""

    outcome: str  # "reached", "finished", "diverged", or the status of the QP that ended it
    times: Array  # N, seconds
    histories: dict[Expr, Array]
    least: dict[str, float]  # each barrier's least value, between samples too
    input_rate: Array  # q: the largest change of each input from one sample to the next, over dt
    peak_rate: Array  # q: the largest |du_f/dt| at any recorded point; infinite without a filter
    violations: list[Condition]  # initial conditions that failed

    def __getitem__(self, symbol: Expr) -> Array:
        return self.histories[symbol]

    @property
    def safe(self) -> bool:
        return all(value >= 0 for value in self.least.values())


def simulate(
    controller: Controller,
    start: ArrayLike,
    duration: float,
    dt: float,
    *,
    hold: Hold = "nu",
    until: Any = None,
) -> Run:
    """Runs for `duration` seconds, or until a QP has no answer or the inequality `until` holds.

    `start` is the plant's state, with or without the filter's, which then starts at zero. Over a
    step an FCBF holds "nu" or the filter's "rate"; an HOCBF holds u.
    """
    duration, dt = positive(duration, "duration"), positive(dt, "dt")
    if hold not in get_args(Hold):
        raise ValueError(f"hold must be 'nu' or 'rate', not {hold!r}")
    system, arrived = controller.system, _arrival(until, controller.system.states)
    state = _start(controller, start)
    rates = compiled(system.rates, system.states + system.inputs)
    record = _Record(controller, state)
    decided: Array = np.zeros(len(system.inputs))

    def flow(_: float, now: Array) -> Array:
        result = rates(np.concatenate([now, controller.held(hold, state, decided, now)]))
        if not np.isfinite(result).all():
            raise FloatingPointError
        return result

    if arrived(state):
        return record.run("reached", dt)
    for step in range(math.ceil(duration / dt - ROUNDING)):
        decision = controller.step(state, decided)
        if decision.input is None:
            return record.run(decision.status.value, dt)
        decided, span = decision.input, (step * dt, min((step + 1) * dt, duration))
        try:
            solution = solve_ivp(flow, span, state, dense_output=True, **INTEGRATOR)
        except FloatingPointError:
            return record.run("diverged", dt)
        if not solution.success:
            return record.run("diverged", dt)
        times = np.linspace(*span, SUBSTEPS + 1)
        end = next((i for i, now in enumerate(solution.sol(times).T) if arrived(now)), None)
        record.add(times if end is None else times[: end + 1], solution.sol, decided, flow)
        if end is not None:
            return record.run("reached", dt)
        state = solution.y[:, -1]
    return record.run("finished", dt)


def _start(controller: Controller, start: ArrayLike) -> Array:
    states = controller.system.states
    given = controller.plant.states if np.size(start) == len(controller.plant.states) else states
    return np.concatenate([vector(start, given, "the start"), np.zeros(len(states) - len(given))])


def _arrival(until: Any, states: tuple[Expr, ...]) -> Callable[[Array], bool]:
    if until is None:
        return lambda _: False
    if not isinstance(until, sympy.Le | sympy.Lt | sympy.Ge | sympy.Gt):
        raise ValueError(f"until must be an inequality in the state, such as x >= 1, not {until!r}")
    margin = compiled([expression(until.gts - until.lts, states, "until")], states)
    return lambda state: bool(margin(state)[0] >= 0)


class _Record:
    """Collects the steps of a run. A step's ends are both kept, so an input's jump shows."""

    def __init__(self, controller: Controller, start: Array) -> None:
        self._controller, self._start = controller, start
        states = controller.system.states
        self._barriers = compiled([each.b for each in controller.barriers.values()], states)
        self._filtered = [states.index(u) for u in controller.plant.inputs if u in states]
        self._least = self._barriers(start)
        self._peak = np.full(len(controller.plant.inputs), 0.0 if self._filtered else np.inf)
        self._samples = [start[self._filtered]] if self._filtered else []  # of the plant's input
        self._steps: list[Array] = []  # each: points x (time, state, decided input)

    def add(
        self, times: Array, path: Any, decided: Array, flow: Callable[[float, Array], Array]
    ) -> None:
        states = path(times).T
        self._samples.append(path(path.t_max)[self._filtered] if self._filtered else decided)
        self._steps.append(np.column_stack([times, states, np.tile(decided, (len(times), 1))]))
        for k, values in enumerate(np.array([self._barriers(state) for state in states]).T):
            i = int(values.argmin())
            around = times[max(i - 1, 0) : i + 2]
            lowest = values[i]
            if lowest - np.abs(np.diff(values)).max(initial=0.0) < self._least[k]:
                dip = minimize_scalar(
                    lambda time, k=k: self._barriers(path(time))[k],
                    bounds=(around[0], around[-1]),
                    method="bounded",
                )
                lowest = np.minimum(lowest, dip.fun)
            self._least[k] = np.minimum(self._least[k], lowest)
        if self._filtered:
            rates = np.array([flow(0.0, state)[self._filtered] for state in states])
            self._peak = np.maximum(self._peak, np.abs(rates).max(axis=0))

    def run(self, outcome: str, dt: float) -> Run:
        controller, system = self._controller, self._controller.system
        undecided = np.concatenate([[0.0], self._start, np.full(len(system.inputs), np.nan)])
        table = np.vstack(self._steps or [undecided])
        columns = system.states + (() if self._filtered else system.inputs)
        histories = {symbol: table[:, 1 + i] for i, symbol in enumerate(columns)}
        changes = np.diff(np.reshape(self._samples, (-1, len(system.inputs))), axis=0)
        return Run(
            outcome=outcome,
            times=table[:, 0],
            histories=histories,
            least=dict(zip(controller.barriers, self._least.tolist(), strict=True)),
            input_rate=np.abs(changes).max(axis=0, initial=0.0) / dt,
            peak_rate=self._peak,
            violations=controller.violations(self._start),
        )
