"""What the steps on one problem share."""

import numpy as np

from qimplicant._encoding.problem import COST_TOLERANCE, Problem
from qimplicant._sat.rails import RailModel
from qimplicant._search.improving.pruning import Guide
from qimplicant._search.run import Run


class Task:
    """The run's best state, if it has one, is a state of this problem."""

    def __init__(self, run: Run, problem: Problem) -> None:
        self.run, self.problem = run, problem
        self.guide = Guide(problem, run.clock)

    @property
    def rails(self) -> RailModel:
        return self.guide.rails

    def offer_pruned(self, name: str, state: np.ndarray) -> None:
        """Hand in a classical step's state, made prime, if it beats the best."""
        if self.problem.cost(state) < self.run.cost - COST_TOLERANCE:
            self.run.offer(name, self.problem, self.guide.pruned(state))
