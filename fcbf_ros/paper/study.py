"""Which runs the paper's figures compare."""

from dataclasses import dataclass, replace

from fcbf_ros.paper.case_study import PRINTED, Case


@dataclass(frozen=True)
class Study:
    """Sweeps about `base`, each of one gain."""

    base: Case
    headings: tuple[float, ...] = (15.0, 30.0)  # degrees; the input figures use the first
    k3s: tuple[float, ...] = (1.0, 2.0, 3.0)
    taus: tuple[float, ...] = (0.01, 0.05, 0.1)
    alphas: tuple[float, ...] = (5.0, 7.0, 20.0)
    sweep_alpha: float = 10.0  # alpha in the tau sweep

    def baselines(self, heading: float) -> list[Case]:
        base = replace(self.base, heading=heading)
        return [replace(base, method="HOCBF"), replace(base, method="sp-HOCBF")]

    def printed(self, heading: float) -> Case:
        return replace(PRINTED, heading=heading)

    def k3_sweep(self, heading: float) -> list[Case]:
        return [replace(self.base, heading=heading, k3=k3) for k3 in self.k3s]

    def tau_sweep(self) -> list[Case]:
        base = replace(self.base, heading=self.headings[0], alpha=self.sweep_alpha)
        return [replace(base, tau=tau) for tau in self.taus]

    def alpha_sweep(self) -> list[Case]:
        return [replace(self.base, heading=self.headings[0], alpha=alpha) for alpha in self.alphas]

    def cases(self) -> list[Case]:
        """Every run once, in the table's order."""
        cases = []
        for heading in self.headings:
            cases += [*self.baselines(heading), self.printed(heading), *self.k3_sweep(heading)]
        return list(dict.fromkeys(cases + self.tau_sweep() + self.alpha_sweep()))
