"""The step `relax`: a lower bound from the linear relaxation, and reduced costs for other steps."""

import math

from qimplicant._formula.certificate import Multipliers
from qimplicant._search.relaxation.dual import DualSolution
from qimplicant._search.relaxation.reduced_costs import ReducedCosts
from qimplicant._search.step import Step
from qimplicant._search.task import Task

# A turn that raises the bound by less than this share shows no promise.
_LEAST_RISE = 0.001


class Relax(Step):
    name = "relax"
    least_share = 1 / 32

    def __init__(self, task: Task) -> None:
        self._task, self._problem = task, task.unsimplified
        self.first_share = max(task.paid_share / 2, self.least_share)
        self._dual: DualSolution | None = None

    def next_work(self, offered: float) -> float:
        return math.inf if self._dual is not None and self._task.volume.has_converged else offered

    def advance(self, work: float) -> float:
        run, problem, volume = self._task.run, self._problem, self._task.volume
        work = volume.advance(work, run.best.cost - problem.forced_cost)
        before = -math.inf if self._dual is None else self._dual.value
        if (dual := DualSolution(problem, volume.multipliers)).value > before:
            self._dual = dual
        behind = run.best.bound - dual.value
        self.is_catching_up = dual.value - before > max(behind, _LEAST_RISE * dual.value)
        return work + len(problem.clauses.literals)

    def publish(self) -> None:
        task, dual = self._task, self._dual
        if dual is None or (task.reduced_costs and task.reduced_costs.dual is dual):
            return
        proof = Multipliers(self._problem.forced, dual.multipliers, dual.scale)
        self.bound = dual.bound
        task.run.best.raise_bound(self.name, self.bound, proof)
        task.reduced_costs = ReducedCosts(dual, task.problem)
