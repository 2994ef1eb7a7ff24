"""A problem as MaxSAT: which clauses must hold, and what each true variable costs."""

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem, rails_of
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.solver import Solver


def dual_rail(
    has_rail: np.ndarray, is_free: np.ndarray | None = None
) -> tuple[np.ndarray, Clauses]:
    """Each rail's literal in a SAT model, or 0, and the clauses that keep opposite rails apart.

    Each marked rail is a variable. A free variable always has a value, so its two rails are the
    two literals of one variable.
    """
    is_variable = has_rail.copy()
    if is_free is not None:
        is_variable[::2] |= is_free
        is_variable[1::2] &= ~is_free
    numbers = np.cumsum(is_variable, dtype=np.int32) * is_variable
    exclusions = -numbers.reshape(-1, 2)[is_variable[::2] & is_variable[1::2]].ravel()
    if is_free is not None:
        numbers[1::2][is_free] = -numbers[::2][is_free]
    return numbers, Clauses(exclusions, np.arange(0, len(exclusions) + 1, 2))


class RailModel:
    """Each paid rail that occurs is a variable, and so is each free variable of the problem."""

    def __init__(self, problem: Problem) -> None:
        #: The model's literal for each rail of the problem.
        self.numbers, exclusions = dual_rail(problem.occurrences.widths > 0, ~problem.visible)
        hitting = Clauses(self.numbers[rails_of(problem.clauses.literals)], problem.clauses.starts)
        self.clauses = Clauses.joined([hitting, exclusions])
        rails = np.flatnonzero(self.numbers > 0)
        self._owners, self._signs = rails >> 1, (1 - 2 * (rails & 1)).astype(np.int8)
        self._at_rest = -(~problem.visible).astype(np.int8)
        self.costs = problem.costs[self._owners]
        self.paid = np.flatnonzero(self.costs).astype(np.int32) + 1

    def __len__(self) -> int:
        return len(self.costs)

    def solver(self, clock: Clock) -> Solver:
        """A solver that tries each paid rail off first."""
        solver = Solver(self.clauses, len(self), clock)
        solver.state.is_sticky[self.paid - 1] = 1
        return solver

    def values_of(self, state: np.ndarray) -> np.ndarray:
        """True or false for each variable."""
        return state[self._owners] == self._signs

    def state_of(self, values: np.ndarray) -> np.ndarray:
        """The problem's state for values that are positive where true. Extra ones are ignored."""
        state, is_true = self._at_rest.copy(), values[: len(self)] > 0
        state[self._owners[is_true]] = self._signs[is_true]
        return state
