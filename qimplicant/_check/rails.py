"""The checker's own dual-rail model. It simplifies nothing, so there is little to trust."""

import numpy as np

from qimplicant._check.witness import WitnessChecker
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula


class Rails:
    """A visible variable has a rail for each of its literals, which is on if the cube holds it.

    The rail of a positive literal has the variable's number, and those of the negative literals
    follow the formula's last variable. A hidden variable stays as it is. WCNF files store this.
    """

    def __init__(self, formula: Formula, costs: Costs) -> None:
        self._formula = formula
        count, visible = formula.num_variables, np.flatnonzero(formula.visible)
        #: Each row has the two rails of a visible variable.
        self.pairs = np.stack([visible, count + 1 + np.arange(len(visible))], axis=1)
        self.num_variables = count + len(visible)
        #: By the model's variable; entry 0 is unused.
        self.costs = np.zeros(self.num_variables + 1, np.int64)
        self.costs[self.pairs] = costs.units[visible - 1]
        self._literals = np.concatenate([np.arange(count + 1), -visible])
        self._numbers = np.concatenate([np.arange(count + 1), np.arange(-count, 0)])
        self._numbers[-visible] = self.pairs[:, 1]  # negative literals index from the end

    def of(self, literals: np.ndarray) -> np.ndarray:
        return self._numbers[literals]

    def literal_costs(self) -> np.ndarray:
        """Indexed by literal. That of a hidden one means nothing."""
        return self.costs[self._numbers]

    def cube(self, true: np.ndarray) -> np.ndarray:
        """The visible literals for these true variables of the model, in order."""
        cube = self._formula.visible_among(self._literals[true])
        return cube[np.argsort(np.abs(cube))]

    def witnessed_cube(self, true: np.ndarray) -> np.ndarray:
        """The same, with a literal of each hidden variable."""
        hidden = np.flatnonzero(~self._formula.visible[1:]) + 1
        literals = np.append(self.cube(true), np.where(np.isin(hidden, true), hidden, -hidden))
        return literals[np.argsort(np.abs(literals))]

    def hitting(self) -> Clauses:
        """A cube and its witness have a literal of each clause that is no tautology."""
        clauses = WitnessChecker(self._formula).proper_clauses()
        return Clauses(self.of(clauses.literals), clauses.starts)

    def exclusions(self) -> Clauses:
        """A cube does not hold both literals of a variable."""
        return Clauses.from_widths(-self.pairs.ravel(), np.full(len(self.pairs), 2))

    def confined_to(self, literals: np.ndarray) -> Clauses:
        """A cube holds none but these literals."""
        others = np.setdiff1d(self.pairs, self.of(literals))
        return Clauses(-others, np.arange(len(others) + 1))
