"""Checks on what the user writes, and the step from SymPy to NumPy."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

Expr: TypeAlias = Any  # a SymPy expression, symbol or matrix; SymPy ships no types
Array: TypeAlias = NDArray[np.float64]
ROUNDING = 1e-9


def listed(items: Any) -> list[Any]:
    """Several things, or a single one, as a list."""
    several = isinstance(items, Iterable | sympy.MatrixBase) and not isinstance(items, str)
    return list(items) if several else [items]


def names(symbols: Iterable[Expr]) -> str:
    return ", ".join(symbol.name for symbol in symbols)


def expression(value: Any, symbols: Sequence[Expr], what: str) -> Expr:
    """`value` as a scalar expression that uses only `symbols`."""
    try:
        result = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        result = None
    if not isinstance(result, sympy.Expr) or result.is_Matrix:
        raise ValueError(f"{what} must be a scalar SymPy expression, not {value!r}")
    if result.has(sympy.nan, sympy.zoo):
        raise ValueError(f"{what} is not a number: {result}")
    unknown = (result.free_symbols - set(symbols)) | result.atoms(sympy.core.function.AppliedUndef)
    if unknown:
        raise ValueError(
            f"{what} has unknown symbols: {names(sorted(unknown, key=str))}. "
            f"It may use {names(symbols)}; give parameters as numbers"
        )
    return result


def positive(value: Any, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        raise ValueError(f"{what} must be a positive, finite number, not {value!r}")
    return number


def vector(values: ArrayLike, symbols: Sequence[Expr], what: str) -> Array:
    """One finite number for each of `symbols`."""
    result = np.atleast_1d(np.asarray(values, dtype=float))
    if result.shape != (len(symbols),):
        raise ValueError(
            f"{what} needs {len(symbols)} values ({names(symbols)}), not shape {result.shape}"
        )
    bad = [symbol for symbol, value in zip(symbols, result, strict=True) if not np.isfinite(value)]
    if bad:
        raise ValueError(f"{what} is NaN or infinite in {names(bad)}")
    return result


@cache  # the same stand-in every time, so that SymPy can reuse its work
def _real(symbol: Expr) -> Expr:
    return sympy.Dummy(symbol.name, real=True)


@lru_cache(maxsize=256)
def gradient(function: Expr, symbols: tuple[Expr, ...]) -> Expr:
    """The row of partial derivatives. Symbols count as real, however they were declared."""
    real = {symbol: _real(symbol) for symbol in symbols}
    row = sympy.ImmutableMatrix([function.xreplace(real)]).jacobian(list(real.values()))
    if row.has(sympy.DiracDelta, sympy.Derivative):
        raise ValueError(f"{function} is not differentiable, but the chain needs its derivative")
    return row.xreplace({dummy: symbol for symbol, dummy in real.items()})


def vanishes(function: Expr) -> bool:
    """Whether `function` is zero everywhere. A probe spares most calls the simplification."""
    symbols = sorted(function.free_symbols, key=str)
    probe = function.xreplace({s: sympy.Float(math.sqrt(i + 0.3)) for i, s in enumerate(symbols)})
    size = abs(probe.evalf())
    if size.is_finite and size > ROUNDING:
        return False
    return bool(sympy.simplify(function).is_zero)


def compiled(functions: Iterable[Expr], symbols: Sequence[Expr]) -> Callable[[Array], Array]:
    """Maps values of `symbols` to those of `functions`, which are NaN where undefined."""
    # NumPy first: an old SciPy has a sqrt and a log too, which turn complex where NumPy's give NaN.
    evaluate = sympy.lambdify([list(symbols)], list(functions), ["numpy", "scipy"], cse=True)

    def call(values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(evaluate(values), dtype=float)

    return call
