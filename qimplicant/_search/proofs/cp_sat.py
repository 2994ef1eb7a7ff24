"""The step `prove`: CP-SAT, whose linear relaxation settles what cores cannot."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem
from qimplicant._sat.rails import RailModel
from qimplicant._search.effort import Until
from qimplicant._search.relaxation.reduced_costs import restricted
from qimplicant._search.step import Step
from qimplicant._search.task import Task

_POLL_SECONDS = 0.02
# Short turns leave time to other steps, but each throws away what it has learnt.
_FIRST_WORK, _WORK_A_LITERAL, _GROWTH = 50_000_000, 1000, 4
# On up to so many literals, its proofs are cheap enough to try within any time limit.
_SMALL = 20_000
# CP-SAT's own measure of effort, in the schedule's units.
_WORK_A_DETERMINISTIC_SECOND = 5e7
# From this total on, a rule of CP-SAT's presolve overflows and may cut off solutions.
_LARGE_TOTAL = 1 << 31


class CpSat(Step):
    """It cannot resume, so each turn starts afresh and is several times as long as the last."""

    name = "prove"
    runs_alone = True

    def __init__(self, task: Task) -> None:
        self._task, size = task, len(task.problem.clauses.literals)
        is_wanted = task.until is Until.PROOF or (
            task.until is not Until.STALLED and size <= _SMALL
        )
        self._work = _FIRST_WORK + _WORK_A_LITERAL * size if is_wanted else math.inf

    def next_work(self, offered: float) -> float:
        return self._work

    def advance(self, work: float) -> float:
        task, run = self._task, self._task.run
        with run.stage(self.name):
            problem = restricted(task.problem, ~task.too_dear(), task.best_state)
            # Cores of wide clauses are huge, so the LP does better alone if it leads already.
            is_mip = task.problem.is_wide and run.best.bound_from == "relax"
            state, bound = minimise(
                problem, task.best_state, run.clock, run.new_seed(), work, is_mip=is_mip
            )
            if state is not None:
                self._task.offer_pruned(self.name, state)
            self.bound = max(self.bound, bound)
            run.best.raise_bound(self.name, bound)
        self._work *= _GROWTH
        return work

    def publish(self) -> None:
        """It runs alone, so the run has its findings already."""


def minimise(
    problem: Problem,
    hint: np.ndarray | None,
    clock: Clock,
    seed: int,
    work: float = math.inf,
    *,
    is_mip: bool = False,
) -> tuple[np.ndarray | None, float]:
    """Return the best state found, and a lower bound, which is infinite if there is no state.

    The two meet unless the clock or the work runs out.
    """
    from ortools.sat.python import cp_model

    rails = RailModel(problem)
    model, variables = _model(rails, hint, clock)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    (_branch_and_bound if is_mip else _alternate_lp_and_cores)(settings)
    settings.absolute_gap_limit = 0  # it would compare floats
    if rails.costs.sum() >= _LARGE_TOTAL:
        settings.presolve_inclusion_work_limit = 0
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
    state = problem.on_rails(rails.state_of(np.array([solver.value(each) for each in variables])))
    if status == cp_model.OPTIMAL:
        return state, problem.cost(state)
    bound = solver.response_proto.inner_objective_lower_bound  # its other bound is a float
    return state, max(problem.forced_cost + bound, problem.lower_bound)


def _alternate_lp_and_cores(settings: Any) -> None:
    """The LP proves random formulas and cores prove structured ones. Interleaving is repeatable."""
    settings.num_workers = settings.num_full_subsolvers = 2
    settings.subsolvers.extend(["max_lp", "core"])
    settings.use_lns = settings.use_feasibility_jump = settings.use_feasibility_pump = False
    settings.use_rins_lns = False
    settings.interleave_search = True


def _branch_and_bound(settings: Any) -> None:
    """As a MIP solver, but one whose every deduction from the LP is redone in integers."""
    from ortools.sat.python import cp_model

    settings.num_workers, settings.linearization_level, settings.cut_level = 1, 2, 0
    settings.add_lp_constraints_lazily = False
    settings.search_branching = cp_model.PSEUDO_COST_SEARCH


def _model(rails: RailModel, hint: np.ndarray | None, clock: Clock) -> tuple[Any, list[Any]]:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    variables = [model.new_bool_var("") for _ in range(len(rails))]
    negated = [~each for each in reversed(variables)]
    literals = [None, *variables, *negated]  # -v counts from the end
    if hint is not None:
        for variable, value in zip(variables, rails.values_of(hint).tolist(), strict=True):
            model.add_hint(variable, value)
    for index, clause in enumerate(rails.clauses):
        if index % 2000 == 0:
            clock.check()
        model.add_bool_or([literals[literal] for literal in clause])
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, rails.costs.tolist()))
    return model, variables
