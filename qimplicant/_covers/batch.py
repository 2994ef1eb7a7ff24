"""What a search for cubes is asked, and what it hands over."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem, state_of
from qimplicant._shrinker.entailment import EntailmentOracle

# Large batches spend less in Python, and take more memory and longer to appear.
_MOST_ROWS, _MOST_CELLS = 1024, 1 << 20


@dataclass(frozen=True)
class Goal:
    problem: Problem
    clock: Clock
    #: The chance of each variable of the formula if true and if false, at row v - 1.
    chances: np.ndarray | None
    #: None under witness semantics.
    entailing: EntailmentOracle | None
    most_cubes: float
    tolerance: float | None

    @property
    def most_rows(self) -> int:
        """How many cubes make a full batch."""
        return max(1, min(_MOST_ROWS, _MOST_CELLS // (self.problem.formula.num_variables + 1)))

    def lifted(self, states: np.ndarray) -> np.ndarray:
        """States of the problem, a row each, as states of the formula."""
        problem = self.problem
        forced = state_of(problem.forced, problem.formula.num_variables)
        rows = np.tile(forced, (len(states), 1))
        rows[:, problem.variables - 1] = states
        return rows


class Batch(NamedTuple):
    """Implicants as states, a row each. Their hidden values are a witness, if they have one."""

    states: np.ndarray
    #: Whether the user gets them. Others only serve the count.
    is_listed: bool
    #: For cubes of the disjoint cover: the bounds on the probability after each, if they are
    #: listed, and a last row for after the batch.
    bounds: np.ndarray | None = None
    #: Whether the count ends here, and its result if that was found in another way.
    ends_count: bool = False
    models: int | None = None

    def first(self, count: int) -> "Batch":
        is_counted = self.is_listed and count > 0
        bounds = self.bounds[:count] if is_counted and self.bounds is not None else None
        return Batch(self.states[:count], self.is_listed, bounds)
