"""The paper's two baselines: the plain and the smoothness-penalised HOCBF controller."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from fcbf_ros.theory.controller import Controller, Requirement
from fcbf_ros.theory.qp import Problem
from fcbf_ros.theory.symbolic import positive, vector
from fcbf_ros.theory.system import System


class HOCBF(Controller):
    """Chooses u at a cost of |u - nominal(x)|^2 + smoothness |u - previous u|^2."""

    def __init__(
        self,
        plant: System,
        requirements: Sequence[Requirement],
        *,
        nominal: Any = None,
        smoothness: float = 0.0,
    ) -> None:
        super().__init__(plant, plant, requirements)
        self.smoothness = 0.0 if smoothness == 0 else positive(smoothness, "smoothness")
        rows = [chain.psi[-1] for chain in self.chains.values()]
        rows += [side for bound in self.bounds.values() for _, side, _ in bound.sides()]
        self._compile(rows, nominal)

    def problem(self, state: ArrayLike, previous: ArrayLike | None = None) -> Problem:
        problem = super().problem(state)
        if previous is None:
            return problem
        last = vector(previous, self.plant.inputs, "the previous input")
        total = 1.0 + self.smoothness  # two squares in u add up to one, about their weighted mean
        target = (problem.target + self.smoothness * last) / total
        return problem._replace(target=target, weights=problem.weights / total)
