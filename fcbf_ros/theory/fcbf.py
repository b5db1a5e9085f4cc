"""The paper's controller: barriers and bounds carried through an input regularization filter."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fcbf_ros.theory.chain import class_k, derive
from fcbf_ros.theory.controller import Controller, Hold, Requirement
from fcbf_ros.theory.filters import augment, highest_derivatives
from fcbf_ros.theory.symbolic import Array, Expr, compiled, listed
from fcbf_ros.theory.system import System


class FCBF(Controller):
    """Chooses nu at a cost of |nu - nominal(x, pi)|^2. Its state is the plant's, then pi."""

    def __init__(
        self,
        plant: System,
        input_filter: System,
        requirements: Sequence[Requirement],
        *,
        nominal: Any = None,
    ) -> None:
        if not isinstance(input_filter, System):
            raise ValueError("the filter must be a System, such as low_pass(plant.inputs, tau)")
        super().__init__(plant, augment(plant, input_filter), requirements)
        drift, authority = highest_derivatives(input_filter, plant.inputs)
        self._highest = compiled(authority.row_join(drift), self.system.states)
        self.filter_chains = {
            name: derive(
                self.system, self.chains[name].psi[-1], barrier.filter_gains, f"the FCBF of {name}"
            )
            for name, barrier in self.barriers.items()
        }
        self.bound_chains = {
            name: derive(input_filter, side, gains, name)
            for bound in self.bounds.values()
            for name, side, gains in bound.sides()
        }
        rows = []
        for chains, label in (
            (self.filter_chains, "psi_{},f of {} (Theorem 2)"),
            (self.bound_chains, "psi_{} of {} (Theorem 3)"),
        ):
            for name, chain in chains.items():
                *sets, row = chain.psi
                self._conditions |= {label.format(i, name): psi for i, psi in enumerate(sets)}
                rows.append(row)
        self._compile(rows, nominal)

    @property
    def lipschitz(self) -> Array:
        """Theorem 3's bound on |du_f/dt| for each input; infinite for one without a `Bound`."""
        return np.array([self._lipschitz(u) for u in self.plant.inputs])

    def held(self, hold: Hold, state: Array, decided: Array, now: Array) -> Array:
        """Under "rate", the nu that keeps the highest derivative of u_f as it was decided."""
        if hold == "nu":
            return decided
        first, current = (self._highest(each).reshape(len(decided), -1) for each in (state, now))
        rate = first[:, :-1] @ decided + first[:, -1]
        return np.asarray(np.linalg.lstsq(current[:, :-1], rate - current[:, -1], rcond=None)[0])

    def _lipschitz(self, u: Expr) -> float:
        if u not in self.bounds:
            return math.inf
        bound = self.bounds[u]
        span = bound.upper - bound.lower
        return max(float(class_k(listed(gains)[0], name)(span)) for name, _, gains in bound.sides())
