"""Two other projects' solvers for one question: which model of some clauses is the cheapest?"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np
from pysat.formula import WCNF

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import InternalError
from qimplicant._check.effort import Effort
from qimplicant._formula.clauses import Clauses

# What RC2's Python takes around each SAT call, in propagations.
_WORK_A_CALL = 300
# Smaller cores make smaller counters, but shrinking one is quadratic in its width.
_WIDEST_CORE_TO_SHRINK = 2000
# From this total on, a rule of CP-SAT's presolve overflows and may cut off solutions.
_LARGE_TOTAL = 1 << 31


class Question(NamedTuple):
    """Each true variable v costs `costs[v]`. Only models cheaper than `ceiling` are of interest."""

    clauses: Clauses
    costs: np.ndarray
    ceiling: int
    #: Hears of lower bounds, which hold for the cheaper of the ceiling and any model.
    on_bound: Callable[[int], None]
    #: Hears of models that may not be the cheapest, as their true variables.
    on_model: Callable[[np.ndarray], None] | None = None


class Minimiser(Protocol):
    def add(self, clause: list[int]) -> None: ...

    def cheapest(self) -> np.ndarray | None:
        """The true variables of a cheapest model, or None if the bound reached the ceiling.

        The last bound has been told by then. Raises `Stopped`.
        """


class _CeilingReached(Exception):
    pass


class Rc2:
    """Core-guided, in Python's integers. With no `effort`, only killing its process stops it."""

    def __init__(self, question: Question, effort: Effort | None) -> None:
        self._question, self._effort, self._rc2 = question, effort, None
        self._formula = formula = WCNF()
        paid = np.flatnonzero(question.costs)
        formula.nv, formula.hard = len(question.costs) - 1, list(question.clauses)
        formula.soft, formula.wght = (-paid[:, None]).tolist(), question.costs[paid].tolist()
        self._is_weighted = len(set(formula.wght)) > 1

    def add(self, clause: list[int]) -> None:
        self._formula.hard.append(clause)
        if self._rc2 is not None:
            self._rc2.add_clause(clause)

    def cheapest(self) -> np.ndarray | None:
        rc2 = self._rc2 or self._started()
        if not self._is_weighted:  # strata serve one call only
            self._rc2 = rc2
        with suppress(_CeilingReached):
            model = rc2.compute()
            self._tell(self._question.ceiling if model is None else rc2.cost)
            return np.array([literal for literal in model if literal > 0], np.int64)
        return None

    def _tell(self, bound: int) -> None:
        self._question.on_bound(min(bound, self._question.ceiling))
        if bound >= self._question.ceiling:
            raise _CeilingReached

    def _started(self) -> Any:
        from pysat.examples.rc2 import RC2, RC2Stratified

        effort, kind = self._effort, RC2Stratified if self._is_weighted else RC2
        # These two make SAT calls that cannot be bounded from outside.
        rc2 = kind(self._formula, exhaust=True, adapt=effort is None, minz=effort is None)

        def watched(solve: Callable[..., bool | None]) -> Callable[..., bool | None]:
            def call(assumptions: list[int], **options: Any) -> bool | None:
                self._tell(rc2.cost)
                if effort is None:
                    return solve(assumptions, **options)
                effort.spend(_WORK_A_CALL)
                return effort.is_satisfiable(rc2.oracle.solver, assumptions)

            return call

        # RC2 has no hook for its bound, and an interrupted call would count as a core.
        oracle = rc2.oracle
        oracle.solve, oracle.solve_limited = watched(oracle.solve), watched(oracle.solve_limited)
        shrink = rc2.minimize_core
        rc2.minimize_core = lambda: shrink() if len(rc2.core) <= _WIDEST_CORE_TO_SHRINK else None
        return rc2


class CpSat:
    """Its linear relaxation settles what cores cannot. Only its integer results are read."""

    def __init__(self, question: Question, clock: Clock) -> None:
        from ortools.sat.python import cp_model

        self._question, self._clock, self._model = question, clock, cp_model.CpModel()
        proto, paid = self._model.proto, np.flatnonzero(question.costs)
        for _ in range(len(question.costs) - 1):
            proto.variables.add().domain.extend((0, 1))
        for clause in question.clauses:
            self.add(clause)
        proto.objective.vars.extend((paid - 1).tolist())
        proto.objective.coeffs.extend(question.costs[paid].tolist())
        proto.objective.domain.extend((0, question.ceiling - 1))

    def add(self, clause: list[int]) -> None:
        # Its variables count from 0, and -1 is the negation of 0.
        self._model.proto.constraints.add().bool_or.literals.extend([x - (x > 0) for x in clause])

    def cheapest(self) -> np.ndarray | None:
        from ortools.sat.python import cp_model

        question, solver = self._question, cp_model.CpSolver()

        def true_in(response: Any) -> np.ndarray:
            return np.flatnonzero(list(response.solution)) + 1

        class Listener(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                if question.on_model is not None:
                    question.on_model(true_in(self.response_proto))

        self._configure(solver.parameters)
        status = solver.solve(self._model, Listener())
        if status == cp_model.MODEL_INVALID:
            raise InternalError(f"CP-SAT refused the checker's model: {solver.solution_info()}")
        if status == cp_model.INFEASIBLE:
            question.on_bound(question.ceiling)
            return None
        response = solver.response_proto
        question.on_bound(min(response.inner_objective_lower_bound, question.ceiling))
        if status != cp_model.OPTIMAL:
            raise Stopped(StopReason.TIME_LIMIT)
        return true_in(response)

    def _configure(self, settings: Any) -> None:
        settings.num_workers = settings.num_full_subsolvers = 2
        settings.subsolvers.extend(["max_lp", "core"])
        settings.absolute_gap_limit = settings.relative_gap_limit = 0  # they compare floats
        settings.catch_sigint_signal = False
        if self._question.costs.sum() >= _LARGE_TOTAL:
            settings.presolve_inclusion_work_limit = 0
        if self._clock.remaining < math.inf:
            settings.max_time_in_seconds = self._clock.remaining
