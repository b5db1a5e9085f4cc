"""Class-K functions and the chain psi_i = d(psi_{i-1})/dt + alpha_i(psi_{i-1})."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy

from fcbf_ros.theory.symbolic import (
    ROUNDING,
    Expr,
    compiled,
    expression,
    listed,
    positive,
    vanishes,
)
from fcbf_ros.theory.system import System

ClassK: TypeAlias = Callable[[Expr], Expr]
Gains: TypeAlias = float | ClassK | Sequence[float | ClassK]
PROBES = np.concatenate([[0.0], np.logspace(-3, 1, 41)])  # where a class-K function is tested


@dataclass(frozen=True)
class Chain:
    """psi[0] is the function to keep non-negative. Only the last entry holds the input."""

    psi: tuple[Expr, ...]
    inputs: tuple[Expr, ...]  # those that show in the last entry

    @property
    def degree(self) -> int:
        return len(self.psi) - 1


def derive(system: System, function: Expr, gains: Gains, what: str) -> Chain:
    """The HOCBF chain of `function`. One gain serves every order; a list gives one each."""
    degree = system.relative_degree(function, what)
    alphas = listed(gains)
    if not isinstance(gains, Sequence | np.ndarray):
        alphas *= degree
    if len(alphas) != degree:
        raise ValueError(
            f"{what} has relative degree {degree}, so it needs {degree} gains, not {len(alphas)}"
        )
    psi = [sympy.sympify(function)]
    for gain in alphas:
        drift, authority = system.lie(psi[-1])
        psi.append(drift + class_k(gain, what)(psi[-1]))
    acting = {u: a for u, a in zip(system.inputs, authority, strict=True) if not vanishes(a)}
    psi[-1] += sum(a * u for u, a in acting.items())
    return Chain(tuple(psi), tuple(acting))


def class_k(gain: Any, what: str) -> ClassK:
    """A number k means k s. A function is tested for alpha(0) = 0 and for increase."""
    if not callable(gain):
        slope = positive(gain, f"a gain of {what}")
        return lambda s: slope * s
    s = sympy.Symbol("s", real=True)
    try:
        alpha = expression(gain(s), [s], f"a gain of {what}")
    except TypeError as error:
        raise ValueError(f"a gain of {what} must be written with SymPy: {error}") from error
    evaluate = compiled([alpha], [s])
    values = np.concatenate([evaluate(probe) for probe in PROBES[:, None]])
    with np.errstate(invalid="ignore"):  # a steep function may overflow
        falls = np.isnan(values).any() or (np.diff(values) < 0).any()
    if abs(values[0]) > ROUNDING or falls or values[1] <= values[0]:
        raise ValueError(f"a gain of {what} is not class K: {alpha} must be 0 at 0 and increase")
    return lambda argument: alpha.xreplace({s: sympy.sympify(argument)})
