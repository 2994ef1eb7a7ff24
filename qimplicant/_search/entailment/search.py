"""The search under entailment: witnesses of the circuit first, and then the steps on cubes."""

import numpy as np

from qimplicant._encoding.problem import Problem, prepare
from qimplicant._formula.certificate import Answer, Certificate
from qimplicant._formula.formula import Formula, from_circuit, projected
from qimplicant._sat.models import first_model
from qimplicant._sat.solver import Solver
from qimplicant._search.entailment.cubes import Confirm, Cubes
from qimplicant._search.entailment.hitting import Hitting
from qimplicant._search.entailment.oracle import recovery_for
from qimplicant._search.entailment.shortening import Shortening
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.step import Step
from qimplicant._search.witness import search_witnesses

# With fewer gates than this among the hidden variables, the clauses are as good as the circuit.
_LEAST_GATE_SHARE = 0.1


class EntailmentSearch:
    """`within` is an implicant to shrink, already checked."""

    def __init__(
        self, run: Run, formula: Formula, costs: np.ndarray, within: np.ndarray | None
    ) -> None:
        self._run, self._formula, self._costs, self._within = run, formula, costs, within
        self._recovery = recovery_for(formula)

    def carry_out(self, confirm: Confirm) -> None:
        run, options = self._run, self._run.options
        try:
            self._search_witnesses(confirm)
        finally:
            run.lower_bound = 0.0  # a bound on witnesses says nothing here
        run.unsatisfiable &= self._within is None  # it entails, though it has no one witness
        if run.unsatisfiable:
            return
        cubes = Cubes(run, self._formula, self._recovery, self._costs, self._within, confirm)
        steps: list[Step] = []
        if options.strategy == "auto" and not options.raw:
            given = [] if self._within is None else [self._within]
            steps.append(Shortening(cubes, [self._own(each) for each in run.runners_up] + given))
        if steps or options.prove:
            steps.append(Hitting(cubes))
            schedule = Schedule(run, steps, len(self._formula.clauses.literals), is_last=True)
            schedule.carry_out(first=steps[0])

    def _own(self, literals: np.ndarray) -> np.ndarray:
        """Without the labels of a recovered circuit."""
        return literals[np.abs(literals) <= self._formula.num_variables]

    def _search_witnesses(self, confirm: Confirm) -> None:
        run, recovery, within = self._run, self._recovery, self._within
        is_auto = run.options.strategy == "auto"
        problem = prepare(self._formula, costs=self._costs, within=within, every_rail=not is_auto)
        model = None if problem is None else problem.witness_in(within)
        if problem is not None and model is None and (is_auto or run.options.prove):
            with run.stage("model"):
                model = first_model(problem.clauses, len(problem), run.clock)
            problem = None if model is None else problem
        run.unsatisfiable = problem is None and within is None
        if run.unsatisfiable:
            return
        if is_auto and recovery is not None and recovery.gate_share >= _LEAST_GATE_SHARE:
            known = None if problem is None or model is None else problem.lift(model)
            self._search_circuit(known, confirm)
        elif problem is not None:
            search_witnesses(
                run, problem, model if is_auto else problem.witness_in(within), is_last=False
            )

    def _search_circuit(self, known: np.ndarray | None, confirm: Confirm) -> None:
        """A witness of the recovered circuit entails the formula, but is no witness of it."""
        run, recovery = self._run, self._recovery
        assert recovery is not None
        run.fallback = known
        problem = self._circuit_problem()
        if problem is None:
            return
        model = None
        if known is not None:
            solver = Solver(problem.clauses, len(problem), run.clock)
            values = problem.state_from(known)
            if solver.solve((np.arange(1, len(problem) + 1) * values)[values != 0]):
                model = solver.model()
        try:
            search_witnesses(run, problem, model, is_last=False)
        finally:
            if run.witnessed is not None:
                literals = self._own(run.witnessed)
                certificate = Certificate(recovery.definitions, [recovery.defaults_for(literals)])
                run.entailing = Answer(self._formula.visible_among(literals), certificate)
                run.state = None
        if (answer := run.entailing) is not None and confirm(answer.literals, answer.certificate):
            run.entailing = Answer(answer.literals, answer.certificate, is_confirmed=True)

    def _circuit_problem(self) -> Problem | None:
        assert self._recovery is not None
        formula = self._formula
        circuit = projected(from_circuit(self._recovery.circuit, formula.names), formula.projection)
        circuit.source = f"the circuit in {formula.source}"
        costs = np.pad(self._costs, (0, circuit.num_variables - formula.num_variables))
        return prepare(circuit, costs=costs, within=self._within)
