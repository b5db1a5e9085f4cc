"""A control-affine system, dx/dt = f(x) + g(x) u, and derivatives along it."""

from typing import Any

import sympy

from fcbf_ros.theory.symbolic import Expr, expression, gradient, listed, names, vanishes


class System:
    """n `states`, q `inputs`, `f` of n entries and `g` of n rows by q columns."""

    def __init__(self, states: Any, inputs: Any, f: Any, g: Any) -> None:
        self.states, self.inputs = _symbols(states, inputs)
        n, q = len(self.states), len(self.inputs)
        self.f: Expr = self._matrix(f, (n, 1), "f")
        self.g: Expr = self._matrix(g, (n, q), "g")

    @classmethod
    def from_rates(cls, rates: dict[Expr, Any], inputs: Any) -> "System":
        """Splits {state: its time derivative} into f and g."""
        states, inputs = _symbols(list(rates), inputs)
        column = sympy.Matrix(
            [expression(rates[x], states + inputs, f"the rate of {x}") for x in states]
        )
        g = column.jacobian(inputs)
        for state, row in zip(states, g.tolist(), strict=True):
            if any(entry.has(*inputs) for entry in row):
                raise ValueError(f"d{state}/dt = {rates[state]} is not affine in {names(inputs)}")
        return cls(states, inputs, column.subs(dict.fromkeys(inputs, 0)), g)

    @property
    def rates(self) -> Expr:
        """f + g u."""
        return self.f + self.g * sympy.Matrix(self.inputs)

    def lie(self, function: Expr) -> tuple[Expr, list[Expr]]:
        """L_f and the q entries of L_g of a function of the state."""
        row = gradient(function, self.states)
        return (row * self.f)[0], list(row * self.g)

    def derivatives(self, function: Any, what: str = "the function") -> list[Expr]:
        """The function and those of its time derivatives in which no input shows yet."""
        found = [expression(function, self.states, what)]
        for _ in self.states:
            drift, authority = self.lie(found[-1])
            if not all(map(vanishes, authority)):
                return found
            found.append(drift)
        raise ValueError(
            f"{what} has no relative degree: {names(self.inputs)} never shows in a derivative "
            f"of {function}"
        )

    def relative_degree(self, function: Any, what: str = "the function") -> int:
        """How often to differentiate until any input shows (Definition 4)."""
        return len(self.derivatives(function, what))

    def _matrix(self, entries: Any, shape: tuple[int, int], what: str) -> Expr:
        is_matrix = isinstance(entries, sympy.MatrixBase)
        rows = [listed(row) for row in (entries.tolist() if is_matrix else listed(entries))]
        if [len(row) for row in rows] != [shape[1]] * shape[0]:
            raise ValueError(
                f"{what} must have shape {shape[0]} x {shape[1]}, a row for each of "
                f"{names(self.states)}; its rows have lengths {[len(row) for row in rows]}"
            )
        known = self.states + self.inputs
        matrix = sympy.Matrix([[expression(entry, known, what) for entry in row] for row in rows])
        if matrix.has(*self.inputs):
            raise ValueError(
                f"{what} depends on an input, so the system is not affine in {names(self.inputs)}"
            )
        return matrix


def _symbols(states: Any, inputs: Any) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    states, inputs = tuple(listed(states)), tuple(listed(inputs))
    if not states or not inputs:
        raise ValueError("a system needs at least one state and one input")
    both = states + inputs
    for symbol in both:
        if not isinstance(symbol, sympy.Symbol):
            raise ValueError(f"states and inputs must be SymPy symbols, not {symbol!r}")
        if both.count(symbol) > 1:
            raise ValueError(f"{symbol} stands twice among the states and inputs")
    return states, inputs
