"""Core-guided search (OLL). Each set of rails that cannot all be off raises the lower bound."""

import math
from collections.abc import Callable

import numpy as np

from qimplicant._formula.clauses import Clauses
from qimplicant._sat.maxsat.cliques import cliques
from qimplicant._sat.maxsat.objective import Objective
from qimplicant._sat.solver import Literals, Solver

# Looking for cliques pays on feature models, and must not hold up the first core elsewhere.
_CLIQUE_WORK_A_WORD, _MOST_CLIQUE_WORK = 100, 20_000_000
# Among more assumptions than this, going over the same first ones for each core is quadratic.
_MANY = 3000
# Smaller cores make smaller counters, but take SAT calls. Shrinking may take so many times the
# other work, or so much for all the cores that are to come.
_SHRINKING_SHARE, _SHRINKING_WORK, _CONFLICTS_TO_SHRINK = 4, 2e8, 1000
# How many cores to expect while no answer is known.
_USUAL_CORES = 100
# What Python's part takes, in the solver's units of work.
_WORK_A_CALL = 10_000


class CoreSearch:
    """Minimises the whole `costs` of a solver's true variables. Clauses may be added at any time.

    Use either `minimise`, which keeps the best values found in `best`, or `step` and `tighten`.

    Args:
        verify: Says whether a model's values are an answer. If not, it adds clauses to the solver.
        care: A factor on the work that may go into shrinking cores.
    """

    def __init__(
        self,
        solver: Solver,
        costs: np.ndarray,
        verify: Callable[[np.ndarray], bool] | None = None,
        care: float = 1,
    ) -> None:
        self.best: np.ndarray | None = None
        self._solver, self._verify, self._care = solver, verify, care
        self._unit = int(np.gcd.reduce(costs, initial=0)) or 1
        self._prices = costs // self._unit
        self._objective = Objective(solver, self._prices)
        self._upper: float = math.inf
        #: Only variables of at least this weight are assumed false, the dearest coming first.
        self._stratum = int(self._objective.weights.max(initial=0)) // 2 + 1
        self._last_failed = 0
        self._shrinking_work = 0
        self._relax_cliques()

    @property
    def work(self) -> int:
        return self._solver.work

    @property
    def lower_bound(self) -> float:
        """A whole number, or infinite if there is no answer."""
        return min(self._objective.bound, self._upper) * self._unit

    @property
    def is_finished(self) -> bool:
        return self._objective.bound >= self._upper

    def minimise(self, work: float, known: np.ndarray | None) -> None:
        """Go on for about so much work. Only answers cheaper than `known` are of interest."""
        last_work = self.work + work
        if known is not None:
            self._upper = min(self._upper, self._price(known))
        while not self.is_finished and self.work < last_work:
            self._harden()
            if self.step(work=last_work - self.work) and self._accepts_model():
                self.tighten()

    def step(self, preferred: Literals = (), work: float = math.inf) -> bool:
        """One SAT call. True if the solver then holds a model; a core raises the bound instead."""
        solver, weights = self._solver, self._objective.weights
        soft = np.flatnonzero(weights >= self._stratum) + 1
        if len(soft) > _MANY:
            soft = np.roll(soft, -int(np.searchsorted(soft, self._last_failed)))
        outcome = solver.solve(-soft, preferred, work=work)
        solver.state.work += _WORK_A_CALL + len(weights) // 2
        if outcome is False:
            self._use_core()
        return bool(outcome)

    def tighten(self) -> bool:
        """After a model, ask more of the next. False if it is a cheapest one, and still held."""
        weights = self._objective.weights
        if self._objective.uncounted:
            self._objective.count_cores()
        elif lighter := int(weights[weights < self._stratum].max(initial=0)):
            self._stratum = lighter // 2 + 1
        else:
            return False
        return True

    def _price(self, values: np.ndarray) -> int:
        return int(self._prices[values].sum())

    def _harden(self) -> None:
        too_dear = np.flatnonzero(self._objective.weights >= self._upper - self._objective.bound)
        if len(too_dear):
            self._objective.weights[too_dear] = 0
            self._solver.add(Clauses(-1 - too_dear, np.arange(len(too_dear) + 1)))

    def _accepts_model(self) -> bool:
        values = self._solver.model()[: len(self._prices)] > 0
        if (price := self._price(values)) < self._upper:
            if self._verify is not None and not self._verify(values):
                return False
            self.best, self._upper = values, price
        return True

    def _shrink_core(self) -> None:
        solver, started = self._solver, self.work
        allowance: float = (
            self._care * _SHRINKING_SHARE * (started - self._shrinking_work) - self._shrinking_work
        )
        solver.shrink_core(conflicts=None, work=allowance)
        cores_to_come = (self._upper - self._objective.bound) / self._stratum
        if cores_to_come == math.inf:
            cores_to_come = _USUAL_CORES
        allowance = max(allowance / 8, self._care * _SHRINKING_WORK / cores_to_come)
        # Each literal that stays now takes a whole model to show it.
        if 2 < solver.state.core_size < allowance / (10 * len(self._objective.weights)):
            solver.shrink_core(conflicts=_CONFLICTS_TO_SHRINK, work=allowance)
        self._shrinking_work += self.work - started

    def _use_core(self) -> None:
        solver = self._solver
        if solver.state.core_size:
            self._last_failed = -int(solver.core()[0])
        if solver.state.core_size > 2:
            self._shrink_core()
        self._objective.take_core()

    def _relax_cliques(self) -> None:
        clauses, raised, last = [], [], len(self._objective.weights)
        work = _CLIQUE_WORK_A_WORD * self._solver.state.arena_used
        for members in cliques(self._solver, self._objective.weights, min(work, _MOST_CLIQUE_WORK)):
            weight, last = int(self._objective.weights[members].min()), last + 1
            self._objective.weights[members] -= weight
            self._objective.bound += weight * (len(members) - 1)
            clauses.append([last, *(-1 - members).tolist()])
            raised.append((last, weight))
        self._objective.extend(last, clauses, raised)
