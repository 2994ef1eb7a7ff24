"""What the steps on one problem share."""

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._sat.rails import RailModel
from qimplicant._search.pruning import Pruner
from qimplicant._search.run import Run


class Task:
    """The run's best state, if it has one, is a state of this problem."""

    def __init__(self, run: Run, problem: Problem) -> None:
        self.run, self.problem = run, problem
        self.pruner = Pruner(problem, run.clock)

    @property
    def rails(self) -> RailModel:
        return self.pruner.rails

    @property
    def best_state(self) -> np.ndarray:
        state = self.run.best.state
        assert state is not None and len(state) == len(self.problem)
        return state

    def offer_pruned(self, name: str, state: np.ndarray) -> None:
        """Hand in a classical step's state, made prime, if it beats the best."""
        if self.problem.cost(state) < self.run.best.cost:
            self.run.best.offer(name, self.problem, self.pruner.pruned(state))
