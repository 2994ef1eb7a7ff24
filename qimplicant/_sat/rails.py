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
    """Each rail that occurs is a variable, unless it can be the negation of its opposite.

    That is so if it costs nothing, as its variable may then be taken to have a value.
    """

    def __init__(self, problem: Problem) -> None:
        occurs, is_free = problem.occurrences.widths > 0, problem.rail_costs == 0
        has_value = ~problem.visible | ((is_free[::2] | is_free[1::2]) & occurs[::2] & occurs[1::2])
        rests_true = has_value & ~is_free[1::2]
        #: The model's literal for each rail of the problem.
        self.numbers, exclusions = dual_rail(occurs, has_value)
        self.numbers[rests_true.repeat(2)] *= -1
        hitting = Clauses(self.numbers[rails_of(problem.clauses.literals)], problem.clauses.starts)
        self.clauses = Clauses.joined([hitting, exclusions])
        rails = np.flatnonzero(self.numbers > 0)
        self._owners, self._signs = rails >> 1, (1 - 2 * (rails & 1)).astype(np.int8)
        self._at_rest = 2 * rests_true.astype(np.int8) - has_value
        self.costs = problem.rail_costs[rails]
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
