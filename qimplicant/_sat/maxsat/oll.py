"""Core-guided search (OLL). Each set of rails that cannot all be off raises the lower bound."""

import math
from collections.abc import Callable

import numpy as np

from qimplicant._sat.maxsat.cliques import cliques
from qimplicant._sat.maxsat.relaxation import Relaxation
from qimplicant._sat.solver import Solver

_MILLIONTHS = 10**6
_CLIQUE_WORK_A_WORD, _MOST_CLIQUE_WORK = 100, 20_000_000
_MANY = 3000
# Shrinking cores may take so many times the other work, or so much for all that are to come.
_SHRINKING_SHARE, _SHRINKING_WORK, _CONFLICTS_TO_SHRINK = 4, 2e8, 1000
# What Python's part takes, in the solver's units of work.
_WORK_A_CALL = 10_000


class CoreSearch:
    """Minimises the costs of a solver's true variables. `best` holds the best values found.

    Args:
        verify: Says whether a model's values are an answer. If not, it adds clauses to the solver.
    """

    def __init__(
        self, solver: Solver, costs: np.ndarray, verify: Callable[[np.ndarray], bool] | None = None
    ) -> None:
        self.best: np.ndarray | None = None
        self.is_finished = False
        self._solver, self._verify = solver, verify
        prices = np.round(costs * _MILLIONTHS).astype(np.int64)
        self._unit = int(np.gcd.reduce(prices, initial=0)) or 1
        self._prices = prices // self._unit
        self._account = Relaxation(solver, self._prices)
        self._upper: float = math.inf
        #: Only variables of at least this weight are assumed false, the dearest coming first.
        self._stratum = int(self._account.weights.max(initial=1))
        self._last_failed = 0
        self._shrinking_work = 0
        self._relax_cliques()

    @property
    def work(self) -> int:
        return self._solver.work

    @property
    def lower_bound(self) -> float:
        """Infinite if there is no answer."""
        return min(self._account.bound, self._upper) * self._unit / _MILLIONTHS

    def advance(self, work: float, known: np.ndarray | None) -> None:
        """Go on for about so much work. Only answers cheaper than `known` are of interest."""
        solver, last_work = self._solver, self.work + work
        if known is not None:
            self._upper = min(self._upper, self._price(known))
        while self._account.bound < self._upper and self.work < last_work:
            self._harden()
            soft = np.flatnonzero(self._account.weights >= self._stratum) + 1
            # Among very many, going over the same first ones for each core would be quadratic.
            turn = np.searchsorted(soft, self._last_failed) if len(soft) > _MANY else 0
            outcome = solver.solve(-np.append(soft[turn:], soft[:turn]), work=last_work - self.work)
            solver.state.work += _WORK_A_CALL + len(self._account.weights) // 2
            if outcome:
                self._use_model()
            elif outcome is not None:
                self._use_core()
        self.is_finished = self._account.bound >= self._upper

    def _price(self, values: np.ndarray) -> int:
        return sum(self._prices[values].tolist())

    def _harden(self) -> None:
        too_dear = np.flatnonzero(self._account.weights >= self._upper - self._account.bound)
        if len(too_dear):
            self._account.weights[too_dear] = 0
            self._solver.add([[-1 - index] for index in too_dear.tolist()])

    def _use_model(self) -> None:
        values = self._solver.model()[: len(self._prices)] > 0
        if (price := self._price(values)) < self._upper:
            if self._verify is not None and not self._verify(values):
                return
            self.best, self._upper = values, price
        if self._account.uncounted:
            self._account.count_cores()
        else:
            lighter = self._account.weights[self._account.weights < self._stratum]
            self._stratum = int(lighter.max(initial=0)) // 2 + 1

    def _shrink_core(self) -> None:
        solver, started = self._solver, self.work
        allowance: float = (
            _SHRINKING_SHARE * (started - self._shrinking_work) - self._shrinking_work
        )
        solver.shrink_core(conflicts=None, work=allowance)
        cores_to_come = (self._upper - self._account.bound) / self._stratum
        allowance = max(allowance / 8, _SHRINKING_WORK / cores_to_come)
        # Each literal that stays now takes a whole model to show it.
        if 2 < solver.state.core_size < allowance / (10 * len(self._account.weights)):
            solver.shrink_core(conflicts=_CONFLICTS_TO_SHRINK, work=allowance)
        self._shrinking_work += self.work - started

    def _use_core(self) -> None:
        solver = self._solver
        if solver.state.core_size:
            self._last_failed = -int(solver.core()[0])
        if solver.state.core_size > 2:
            self._shrink_core()
        self._account.take_core()

    def _relax_cliques(self) -> None:
        clauses, raised, last = [], [], len(self._account.weights)
        work = _CLIQUE_WORK_A_WORD * self._solver.state.arena_used
        for members in cliques(self._solver, self._account.weights, min(work, _MOST_CLIQUE_WORK)):
            weight, last = int(self._account.weights[members].min()), last + 1
            self._account.weights[members] -= weight
            self._account.bound += weight * (len(members) - 1)
            clauses.append([last, *(-1 - members).tolist()])
            raised.append((last, weight))
        self._account.extend(last, clauses, raised)
