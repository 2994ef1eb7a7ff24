"""A whole search: a strategy under witness semantics, then entailment and proof if asked for."""

import numpy as np

from qimplicant._base.clock import Stopped
from qimplicant._encoding.problem import Problem, prepare
from qimplicant._formula.formula import Formula
from qimplicant._search.auto import run_auto
from qimplicant._search.entailment.hitting import EntailmentSearch
from qimplicant._search.paper import run_paper_strategy
from qimplicant._search.proving.cores import Cores
from qimplicant._search.proving.cp_sat import CpSat
from qimplicant._search.run import Run
from qimplicant._search.sat.models import first_model
from qimplicant._search.schedule import Schedule
from qimplicant._search.task import Task

# Where variables are hidden, the checker needs a SAT call to tell whether the answer is prime.
_CHECKING_SECONDS_A_LITERAL = 1e-6


class Search:
    """`within` is an implicant to shrink, already checked under the run's semantics."""

    def __init__(
        self, run: Run, formula: Formula, costs: np.ndarray, within: np.ndarray | None
    ) -> None:
        self.run, self._formula, self._costs, self._within = run, formula, costs, within

    def carry_out(self) -> None:
        """Raises `Stopped` or `BackendError` if it ends early; the run keeps what was found."""
        run, formula = self.run, self._formula
        checking = _CHECKING_SECONDS_A_LITERAL * len(formula.clauses.literals) * formula.has_hidden
        with run.clock.sparing(min(checking, run.clock.remaining / 4)):
            if run.options.semantics == "entailment" and formula.has_hidden:
                self._under_entailment()
            else:
                self._under_witness(proves=run.options.prove, shares_time=False)

    def _under_witness(self, *, proves: bool, shares_time: bool) -> None:
        run, is_auto = self.run, self.run.options.strategy == "auto"
        problem = prepare(
            self._formula, costs=self._costs, within=self._within, every_rail=not is_auto
        )
        if problem is None:
            run.unsatisfiable = True
            return
        run.lower_bound = problem.lower_bound
        model = None if self._within is None else problem.state_from(self._within)
        if model is not None and not problem.is_implicant(model):
            model = None  # its hidden values are missing
        # An unaided sampler must be done before any proof begins.
        proves_after = proves and (run.options.raw or not is_auto)
        spared = run.clock.remaining / 2 if shares_time or proves_after else 0
        try:
            if is_auto:
                run_auto(run, problem, model, spared=spared, proves=proves and not proves_after)
            else:
                run_paper_strategy(run, problem, model, spared)
        except Stopped as stop:
            if not spared or run.clock.expired or str(stop) == "dry run":
                raise
            run.stopped = str(stop)
        if proves_after and not run.unsatisfiable:
            self._prove(run.problem or problem)
        if proves:
            self._credit_proof()

    def _prove(self, problem: Problem) -> None:
        run, task = self.run, Task(self.run, problem)
        if run.state is None:
            with run.stage("prove"):
                model = first_model(problem.clauses, len(problem), run.clock)
            if model is None:
                run.unsatisfiable = True
                return
            task.offer_pruned("prove", problem.on_rails(model))
        steps = [Cores(task), CpSat(task)]
        Schedule(run, steps, len(problem.clauses.literals), tireless=True).carry_out()

    def _under_entailment(self) -> None:
        run = self.run
        try:
            self._under_witness(proves=False, shares_time=True)
        finally:
            run.lower_bound = 0.0
        if self._within is not None:
            run.unsatisfiable = False  # the cube entails, though it has no one witness
        if run.unsatisfiable:
            return
        search = EntailmentSearch(run, self._formula, self._costs, self._within)
        is_aided = run.options.strategy == "auto" and not run.options.raw
        if is_aided:
            with run.stage("entail"):
                search.shorten_all(
                    run.runners_up + ([] if self._within is None else [self._within])
                )
        # More reads would not reach a target that only entailment can meet.
        misses_target = run.options.target is not None and not run.at_target
        if run.options.prove or (is_aided and misses_target):
            with run.stage("prove"):
                search.prove()
                self._credit_proof()

    def _credit_proof(self) -> None:
        if self.run.size is not None:
            self.run.credit("prove", self.run.size, self.run.cost)
