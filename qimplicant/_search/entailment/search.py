"""The search under entailment: witnesses of the circuit first, and then the steps on cubes."""

import math
from dataclasses import replace

import numpy as np

from qimplicant._encoding.problem import Problem, literals_in, prepare
from qimplicant._formula.certificate import Answer, Certificate
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula, from_circuit, projected
from qimplicant._sat.solver import Solver
from qimplicant._search.effort import Until
from qimplicant._search.entailment.cubes import Confirm, Cubes, without_labels
from qimplicant._search.entailment.hitting_sets import HittingSets
from qimplicant._search.entailment.oracle import recovery_for
from qimplicant._search.first_answer import find_model
from qimplicant._search.repair import thinned
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.strategy import Strategy
from qimplicant._search.task import first_task

# With fewer gates than this among the hidden variables, the clauses are as good as the circuit.
_LEAST_GATE_SHARE = 0.1


class EntailmentSearch:
    """`within` is an implicant to shrink, already checked."""

    def __init__(
        self,
        run: Run,
        strategy: Strategy,
        formula: Formula,
        costs: Costs,
        within: np.ndarray | None,
    ) -> None:
        self._run, self._strategy = run, strategy
        self._formula, self._costs, self._within = formula, costs, within
        self._recovery = recovery_for(formula, run.clock)

    def carry_out(self, problem: Problem | None, confirm: Confirm) -> None:
        """`problem` is None if the formula is known to have no witness."""
        run, is_papers = self._run, self._strategy.is_papers
        model = given = None if problem is None else problem.witness_in(self._within)
        if problem is not None and model is None and (run.options.prove or not is_papers):
            model = find_model(run, problem)
            problem = None if model is None else problem
        if problem is None and self._within is None:  # a given cube may entail with no witness
            run.best.raise_bound("model", math.inf)
            return
        recovery = None if is_papers else self._recovery
        if recovery is not None and recovery.gate_share >= _LEAST_GATE_SHARE:
            self._search_circuit(problem, model, confirm)
        elif problem is not None:
            try:
                self._strategy.run_briefly(first_task(run, problem, given if is_papers else model))
            finally:
                run.best.turn_to_entailment(run.best.answers())
        self._search_cubes(confirm)

    def _search_cubes(self, confirm: Confirm) -> None:
        run, options = self._run, self._run.options
        cubes = Cubes(run, self._formula, self._recovery, self._costs, self._within, confirm)
        steps = [kind(cubes) for kind in self._strategy.cube_steps]
        if steps or options.prove:
            steps.append(HittingSets(cubes))
            size = len(self._formula.clauses.literals)
            Schedule(run, steps, size, Until.asked_by(options)).carry_out(first=steps[0])

    def _search_circuit(
        self, own: Problem | None, model: np.ndarray | None, confirm: Confirm
    ) -> None:
        """A witness of the recovered circuit entails the formula, but is no witness of it."""
        run, recovery = self._run, self._recovery
        assert recovery is not None
        known, found, fallback = None, [], []
        if own is not None and model is not None:
            known = own.lift(model)
            # It is the answer if the time runs out before a circuit is built and checked.
            fallback = [Answer(own.lift(thinned(own, own.on_rails(model))))]
        try:
            if (problem := self._circuit_problem()) is not None:
                self._strategy.run_briefly(first_task(run, problem, self._extended(known, problem)))
        finally:
            for witness in run.best.answers():
                literals = without_labels(self._formula, witness.literals)
                certificate = Certificate(recovery.definitions, [recovery.defaults_for(literals)])
                found.append(Answer(self._formula.visible_among(literals), certificate))
            run.best.turn_to_entailment(found + fallback)
        if found and confirm(found[0].literals, found[0].certificate):
            run.best.turn_to_entailment([replace(found[0], is_confirmed=True), *fallback])

    def _extended(self, known: np.ndarray | None, circuit: Problem) -> np.ndarray | None:
        """A model of the circuit that agrees with a model of the formula."""
        if known is None:
            return None
        solver = Solver(circuit.clauses, len(circuit), self._run.clock)
        return solver.model() if solver.solve(literals_in(circuit.state_from(known))) else None

    def _circuit_problem(self) -> Problem | None:
        assert self._recovery is not None
        formula = self._formula
        circuit = projected(from_circuit(self._recovery.circuit, formula.names), formula.projection)
        circuit.source = f"the circuit in {formula.source}"
        labels = circuit.num_variables - formula.num_variables
        units = np.pad(self._costs.units, ((0, labels), (0, 0)))
        return prepare(circuit, costs=replace(self._costs, units=units), within=self._within)
