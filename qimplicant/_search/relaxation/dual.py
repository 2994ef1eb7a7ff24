"""What a multiplier for each clause proves, in exact arithmetic.

A rail's reduced cost is its cost less the multipliers of its clauses. An answer has a rail of
every clause, so it costs at least the sum of the multipliers plus the reduced costs of its rails.
That holds for any multipliers that are not negative, so rounding them can only weaken the bound.
"""

from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._encoding.loops import rail_of
from qimplicant._encoding.problem import Problem

Array = Any

# Multipliers are whole numbers of a fraction of the unit of cost: this one, if totals allow it.
_FINEST = 1 << 30
# No sum of them may overflow 64 bits.
_MOST_TOTAL = 2.0**60


class DualSolution:
    """
    Attributes:
        multipliers, reduced_costs: For each clause and for each rail, in units over `scale`.
        bound: No answer costs less.
    """

    def __init__(self, problem: Problem, multipliers: np.ndarray) -> None:
        self.problem = problem
        multipliers = np.nan_to_num(multipliers).clip(0, _MOST_TOTAL)
        # A dot product would wake BLAS's threads, which spin, and sum in an order of their own.
        load = float((multipliers * problem.clauses.widths).sum()) + 1
        self.scale = int(np.clip(_MOST_TOTAL / (load + float(problem.costs.sum())), 1, _FINEST))
        self.multipliers = (multipliers * min(self.scale, _MOST_TOTAL / load)).astype(np.int64)
        paid = problem.occurrences.tally(self.multipliers[problem.occurrences.literals])
        self.reduced_costs = self.scale * problem.rail_costs - paid
        #: For each variable, the least that it adds: by one of its rails, or by neither.
        self._least = np.minimum(self.reduced_costs[::2], self.reduced_costs[1::2]).clip(max=0)
        self._total = int(self.multipliers.sum()) + int(self._least.sum())
        self.bound = problem.forced_cost - (-self._total // self.scale)

    @property
    def value(self) -> float:
        """The bound before it is rounded up."""
        return self.problem.forced_cost + self._total / self.scale

    def surcharges(self) -> np.ndarray:
        """For each rail, how far turning it on raises the bound, in units over `scale`."""
        return self.reduced_costs - self._least.repeat(2)

    def too_dear(self, cost: int) -> np.ndarray:
        """Marks the rails that are in no answer cheaper than this."""
        room = (cost - 1 - self.problem.forced_cost) * self.scale - self._total
        return self.surcharges() > room


def cheapest_of_each_clause(problem: Problem, prices: np.ndarray, count: int) -> np.ndarray:
    """Marks each clause's `count` rails of least price."""
    is_marked = np.zeros(len(prices), bool)
    clauses, prices = problem.clauses, prices.astype(float)
    _mark_cheapest(clauses.literals, clauses.starts, prices, np.empty(count, np.int32), is_marked)
    return is_marked


@compiled
def _mark_cheapest(
    literals: Array, starts: Array, prices: Array, cheapest: Array, is_marked: Array
) -> None:
    for clause in range(len(starts) - 1):
        size = 0
        for at in range(starts[clause], starts[clause + 1]):
            rail = rail_of(literals[at])
            if size < len(cheapest):
                size += 1
            elif prices[rail] >= prices[cheapest[size - 1]]:
                continue
            place = size - 1
            while place and prices[cheapest[place - 1]] > prices[rail]:
                cheapest[place] = cheapest[place - 1]
                place -= 1
            cheapest[place] = rail
        for place in range(size):
            is_marked[cheapest[place]] = True
