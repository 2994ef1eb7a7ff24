"""The step `prove`: CP-SAT, whose linear relaxation settles what cores cannot."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem, rails_of, round_up
from qimplicant._formula.clauses import Clauses
from qimplicant._search.step import Step
from qimplicant._search.task import Task

_POLL_SECONDS = 0.02
_COST_SCALE = 10**6
_FIRST_WORK, _WORK_A_LITERAL, _GROWTH = 50_000_000, 1000, 4
_WORK_A_DETERMINISTIC_SECOND = 5e7


class CpSat(Step):
    """It cannot resume, so each turn starts afresh and is several times as long as the last."""

    name = "prove"
    runs_alone = True

    def __init__(self, task: Task) -> None:
        self._task = task
        self._work = _FIRST_WORK + _WORK_A_LITERAL * len(task.problem.clauses.literals)

    def next_work(self, offered: float) -> float:
        return self._work

    def advance(self, work: float) -> float:
        run, problem = self._task.run, self._task.problem
        with run.stage(self.name):
            state, bound = minimise(problem, run.state, run.clock, run.new_seed(), work)
            if state is not None:
                self._task.offer_pruned(self.name, state)
            run.raise_bound(self.name, bound)
        self._work *= _GROWTH
        return work

    def publish(self) -> None:
        """It runs alone, so the run has its findings already."""


def minimise(
    problem: Problem, hint: np.ndarray | None, clock: Clock, seed: int, work: float = math.inf
) -> tuple[np.ndarray | None, float]:
    """Return the best state found, and a lower bound, which is infinite if there is no state.

    The two meet unless the clock or the work runs out.
    """
    from ortools.sat.python import cp_model

    scale = 1 if (problem.costs == np.round(problem.costs)).all() else _COST_SCALE
    model, rails = _model(problem, scale, hint, clock)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    # The LP proves random formulas and cores prove structured ones. Interleaving is repeatable.
    settings.num_workers = 2
    settings.subsolvers.extend(["max_lp", "core"])
    settings.num_full_subsolvers = 2
    settings.use_lns = settings.use_feasibility_jump = settings.use_feasibility_pump = False
    settings.use_rins_lns = False
    settings.interleave_search = True
    settings.random_seed = seed
    settings.catch_sigint_signal = False
    settings.max_deterministic_time = work / _WORK_A_DETERMINISTIC_SECOND
    if clock.remaining < math.inf:
        settings.max_time_in_seconds = clock.remaining
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not wait([solving], _POLL_SECONDS).done and not clock.expired:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
    status = solving.result()
    if status == cp_model.INFEASIBLE:
        return None, math.inf
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, problem.lower_bound
    on = np.array([solver.boolean_value(rail) for rail in rails], np.int8)
    bound = problem.forced_cost + round_up(solver.best_objective_bound / scale, problem.costs)
    return problem.on_rails(on[::2] - on[1::2]), max(bound, problem.lower_bound)


def _model(problem: Problem, scale: int, hint: np.ndarray | None, clock: Clock) -> tuple[Any, Any]:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    rails: list[Any] = []
    for index, is_visible in enumerate(problem.visible.tolist()):
        if index % 10_000 == 0:
            clock.check()
        positive = model.new_bool_var("")
        negative = model.new_bool_var("") if is_visible else ~positive
        rails += [positive, negative]
        if hint is not None:
            model.add_hint(positive, bool(hint[index] > 0))
        if is_visible:
            model.add_bool_or(~positive, ~negative)
            if hint is not None:
                model.add_hint(negative, bool(hint[index] < 0))
    clauses = Clauses(rails_of(problem.clauses.literals), problem.clauses.starts)
    for index, clause in enumerate(clauses):
        if index % 10_000 == 0:
            clock.check()
        model.add_bool_or([rails[rail] for rail in clause])
    prices = np.repeat(np.round(problem.costs * scale).astype(np.int64), 2)
    paid = np.flatnonzero(prices).tolist()
    model.minimize(
        cp_model.LinearExpr.weighted_sum([rails[r] for r in paid], prices[paid].tolist())
    )
    return model, rails
