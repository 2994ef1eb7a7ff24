"""The step `weight`: clause-weighting local search, on the rails that reduced costs favour."""

import math

import numpy as np

from qimplicant._search.clause_weights.moves import jump, search
from qimplicant._search.clause_weights.state import Weighter, new_weighter
from qimplicant._search.crossover import crossed
from qimplicant._search.relaxation.reduced_costs import restricted
from qimplicant._search.step import Step
from qimplicant._search.task import Task

# A narrow shortlist is searched faster, but may lack a rail that is needed. The cycles take turns.
_BREADTHS = (2, 1, 0.5, 4, 1, math.inf, 0.5)
# Heavy first weights search one area closely, and light ones move on sooner. Clauses share this
# much in all, within these bounds, and every other cycle has a third of it.
_TOTAL_WEIGHT, _LIGHTEST, _HEAVIEST = 150_000, 9, 100
# Swaps are judged if costs lie within this factor. One cycle in so many does the opposite.
_EVEN, _CYCLES_A_CHANGE = 2, 5
# Short cycles try more shortlists, and long ones let the weights learn.
_FIRST_CYCLE_A_LITERAL, _FIRST_CYCLE_A_CLAUSE, _CYCLE_GROWTH = 5, 1000, 1.3


class Weight(Step):
    """Each cycle starts from the best answer with even weights. Twins differ in their cycles."""

    name = "weight"
    least_share = 1 / 128

    def __init__(self, task: Task, twin: int = 0) -> None:
        self._task, self._rng = task, np.random.default_rng([task.run.options.seed, twin])
        self.first_share = max(task.paid_share / 2, self.least_share)
        clauses = task.problem.clauses
        self._cycle_work = float(
            _FIRST_CYCLE_A_LITERAL * len(clauses.literals) + _FIRST_CYCLE_A_CLAUSE * len(clauses)
        )
        self._cycle = 3 * twin
        self._shortlist, self._is_priced = task.problem, False
        self._weighter: Weighter | None = None
        self._found: np.ndarray | None = None

    def advance(self, work: float) -> float:
        problem, w = self._task.problem, self._weighter
        incumbent = problem.completed(self._task.best_state)
        is_outdated = self._task.reduced_costs is not None and not self._is_priced
        if w is None or w.work > self._cycle_work or is_outdated:
            w = self._begin_cycle(incumbent)
        elif problem.cost(incumbent) < problem.cost(w.best) and self._shortlist.is_implicant(
            incumbent
        ):
            jump(w, incumbent)
        started, cost = w.work, w.best_cost
        search(w, started + int(work))
        if w.best_cost < cost:
            self._found = w.best.copy()
        return max(work, w.work - started) + len(problem.clauses.literals) // 2

    def _begin_cycle(self, incumbent: np.ndarray) -> Weighter:
        problem, reduced_costs = self._task.problem, self._task.reduced_costs
        if reduced_costs is not None:
            allowed = reduced_costs.promising(incumbent, _BREADTHS[self._cycle % len(_BREADTHS)])
            self._shortlist, self._is_priced = restricted(problem, allowed, incumbent), True
        weight = int(np.clip(_TOTAL_WEIGHT / len(problem.clauses), _LIGHTEST, _HEAVIEST))
        weight //= 3 if self._cycle % 2 else 1
        paid, seed = problem.costs[problem.visible], int(self._rng.integers(1 << 31))
        is_even = bool(paid.max(initial=0) <= _EVEN * paid.min(initial=1 << 60))
        judges_swaps = is_even != (self._cycle % _CYCLES_A_CHANGE == _CYCLES_A_CHANGE - 1)
        self._weighter = w = new_weighter(self._shortlist, weight, seed, judges_swaps=judges_swaps)
        jump(w, incumbent)
        self._cycle, self._cycle_work = self._cycle + 1, _CYCLE_GROWTH * self._cycle_work
        return w

    def publish(self) -> None:
        task, found, self._found = self._task, self._found, None
        if found is not None:  # twins often gain in different parts, so each part is judged alone
            better, worse = sorted([found, task.best_state], key=task.problem.cost)
            task.offer_pruned(self.name, crossed(task.problem, better, worse[None]))
