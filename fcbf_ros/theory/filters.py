"""Input regularization filters, d(pi)/dt = F(pi) + G(pi) nu.

A filter is a `System` that has the plant's inputs among its states. There they are u_f.
"""

from typing import Any

import sympy

from fcbf_ros.theory.symbolic import Expr, listed, names, positive, vanishes
from fcbf_ros.theory.system import System


def low_pass(inputs: Any, tau: Any, order: int = 1) -> System:
    """(tau D + 1)^order u_f = nu, with `tau` in seconds: one for all inputs, or one each."""
    inputs = listed(inputs)
    taus = [positive(each, "tau") for each in listed(tau)]
    if len(taus) not in (1, len(inputs)):
        raise ValueError(f"tau needs one value, or one for each of {names(inputs)}")
    chain = integrator_chain(inputs, order)
    f, g, q = chain.f.copy(), chain.g.copy(), len(inputs)
    for k, each in enumerate(taus * (q // len(taus))):
        top = (order - 1) * q + k
        g[top, k] = each**-order
        for i, derivative in enumerate(chain.states[k::q]):
            f[top] -= sympy.binomial(order, i) * each ** (i - order) * derivative
    return System(chain.states, chain.inputs, f, g)


def integrator_chain(inputs: Any, order: int) -> System:
    """D^order u_f = nu. The states are u_f, then its first derivatives, and so on."""
    if not isinstance(order, int) or order < 1:
        raise ValueError(f"a filter's order must be a whole number from 1 up, not {order!r}")
    inputs = listed(inputs)
    states = inputs + [sympy.Symbol(f"{u}_d{i}") for i in range(1, order) for u in inputs]
    nu = [sympy.Symbol(f"nu_{u}") for u in inputs]
    return System.from_rates(dict(zip(states, (states + nu)[len(inputs) :], strict=True)), nu)


def augment(plant: System, input_filter: System) -> System:
    """The plant driven by the filter: states (x, pi), input nu."""
    missing = [u for u in plant.inputs if u not in input_filter.states]
    if missing:
        raise ValueError(f"the filter's states must include the plant's input {names(missing)}")
    if len(input_filter.inputs) != len(plant.inputs):
        raise ValueError(f"the filter needs one input nu for each of {names(plant.inputs)}")
    return System(
        plant.states + input_filter.states,
        input_filter.inputs,
        plant.rates.col_join(input_filter.f),
        sympy.zeros(*plant.g.shape).col_join(input_filter.g),
    )


def highest_derivatives(input_filter: System, outputs: tuple[Expr, ...]) -> tuple[Expr, Expr]:
    """a (q) and B (q x q) in D^order u_f = a(pi) + B(pi) nu, each u_f at its own order."""
    tops = [input_filter.lie(input_filter.derivatives(u, f"filtered {u}")[-1]) for u in outputs]
    drift, authority = (sympy.Matrix(part) for part in zip(*tops, strict=True))
    if vanishes(authority.det()):
        raise ValueError(f"the filter's inputs cannot steer {names(outputs)} independently")
    return drift, authority
