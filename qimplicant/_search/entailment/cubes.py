"""What the steps under entailment share: the best cube, and the way to hand in a better one."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qimplicant._encoding.problem import rails_of
from qimplicant._formula.certificate import Answer, Certificate
from qimplicant._formula.costs import Costs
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
    #: For each literal that is known to be needed, a completion that fails without it. It is
    #: empty where simulation found one, as the checker can then do the same.
    refutations: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def is_prime(self) -> bool:
        return len(self.refutations) == len(self.cube)


def without_labels(formula: Formula, literals: np.ndarray) -> np.ndarray:
    """Those of the formula's own variables, from a witness of its recovered circuit."""
    return literals[np.abs(literals) <= formula.num_variables]


class Cubes:
    """`within` holds the literals of a model to shrink."""

    def __init__(
        self,
        run: Run,
        formula: Formula,
        recovery: Recovery | None,
        costs: Costs,
        within: np.ndarray | None,
        confirm: Confirm,
    ) -> None:
        self.run, self.formula, self.recovery, self.within = run, formula, recovery, within
        #: For each rail of the visible variables.
        self.costs = costs.units[formula.visible[1:]].ravel()
        self.mean_cost = float(self.costs.sum()) / max(1, len(self.costs))
        self.best: Finding | None = None
        self._confirm = confirm

    def new_oracle(self) -> Oracle:
        return Oracle(self.formula, self.recovery, self.run.clock)

    def cost(self, cube: np.ndarray) -> int:
        return int(self.costs[rails_of(cube)].sum())

    def is_gain(self, cube: np.ndarray) -> bool:
        return self.cost(cube) < self.run.best.cost

    def offer(self, name: str, oracle: Oracle, found: Finding) -> bool:
        """A cube counts only once the checker has confirmed it. False if it could not."""
        run, cost = self.run, self.cost(found.cube)
        knows_more = self.best is None or len(found.refutations) > len(self.best.refutations)
        if not self.is_gain(found.cube) and (cost > run.best.cost or not knows_more):
            return True
        literals = oracle.in_formula(found.cube)
        certificate = oracle.certificate(found.defaults, found.refutations)
        with run.stage(name):
            if not self._confirm(literals, certificate):
                return False
        run.best.offer_cube(name, Answer(literals, certificate, is_confirmed=True), cost)
        self.best = found
        return True
