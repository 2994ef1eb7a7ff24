"""The step `cores`: raising the lower bound by sets of rails that cannot all be off."""

from functools import cached_property

import numpy as np

from qimplicant._formula.clauses import Clauses
from qimplicant._sat.maxsat.oll import CoreSearch
from qimplicant._sat.solver import Solver
from qimplicant._search.step import Step
from qimplicant._search.task import Task

# With costs by sign the problem is close to plain MaxSAT, where cores do best. They then get a
# processor of their own, and end sooner if less goes into shrinking them.
_SHARE_WITH_SIGNS, _CARE_WITH_SIGNS = 8, 0.15


class Cores(Step):
    # It often gains nothing until just before it ends the whole search.
    least_share = 1 / 5

    def __init__(self, task: Task) -> None:
        self.name = "prove" if task.run.options.prove else "cores"
        self._task, self._care = task, 1.0
        if task.problem.is_signed:
            self.first_share = self.least_share = _SHARE_WITH_SIGNS
            self._care = _CARE_WITH_SIGNS
        self._search: CoreSearch | None = None
        self._is_off = np.zeros(2 * len(task.problem), bool)

    @cached_property
    def _solver(self) -> Solver:
        return self._task.rails.solver(self._task.run.clock)

    def advance(self, work: float) -> float:
        rails, before = self._task.rails, 0 if self._search is None else self._solver.work
        too_dear = self._task.too_dear() & ~self._is_off & (rails.numbers > 0)
        if too_dear.any():
            self._is_off |= too_dear
            self._solver.add(Clauses(-rails.numbers[too_dear], np.arange(too_dear.sum() + 1)))
        self._search = self._search or CoreSearch(self._solver, rails.costs, care=self._care)
        self._search.minimise(work, rails.values_of(self._task.best_state))
        return self._solver.work - before

    def publish(self) -> None:
        task, search = self._task, self._search
        if search is not None:
            if search.best is not None:
                task.offer_pruned(self.name, task.rails.state_of(search.best))
            self.bound = task.problem.forced_cost + search.lower_bound
            task.run.best.raise_bound(self.name, self.bound)
