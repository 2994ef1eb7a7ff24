"""The step `relax`: a lower bound from the linear relaxation, and reduced costs for other steps."""

import math

from qimplicant._formula.certificate import Multipliers
from qimplicant._search.relaxation.dual import DualSolution
from qimplicant._search.relaxation.reduced_costs import ReducedCosts
from qimplicant._search.relaxation.simplex import dual_values, suits_simplex
from qimplicant._search.step import Step
from qimplicant._search.task import Task

# Most of this is for loading HiGHS, which a search of a small formula should not wait for.
_SIMPLEX_WORK = 30_000_000
# The volume algorithm ends about this close to the LP's value, which is all that HiGHS can add.
_SHORTFALL = 0.005


class Relax(Step):
    name = "relax"
    least_share = 1 / 32

    def __init__(self, task: Task) -> None:
        self._task, self._problem = task, task.unsimplified
        self.first_share = max(task.paid_share / 2, self.least_share)
        self._dual: DualSolution | None = None
        self._has_converged = False
        self._may_solve = suits_simplex(self._problem)

    def next_work(self, offered: float) -> float:
        if self._dual is None or not self._has_converged:
            return offered
        # On narrow clauses the LP is weak, and its last fraction matters only if it is a proof.
        best = self._task.run.best
        wanted = best.bound if self._problem.is_wide else best.cost - 1
        could_gain = self._dual.value * (1 + _SHORTFALL) > wanted
        return _SIMPLEX_WORK if self._may_solve and could_gain else math.inf

    def advance(self, work: float) -> float:
        run, problem, volume = self._task.run, self._problem, self._task.volume
        if self._has_converged:
            self._may_solve, multipliers = False, dual_values(problem, run.clock)
        else:
            work = volume.advance(work, run.best.cost - problem.forced_cost)
            self._has_converged, multipliers = volume.has_converged, volume.multipliers
        before = -math.inf if self._dual is None else self._dual.value
        if multipliers is not None and (dual := DualSolution(problem, multipliers)).value > before:
            self._dual = dual
        assert self._dual is not None
        gain, behind = self._dual.value - before, run.best.bound - self._dual.value
        self.is_catching_up = gain > max(behind, _SHORTFALL / 5 * self._dual.value)
        return work + len(problem.clauses.literals)

    def publish(self) -> None:
        task, dual = self._task, self._dual
        if dual is None or (task.reduced_costs and task.reduced_costs.dual is dual):
            return
        proof = Multipliers(self._problem.forced, dual.multipliers, dual.scale)
        self.bound = dual.bound
        task.run.best.raise_bound(self.name, self.bound, proof)
        task.reduced_costs = ReducedCosts(dual, task.problem)
