"""What the steps on one problem share."""

from functools import cached_property

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._sat.rails import RailModel
from qimplicant._search.pruning import Pruner
from qimplicant._search.relaxing.fixing import ReducedCosts
from qimplicant._search.run import Run


class Task:
    """The run's best state, if it has one, is a state of this problem."""

    def __init__(self, run: Run, problem: Problem, unsimplified: Problem | None = None) -> None:
        self.run, self.problem = run, problem
        self.unsimplified = problem if unsimplified is None else unsimplified
        #: The latest that the step `relax` has published.
        self.reduced_costs: ReducedCosts | None = None
        self.pruner = Pruner(problem, run.clock)

    @property
    def rails(self) -> RailModel:
        return self.pruner.rails

    @property
    def best_state(self) -> np.ndarray:
        state = self.run.best.state
        assert state is not None and len(state) == len(self.problem)
        return state

    @cached_property
    def paid_share(self) -> float:
        """How many of the variables have a cost. The others are for a SAT solver to deal with."""
        return float(self.problem.visible.mean())

    def too_dear(self) -> np.ndarray:
        """Marks the rails that are known to be in no better answer."""
        if self.reduced_costs is None:
            return np.zeros(2 * len(self.problem), bool)
        return self.reduced_costs.too_dear(int(self.run.best.cost))

    def offer_pruned(self, name: str, state: np.ndarray) -> None:
        """Hand in a classical step's state, made prime, if it beats the best."""
        if self.problem.cost(state) < self.run.best.cost:
            self.run.best.offer(name, self.problem, self.pruner.pruned(state))
