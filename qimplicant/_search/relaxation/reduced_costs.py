"""Which rails matter, by their reduced costs."""

from dataclasses import replace

import numpy as np

from qimplicant._encoding.problem import Problem, rails_of
from qimplicant._search.relaxation.dual import DualSolution, cheapest_of_each_clause

# Fewer leave some clauses hardly any choice, and more make the shortlist larger for little gain.
_RAILS_A_CLAUSE = 5


class ReducedCosts:
    """A dual solution as it bears on `problem`, which may be a simplified form of the priced one.

    Free rails always matter, as simplification may have changed what they stand for.
    """

    def __init__(self, dual: DualSolution, problem: Problem) -> None:
        self.dual, self._problem = dual, problem
        places = np.searchsorted(dual.problem.variables, problem.variables)
        self._rails = (2 * places[:, None] + np.arange(2)).ravel()
        self._is_paid = problem.visible.repeat(2)
        #: For each rail, how far turning it on raises the bound, in units of cost.
        self.surcharges = dual.surcharges()[self._rails] * self._is_paid / dual.scale

    def too_dear(self, cost: int) -> np.ndarray:
        """Marks the rails that are proved to be in no answer cheaper than this."""
        return self.dual.too_dear(cost)[self._rails] & self._is_paid

    def promising(self, state: np.ndarray, breadth: float) -> np.ndarray:
        """Marks the rails that a better answer than this valid state is likely to need.

        The surcharges of its rails add up to less than the gap. A rail is marked if its own is
        at most `breadth` times an even share of that, or is among the least in some clause.
        """
        problem, cost = self._problem, self._problem.cost(state)
        share = (cost - self.dual.value) / max(1, int(np.count_nonzero(state * problem.visible)))
        is_marked = cheapest_of_each_clause(problem, self.surcharges, _RAILS_A_CLAUSE)
        return (is_marked | (self.surcharges / breadth <= share)) & ~self.too_dear(cost)


def restricted(problem: Problem, allowed: np.ndarray, state: np.ndarray) -> Problem:
    """The problem with only the allowed rails and those of a valid state, which stays valid."""
    allowed = allowed | np.column_stack([state > 0, state < 0]).ravel()
    is_kept = allowed[rails_of(problem.clauses.literals)]
    if is_kept.all():
        return problem
    return replace(problem, clauses=problem.clauses.keep_literals(is_kept))
