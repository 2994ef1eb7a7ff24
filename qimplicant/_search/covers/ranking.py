"""Models in order of cost, by core-guided search (OLL) that goes on after each optimum."""

import itertools
import math

import numpy as np

from qimplicant._search.proving.totalizer import Totalizer
from qimplicant._search.sat.solver import Solver

_WORK_TO_SHRINK, _CONFLICTS_TO_SHRINK = 2_000_000, 100


class Ranking:
    """The solver's first variables have these whole `weights`. Clauses may be added at any time.

    No model costs less than `bound`, and one costs just that if no variable with weight is true.
    """

    def __init__(self, solver: Solver, weights: np.ndarray, wishes: np.ndarray) -> None:
        self.bound: float = 0
        self._solver, self._weights, self._wishes = solver, weights.copy(), wishes
        #: Only variables of at least this weight are assumed false.
        self._stratum = int(weights.max(initial=0)) // 2 + 1
        #: Counting waits until no further core is found without it.
        self._unrelaxed: list[tuple[list[int], int]] = []
        self._counts: dict[int, tuple[Totalizer, int]] = {}
        self._assume()

    def step(self) -> bool:
        """One SAT call. True if the solver then holds a cheapest model, which grants the wishes."""
        if not self._solver.solve(self._assumptions, self._wishes):
            self._use_core()
        elif self._unrelaxed:
            self._relax_cores()
        elif self._lighter:
            self._stratum = self._lighter // 2 + 1
        else:
            return True
        self._assume()
        return False

    def _assume(self) -> None:
        is_heavy = self._weights >= self._stratum
        self._assumptions = (-1 - np.flatnonzero(is_heavy)).astype(np.int32)
        self._lighter = int(self._weights[~is_heavy].max(initial=0))

    def _use_core(self) -> None:
        self._solver.shrink_core(conflicts=None, work=_WORK_TO_SHRINK)
        self._solver.shrink_core(conflicts=_CONFLICTS_TO_SHRINK, work=_WORK_TO_SHRINK)
        core = -self._solver.core()
        if not len(core):
            self.bound = math.inf
            return
        weight = int(self._weights[core - 1].min())
        self._weights[core - 1] -= weight
        self.bound += weight
        self._unrelaxed.append((core.tolist(), weight))

    def _relax_cores(self) -> None:
        known = len(self._weights)
        numbers = itertools.count(known + 1)
        clauses: list[list[int]] = []
        raised: list[tuple[int, int]] = []
        for core, weight in self._unrelaxed:
            clauses.append(core)
            counts = [self._counts[member] for member in core if member in self._counts]
            for totalizer, reached in [*counts, (Totalizer(sorted(core)), 1)]:
                if reached < totalizer.size:
                    totalizer.extend(reached + 1, numbers.__next__, clauses)
                    self._counts[totalizer.outputs[reached]] = (totalizer, reached + 1)
                    raised.append((totalizer.outputs[reached], weight))
        self._unrelaxed.clear()
        count = next(numbers) - 1 - known
        self._solver.new_variables(count)
        self._solver.state.is_sticky[known : known + count] = 1
        self._solver.add(clauses)
        self._weights = np.append(self._weights, np.zeros(count, np.int64))
        for variable, weight in raised:
            self._weights[variable - 1] += weight
