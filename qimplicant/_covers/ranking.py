"""Models in order of cost, by core-guided search (OLL) that goes on after each optimum."""

import numpy as np

from qimplicant._sat.maxsat.relaxation import Relaxation
from qimplicant._sat.solver import Solver

_WORK_TO_SHRINK, _CONFLICTS_TO_SHRINK = 2_000_000, 100


class Ranking:
    """The solver's first variables have these whole `weights`. Clauses may be added at any time.

    No model costs less than `bound`, and one costs just that if no variable with weight is true.
    """

    def __init__(self, solver: Solver, weights: np.ndarray, wishes: np.ndarray) -> None:
        self._solver, self._wishes = solver, wishes
        self._account = Relaxation(solver, weights)
        #: Only variables of at least this weight are assumed false.
        self._stratum = int(weights.max(initial=0)) // 2 + 1
        self._assume()

    @property
    def bound(self) -> float:
        return self._account.bound

    def step(self) -> bool:
        """One SAT call. True if the solver then holds a cheapest model, which grants the wishes."""
        if not self._solver.solve(self._assumptions, self._wishes):
            self._use_core()
        elif self._account.uncounted:
            self._account.count_cores()
        elif self._lighter:
            self._stratum = self._lighter // 2 + 1
        else:
            return True
        self._assume()
        return False

    def _assume(self) -> None:
        is_heavy = self._account.weights >= self._stratum
        self._assumptions = (-1 - np.flatnonzero(is_heavy)).astype(np.int32)
        self._lighter = int(self._account.weights[~is_heavy].max(initial=0))

    def _use_core(self) -> None:
        self._solver.shrink_core(conflicts=None, work=_WORK_TO_SHRINK)
        self._solver.shrink_core(conflicts=_CONFLICTS_TO_SHRINK, work=_WORK_TO_SHRINK)
        self._account.take_core()
