"""Deciding entailment for the search: does every completion of a cube satisfy the formula?"""

import math

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.pace import paced
from qimplicant._encoding.problem import literals_in, renumbered
from qimplicant._formula.certificate import Certificate, needs_certificate
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula
from qimplicant._sat.solver import Solver
from qimplicant._search.entailment.gates import Gates, Tseitin
from qimplicant._search.entailment.recovery import Recovery
from qimplicant._search.entailment.simulation import critical

# What Python's part takes, in the solver's units of work.
_WORK_A_CALL, _WORK_A_LITERAL = 3000, 100
# More of either gives shorter implicates, which rule out more cubes, but fewer of them.
_WORK_AN_IMPLICATE, _CONFLICTS_AN_IMPLICATE = 5_000_000, 30
# A guided try is quick where the guide fits, and these conflicts are lost where it does not.
_CONFLICTS_TO_REUSE, _CONFLICTS_FOR_PREFERENCES = 3, 100
# On a shorter cube, a SAT call for each literal is quicker than passes in Python.
_LITERALS_TO_SIMULATE = 1000


def recovery_for(formula: Formula, clock: Clock | None = None) -> Recovery | None:
    return Recovery(formula, clock) if needs_certificate(formula) else None


class Oracle:
    """Here the visible variables are numbered from 1, in order. A cube is an array of literals.

    With a circuit, given or recovered, a question is one call on its negation. Otherwise each
    completion that turns out to be satisfiable adds a copy of the circuit with other choices.
    """

    def __init__(self, formula: Formula, recovery: Recovery | None, clock: Clock) -> None:
        self.variables = np.flatnonzero(formula.visible).astype(np.int32)
        self.is_exact = recovery is None or recovery.is_exact
        self._formula, self._recovery, self._clock = formula, recovery, clock
        self._gates, self._tseitin = Gates(formula.num_variables), Tseitin(self.variables, clock)
        #: For each copy, the literal that switches it on, and its defaults.
        self._copies: dict[int, np.ndarray] = {}
        self._last_completion: np.ndarray | None = None
        self._overhead = 0
        if self.is_exact:
            gates, output = self._whole_circuit()
            self._negative, self._positive = (
                Solver(gates, self._tseitin.num_variables, clock) for _ in range(2)
            )
            self._negative.add([[-output]])
            self._positive.add([[output]])
        else:
            clauses, self._originals = _visible_first(formula)
            self._positive = Solver(clauses, len(self._originals), clock)
            self._negative = Solver(Clauses.from_rows([]), len(self.variables), clock)

    @property
    def _circuit(self) -> Circuit:
        circuit = self._formula.circuit if self._recovery is None else self._recovery.circuit
        assert circuit is not None
        return circuit

    def _whole_circuit(self) -> tuple[Clauses, int]:
        circuit = self._circuit
        operands = list(paced(circuit.gates, self._clock.check))
        gates = self._tseitin.clauses_for(circuit.output, operands, circuit.num_inputs + 1)
        return gates, self._tseitin.literal(circuit.output)

    @property
    def work(self) -> int:
        return self._negative.work + self._positive.work + self._overhead

    def local(self, literals: np.ndarray) -> np.ndarray:
        """The cube of the visible ones among these literals of the formula."""
        literals = self._formula.visible_among(literals)
        numbers = np.searchsorted(self.variables, np.abs(literals)) + 1
        return (numbers * np.sign(literals)).astype(np.int32)

    def in_formula(self, cube: np.ndarray) -> np.ndarray:
        literals = self.variables[np.abs(cube) - 1] * np.sign(cube)
        return literals[np.argsort(np.abs(literals))]

    def entails(self, cube: np.ndarray, conflicts: float = math.inf) -> bool | None:
        """None if this try did not settle it, though with a new copy another may.

        After True, `core` may be called, and after False, `completion`.
        """
        self._overhead += _WORK_A_CALL
        assumed, fails = np.append(list(self._copies), cube), None
        if self._last_completion is not None:  # the next one is often much the same
            fails = self._negative.solve(
                assumed, self._last_completion, conflicts=_CONFLICTS_TO_REUSE
            )
        if fails is None:
            fails = self._negative.solve(assumed, conflicts=conflicts)
        if fails:
            self._last_completion = self.completion()
        if not fails or self.is_exact:
            return None if fails is None else not fails
        assert self._recovery is not None
        completion, preferred = self.completion(), self._recovery.preferred
        numbers = np.zeros(self._formula.num_variables + 1, np.int32)
        numbers[self._originals] = np.arange(1, len(self._originals) + 1)
        preferred = numbers[np.abs(preferred)] * np.sign(preferred)
        has_preferred = holds = self._positive.solve(
            completion, preferred, conflicts=_CONFLICTS_FOR_PREFERENCES
        )
        if holds is None:
            holds = self._positive.solve(completion, conflicts=conflicts)
        if not holds:
            return holds
        model = np.zeros(self._formula.num_variables, np.int8)
        model[self._originals - 1] = self._positive.model()
        if has_preferred:  # a choice that a rule made here may keep its better default elsewhere
            model[self._recovery.overruled(model) - 1] = 0
        self.add_copy(literals_in(model))
        return None

    @property
    def all_defaults(self) -> list[np.ndarray]:
        return list(self._copies.values())

    def add_copy(self, literals: np.ndarray) -> None:
        """Also consider the choices as these literals of the formula make them."""
        if self._recovery is None or self.is_exact:
            return
        defaults, tseitin = self._recovery.defaults_for(literals), self._tseitin
        if any(np.array_equal(defaults, each) for each in self._copies.values()):
            return
        output = self._recovery.build(self._gates, defaults)
        clauses = tseitin.clauses_for(output, self._gates.operands, self._gates.true)
        switch = tseitin.new_variable()
        self._negative.new_variables(switch - self._negative.num_variables)
        self._negative.add(clauses)
        self._negative.add([[-switch, -tseitin.literal(output)]])
        self._copies[switch] = defaults
        self._overhead += _WORK_A_LITERAL * len(self._formula.clauses.literals)

    def completion(self) -> np.ndarray:
        """One that falsifies the formula."""
        return literals_in(self._negative.state.value[: 2 * len(self.variables) : 2])

    def core(self) -> np.ndarray:
        """The part of the cube that was needed, in its order."""
        core = self._negative.core()[::-1]
        return core[np.abs(core) <= len(self.variables)]

    def defaults_used(self) -> list[np.ndarray]:
        """Those of the copies that `core` rests on."""
        if self._recovery is not None and self.is_exact:
            return [self._recovery.defaults]
        return [self._copies[x] for x in self._negative.core().tolist() if x in self._copies]

    def plainly_needed(self, cube: np.ndarray) -> set[int]:
        """Of a long entailing cube, literals that need no SAT call to show that they must stay."""
        if not self.is_exact or len(cube) < _LITERALS_TO_SIMULATE:
            return set()
        self._overhead += _WORK_A_LITERAL * len(self._circuit.gates.literals)
        literals = self.variables[np.abs(cube) - 1] * np.sign(cube)
        return set(cube[critical(self._circuit, literals, self._clock)].tolist())

    def trim(self, conflicts: int, work: float) -> None:
        """After True: drop literals from the core, the last first, without adding any copy."""
        self._negative.shrink_core(conflicts=conflicts, work=work)

    def certificate(self, defaults: list[np.ndarray], fails: dict[int, np.ndarray]) -> Certificate:
        definitions = None if self._recovery is None else self._recovery.definitions
        needed = self.in_formula(np.array(sorted(fails, key=abs), np.int32)).tolist()
        completions = (self.in_formula(fails[literal]) for literal in sorted(fails, key=abs))
        return Certificate(definitions, defaults, dict(zip(needed, completions, strict=True)))

    def model(self, preferred: np.ndarray, conflicts: int) -> np.ndarray | None:
        """A total cube that satisfies the formula, if one is soon found."""
        self._overhead += _WORK_A_CALL
        if not self._positive.solve((), preferred, conflicts=conflicts):
            return None
        return literals_in(self._positive.model()[: len(self.variables)])

    def implicate(self, completion: np.ndarray) -> np.ndarray:
        """A short clause that the formula implies and the completion falsifies.

        Every implicant has a literal of every such clause. Late literals are dropped first.
        """
        self._overhead += _WORK_A_CALL
        self._positive.solve(completion)
        self._positive.shrink_core(conflicts=_CONFLICTS_AN_IMPLICATE, work=_WORK_AN_IMPLICATE)
        return -self._positive.core()


def _visible_first(formula: Formula) -> tuple[Clauses, np.ndarray]:
    """The clauses over the variables that matter, and each one's number in the formula."""
    visible = formula.visible[1:]
    clauses, kept = renumbered(formula.clauses, formula.num_variables, also=visible.copy())
    order = np.argsort(~visible[kept], kind="stable")
    numbers = (np.argsort(order) + 1)[np.abs(clauses.literals) - 1]
    return Clauses(numbers * np.sign(clauses.literals), clauses.starts), np.flatnonzero(kept)[
        order
    ] + 1
