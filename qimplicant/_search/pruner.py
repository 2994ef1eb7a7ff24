"""Making an answer prime, and making a read valid, where that takes a SAT solver."""

from functools import cached_property

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._encoding.problem import Problem
from qimplicant._sat.rails import RailModel
from qimplicant._sat.solver import Solver
from qimplicant._search.repair import thinned

# Beyond these, an answer stays as it is and a read stays invalid: other steps use the time better.
_WORK_TO_PRUNE, _WORK_TO_REPAIR, _WORK_A_LITERAL = 100_000_000, 2_000_000, 20


def pruned(problem: Problem, state: np.ndarray, clock: Clock) -> np.ndarray:
    return Pruner(problem, clock).pruned(state)


class Pruner:
    """Its solver is made on first use, and learns from call to call."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock

    @cached_property
    def rails(self) -> RailModel:
        return RailModel(self._problem)

    @cached_property
    def _solver(self) -> Solver:
        return self.rails.solver(self._clock)

    @property
    def work(self) -> int:
        return self._solver.work if "_solver" in vars(self) else 0

    def pruned(self, state: np.ndarray) -> np.ndarray:
        """Drop literals until none can go, even with those that cost nothing chosen anew."""
        problem = self._problem
        state = thinned(problem, problem.completed(state) if problem.has_hidden else state)
        has_choices = problem.is_signed or (problem.has_hidden and problem.formula.has_hidden)
        if not has_choices or not state[problem.visible].any():
            return state
        values, paid = self.rails.values_of(state), self.rails.paid
        on = paid[values[paid - 1]]
        dearest_first = on[np.argsort(-self.rails.costs[on - 1], kind="stable")]
        self._solver.lean_to(values)
        try:
            found = self._solver.solve(
                -paid[~values[paid - 1]], -dearest_first, work=_WORK_TO_PRUNE
            )
        except Stopped:
            found = None
        return self.rails.state_of(self._solver.model()) if found else state

    def near(self, state: np.ndarray) -> np.ndarray | None:
        """A valid state that leans to this one, if that is easy to find."""
        self._solver.lean_to(self.rails.values_of(state))
        work = _WORK_TO_REPAIR + _WORK_A_LITERAL * len(self._problem.clauses.literals)
        return self.rails.state_of(self._solver.model()) if self._solver.solve(work=work) else None
