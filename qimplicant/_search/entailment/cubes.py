"""What the steps under entailment share: the best cube, and the way to hand in a better one."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qimplicant._encoding.problem import COST_TOLERANCE
from qimplicant._formula.certificate import Answer, Certificate
from qimplicant._formula.formula import Formula
from qimplicant._search.entailment.oracle import Oracle
from qimplicant._search.entailment.recovery import Recovery
from qimplicant._search.run import Run

#: Asks the checker about visible literals. False if it could not tell in time.
Confirm = Callable[[np.ndarray, Certificate], bool]


@dataclass(frozen=True, eq=False)
class Finding:
    """An entailing cube in an `Oracle`'s numbers, with the defaults that show it."""

    cube: np.ndarray
    defaults: list[np.ndarray]
    #: For each literal that is known to be needed, a completion that fails without it.
    refutations: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def is_prime(self) -> bool:
        return len(self.refutations) == len(self.cube)


class Cubes:
    """`within` holds the literals of a model to shrink, and `costs` has an entry per variable."""

    def __init__(
        self,
        run: Run,
        formula: Formula,
        recovery: Recovery | None,
        costs: np.ndarray,
        within: np.ndarray | None,
        confirm: Confirm,
    ) -> None:
        self.run, self.formula, self.recovery, self.within = run, formula, recovery, within
        self.costs = costs[formula.visible[1:]]
        self.mean_cost = float(self.costs.sum()) / max(1, len(self.costs))
        self.best: Finding | None = None
        self._confirm = confirm

    def new_oracle(self) -> Oracle:
        return Oracle(self.formula, self.recovery, self.run.clock)

    def cost(self, cube: np.ndarray) -> float:
        return float(self.costs[np.abs(cube) - 1].sum())

    def is_gain(self, cube: np.ndarray) -> bool:
        return self.cost(cube) < self.run.cost - COST_TOLERANCE

    def offer(self, name: str, oracle: Oracle, found: Finding) -> bool:
        """A cube counts only once the checker has confirmed it. False if it could not."""
        run, cost = self.run, self.cost(found.cube)
        knows_more = self.best is None or len(found.refutations) > len(self.best.refutations)
        if not self.is_gain(found.cube) and (cost > run.cost + COST_TOLERANCE or not knows_more):
            return True
        literals = oracle.in_formula(found.cube)
        certificate = oracle.certificate(found.defaults, found.refutations)
        with run.stage(name):
            if not self._confirm(literals, certificate):
                return False
        run.credit(name, len(literals), cost)
        self.best, run.entailing = found, Answer(literals, certificate, is_confirmed=True)
        return True
