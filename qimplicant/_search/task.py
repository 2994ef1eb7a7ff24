"""What the steps on one problem share."""

from functools import cached_property

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._sat.rails import RailModel
from qimplicant._search.effort import Until
from qimplicant._search.pruner import Pruner
from qimplicant._search.relaxation.reduced_costs import ReducedCosts
from qimplicant._search.relaxation.volume import Volume
from qimplicant._search.run import Run
from qimplicant._search.whole import given_start


class Task:
    """The run's best state, if it has one, is a state of this problem."""

    def __init__(
        self,
        run: Run,
        problem: Problem,
        start: np.ndarray | None = None,
        until: Until = Until.STALLED,
        unsimplified: Problem | None = None,
    ) -> None:
        self.run, self.problem, self.until = run, problem, until
        #: A valid state for the sampler to begin at, once there is one.
        self.start = start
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

    @cached_property
    def volume(self) -> Volume:
        """It prices the problem as it was before simplification, which the checker can rebuild."""
        return Volume(self.unsimplified)

    @property
    def is_over(self) -> bool:
        """Whether the first answer left nothing to do, or a later one is good enough."""
        run = self.run
        if run.best.is_unsatisfiable or (run.at_target and self.until is not Until.PROOF):
            return True
        return run.best.state is not None and not len(self.problem.clauses)

    def too_dear(self) -> np.ndarray:
        """Marks the rails that are known to be in no better answer."""
        if self.reduced_costs is None:
            return np.zeros(2 * len(self.problem), bool)
        return self.reduced_costs.too_dear(int(self.run.best.cost))

    def offer_pruned(self, name: str, state: np.ndarray) -> None:
        """Hand in a classical step's state, made prime, if it beats the best."""
        if self.problem.cost(state) < self.run.best.cost:
            self.run.best.offer(name, self.problem, self.pruner.pruned(state))


def first_task(
    run: Run, problem: Problem, model: np.ndarray | None, until: Until = Until.STALLED
) -> Task:
    """A start that the user gave comes before any other model."""
    start = model if run.initial is None else given_start(problem, run.initial, run.clock)
    return Task(run, problem, start, until)
