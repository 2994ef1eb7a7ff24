"""Dropping literals under witness semantics, where the hidden values may be chosen anew."""

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import rails_of
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.rails import dual_rail
from qimplicant._sat.solver import Solver


class WitnessOracle:
    """Every visible literal has a rail, as an added clause may need any of them."""

    def __init__(self, clauses: Clauses, visible: np.ndarray, clock: Clock) -> None:
        self._visible = visible
        self._numbers, exclusions = dual_rail(visible.repeat(2), ~visible)
        #: For each variable of the solver, the problem's variable and its value.
        rails = np.flatnonzero(self._numbers > 0)
        self._owners, self._signs = rails >> 1, (1 - 2 * (rails & 1)).astype(np.int8)
        self._is_rail = visible[self._owners]
        clauses = Clauses.joined([self._on_rails(clauses), exclusions])
        self._solver = Solver(clauses, len(rails), clock)
        self._solver.state.is_sticky[: len(rails)] = self._is_rail

    @property
    def work(self) -> int:
        return self._solver.work

    def _on_rails(self, clauses: Clauses) -> Clauses:
        return Clauses(self._numbers[rails_of(clauses.literals)], clauses.starts)

    def add(self, clause: list[int]) -> None:
        self._solver.add(self._on_rails(Clauses.from_rows([clause])))

    def shrunk(self, state: np.ndarray, loose: np.ndarray) -> np.ndarray | None:
        """Drop what it can of the loose variables, in order. None if the state has no witness."""
        is_on, solver = state[self._owners] == self._signs, self._solver
        droppable = self._numbers[2 * loose + (state[loose] < 0)]
        is_fixed = self._is_rail.copy()
        is_fixed[droppable - 1] = False
        fixed = np.flatnonzero(is_fixed)
        solver.lean_to(is_on)
        if not solver.solve(np.where(is_on[fixed], fixed + 1, -fixed - 1), -droppable):
            return None
        shorter, is_true = -(~self._visible).astype(np.int8), solver.model() > 0
        shorter[self._owners[is_true]] = self._signs[is_true]
        return shorter
