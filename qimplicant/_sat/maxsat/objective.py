"""The objective, as a core-guided search (OLL) rewrites it.

At all times a model costs at least `bound` plus the weights of its true variables. A core moves
weight from its members to the bound, and to a count of those beyond the first.
"""

import itertools
import math

import numpy as np

from qimplicant._base.pace import paced
from qimplicant._sat.maxsat.totalizer import Totalizer
from qimplicant._sat.solver import Solver

# What Python takes to make one, in the solver's units of work.
_WORK_A_CLAUSE = 400


class Objective:
    """The solver's variables have these whole `weights`, and so do those that counting adds."""

    def __init__(self, solver: Solver, weights: np.ndarray) -> None:
        self.bound: float = 0
        self.weights = weights.copy()
        #: Counting waits until no further core is found without it.
        self.uncounted: list[tuple[list[int], int]] = []
        self._solver = solver
        self._counts: dict[int, tuple[Totalizer, int]] = {}

    def take_core(self) -> None:
        """Use the core of the solver's last call, which assumed variables with weight false."""
        core = -self._solver.core()
        if not len(core):
            self.bound = math.inf
            return
        weight = int(self.weights[core - 1].min())
        self.weights[core - 1] -= weight
        self.bound += weight
        self.uncounted.append((core.tolist(), weight))

    def count_cores(self) -> None:
        """Raises `Stopped` on a wide core if the clock expires. Only `bound` is of use then."""
        numbers = paced(itertools.count(len(self.weights) + 1), self._solver.clock.check)
        clauses: list[list[int]] = []
        raised: list[tuple[int, int]] = []
        for core, weight in self.uncounted:
            clauses.append(core)
            counts = [self._counts[member] for member in core if member in self._counts]
            for totalizer, reached in [*counts, (Totalizer(sorted(core)), 1)]:
                if reached < totalizer.size:
                    totalizer.extend(reached + 1, numbers.__next__, clauses)
                    self._counts[totalizer.outputs[reached]] = (totalizer, reached + 1)
                    raised.append((totalizer.outputs[reached], weight))
        self.uncounted.clear()
        self.extend(next(numbers) - 1, clauses, raised)

    def extend(self, last: int, clauses: list[list[int]], raised: list[tuple[int, int]]) -> None:
        """Make the variables up to `last`, add the clauses, and add to these variables' weights."""
        count = last - len(self.weights)
        self._solver.new_variables(count)
        self._solver.state.is_sticky[last - count : last] = 1
        self._solver.add(clauses)
        self._solver.state.work += _WORK_A_CLAUSE * len(clauses)
        self.weights = np.append(self.weights, np.zeros(count, np.int64))
        for variable, weight in raised:
            self.weights[variable - 1] += weight
