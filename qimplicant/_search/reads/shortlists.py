"""Choosing the rails that a sampler gets, where clauses are wide."""

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._search.relaxation.dual import DualSolution, cheapest_of_each_clause
from qimplicant._search.relaxation.reduced_costs import ReducedCosts, restricted
from qimplicant._search.task import Task

# A shortlist has between so many rails for each rail of an answer. A longer one more often
# holds a better answer, and is harder to anneal.
_SMALLEST, _LARGEST = 1.4, 2.4
# Noise on the reduced costs, against the highest on the shortlist. More renews it faster, with
# worse rails.
_NOISE = 0.5
# More gives better reduced costs on very wide clauses, and delays the first round.
_PRICING_WORK = 30_000_000


class Shortlists:
    """Ranks single rails by reduced cost. How they combine is for the sampler to find."""

    def __init__(self, task: Task) -> None:
        problem, priced = task.problem, task.unsimplified
        task.volume.advance(_PRICING_WORK, task.run.best.cost - priced.forced_cost)
        surcharges = ReducedCosts(DualSolution(priced, task.volume.multipliers), problem).surcharges
        self._is_paid = problem.visible.repeat(2) & (problem.occurrences.widths > 0)
        self._surcharges, self._ranked = surcharges, np.sort(surcharges[self._is_paid])
        self._problem, self._rng = problem, task.run.rng

    def drawn(self, state: np.ndarray) -> Problem:
        """The problem on another draw of promising rails, and on those of a valid state."""
        problem, is_paid = self._problem, self._is_paid
        size = np.count_nonzero(state * problem.visible)
        count = int(self._rng.uniform(_SMALLEST, _LARGEST) * size)
        if count >= len(self._ranked):
            return problem
        spread = _NOISE * self._ranked[count] + 1e-9
        prices = self._surcharges + spread * self._rng.normal(size=len(is_paid))
        allowed = ~is_paid | (prices <= np.partition(prices[is_paid], count)[count])
        return restricted(problem, allowed | cheapest_of_each_clause(problem, prices, 1), state)
