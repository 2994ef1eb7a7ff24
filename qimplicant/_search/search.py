"""A whole search: a strategy under witness semantics, then entailment and proof if asked for."""

import numpy as np

from qimplicant._base.clock import Stopped
from qimplicant._encoding.problem import Problem, prepare
from qimplicant._formula.formula import Formula
from qimplicant._search.auto import run_auto
from qimplicant._search.entailment.hitting import EntailmentSearch
from qimplicant._search.improving.pruning import pruned
from qimplicant._search.paper import run_paper_strategy
from qimplicant._search.proving.cp_sat import minimise
from qimplicant._search.run import Run


class Search:
    """`within` is an implicant to shrink, already checked under the run's semantics."""

    def __init__(
        self, run: Run, formula: Formula, costs: np.ndarray, within: np.ndarray | None
    ) -> None:
        self.run, self._formula, self._costs, self._within = run, formula, costs, within
        self._problem: Problem | None = None

    @property
    def witnessed(self) -> np.ndarray | None:
        """The best answer under witness semantics, with its hidden literals."""
        if self._problem is None or self.run.state is None:
            return None
        return self._problem.lift(self.run.state)

    def carry_out(self) -> None:
        """Raises `Stopped` or `BackendError` if it ends early; the run keeps what was found."""
        run, options = self.run, self.run.options
        entails = options.semantics == "entailment" and self._formula.has_hidden
        is_auto = options.strategy == "auto"
        self._problem = problem = prepare(
            self._formula, costs=self._costs, within=self._within, every_rail=not is_auto
        )
        if problem is None:
            run.unsatisfiable = True
        else:
            run.lower_bound = 0.0 if entails else problem.lower_bound
            self._sample(problem, shares_time=entails or options.prove)
        if self._within is not None:
            run.unsatisfiable = False  # the cube entails, though it has no one witness
        if run.unsatisfiable:
            return
        if entails:
            self._entail()
        elif options.prove and problem is not None:
            self._prove(problem)

    def _sample(self, problem: Problem, *, shares_time: bool) -> None:
        run = self.run
        model = None if self._within is None else problem.state_from(self._within)
        if model is not None and not problem.is_implicant(model):
            model = None  # its hidden values are missing
        strategy = run_auto if run.options.strategy == "auto" else run_paper_strategy
        try:
            strategy(run, problem, model, run.clock.remaining / 2 if shares_time else 0)
            run.raise_if_cut_short()
        except Stopped as stop:
            if not shares_time or run.clock.expired or str(stop) == "dry run":
                raise
            run.stopped = str(stop)

    def _entail(self) -> None:
        run, problem = self.run, self._problem
        search = EntailmentSearch(run, self._formula, self._costs, self._within)
        is_aided = run.options.strategy == "auto" and not run.options.raw
        if is_aided:
            implicants = [] if problem is None else [problem.lift(s) for s in run.runners_up]
            with run.stage("entail"):
                search.shorten_all(implicants + ([] if self._within is None else [self._within]))
        # More reads would not reach a target that only entailment can meet.
        misses_target = run.options.target is not None and not run.at_target
        if run.options.prove or (is_aided and misses_target):
            with run.stage("prove"):
                search.prove()
                self._credit_proof()

    def _prove(self, problem: Problem) -> None:
        run = self.run
        with run.stage("prove"):
            if not run.is_minimum:
                state, bound = minimise(problem, run.state, run.clock, run.new_seed())
                run.lower_bound = max(run.lower_bound, bound)
                run.unsatisfiable = bound == np.inf
                if state is not None and problem.cost(state) < run.cost:
                    run.offer("prove", problem, pruned(problem, state, run.clock))
            self._credit_proof()
        if not run.is_minimum:
            run.clock.check()

    def _credit_proof(self) -> None:
        if self.run.size is not None:
            self.run.credit("prove", self.run.size, self.run.cost)
