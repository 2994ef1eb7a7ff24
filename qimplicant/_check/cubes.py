"""Checking one shrunk model after another, of a formula that gains clauses in between."""

from functools import cached_property
from typing import Any

import numpy as np
from pysat.solvers import Minisat22

from qimplicant._base.clock import Clock
from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.errors import InternalError
from qimplicant._base.structs import Int8s, Int32s, Struct
from qimplicant._check.effort import Effort
from qimplicant._check.entailment import EntailmentChecker
from qimplicant._check.witness import WitnessChecker
from qimplicant._formula.certificate import Certificate
from qimplicant._formula.clause_store import ClauseStore
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula

Array = Any

#: What is known of a literal.
_OFFERED, _GIVEN, _HELD, _NEEDED, _SIMULATED = 1, 2, 4, 8, 16
_FOREIGN, _INCOMPLETE, _MISSED, _FALSE = -1, -2, -3, -4
_FAULTS = {
    _FOREIGN: "has a literal that is not the model's",
    _INCOMPLETE: "lacks a given literal",
    _MISSED: "misses a clause",
    _FALSE: "does not make the circuit true",
}


class Sheet(Struct):
    #: With no tautology and no repeated literal.
    clauses: ClauseStore
    #: A circuit's gates, its first gate and its output. That is 0 if there is none to simulate.
    gates: ClauseStore
    first_gate: int
    output: int
    visible: Int8s
    #: Those of literal or edge l are at `zero + l`.
    marks: Int8s
    zero: int
    #: The cube's literals that are neither given nor alone in a clause.
    spare: Int32s


class CubeChecker:
    """Under entailment, added clauses have no hidden literal, and are all that the kernel sees."""

    def __init__(self, formula: Formula, by_entailment: bool) -> None:
        self._formula, self._by_entailment = formula, by_entailment
        self._effort = Effort(Clock())
        nothing, circuit = Clauses.from_rows([]), None if by_entailment else formula.circuit
        self._own = nothing if by_entailment else WitnessChecker(formula).proper_clauses()
        gates = nothing if circuit is None else circuit.gates
        zero = formula.num_variables + len(gates)
        self._sheet = Sheet(
            clauses=ClauseStore.of(self._own),
            gates=ClauseStore.of(gates),
            first_gate=formula.num_inputs + 1,
            output=0 if circuit is None else circuit.output,
            visible=formula.visible.view(np.int8),
            marks=np.zeros(2 * zero + 1, np.int8),
            zero=zero,
            spare=np.zeros(formula.num_variables, np.int32),
        )
        self._witnesses = None
        if formula.has_hidden and not by_entailment:
            self._witnesses = _OtherWitnesses(formula, self._own, self._effort)

    @cached_property
    def _entailment(self) -> EntailmentChecker:
        return EntailmentChecker(self._formula, self._effort)

    def forget(self) -> None:
        """Give back the memory of what was learnt about hidden choices."""
        vars(self).pop("_entailment", None)

    def add(self, clause: list[int]) -> None:
        literals = set(clause)
        if len(set(map(abs, literals))) == len(literals):
            self._sheet.clauses.append(list(literals))
            if self._witnesses is not None:
                self._witnesses.add(list(literals))

    def added_clauses(self) -> Clauses:
        return self._sheet.clauses.after(len(self._own))

    def confirm(
        self, answer: np.ndarray, model: np.ndarray, given: np.ndarray, certificate: Certificate
    ) -> None:
        """Its visible literals must be an implicant of the given ones and some of the model's.

        None of the latter may be needless. Its hidden literals are a witness.
        """
        count = _examine(self._sheet, answer, model, given)
        if count < 0:
            raise InternalError(f"the checker found that a cube {_FAULTS[count]}")
        is_prime = count == 0
        if self._by_entailment:
            is_prime = self._needs_all(answer, self._sheet.spare[:count].tolist(), certificate)
        elif self._witnesses is not None and is_prime:
            is_prime = not self._witnesses.allow_less(answer, given)
        if not is_prime:
            raise InternalError("the checker found that a cube is not prime")

    def _needs_all(self, answer: np.ndarray, spare: list[int], certificate: Certificate) -> bool:
        checker, cube = self._entailment, self._formula.visible_among(answer).tolist()
        checker.consider(certificate)
        if checker.counterexample(cube) is not None:
            raise InternalError("the checker found that a cube does not entail the formula")
        flipped = ([-x if x == literal else x for x in cube] for literal in spare)
        return all(checker.counterexample(each) is not None for each in flipped)


class _OtherWitnesses:
    """A variable v of the solver is v's positive rail if v is visible, and else v itself.

    With n variables, n + v is its negative rail, and 2n + v says that it has been dropped.
    """

    def __init__(self, formula: Formula, clauses: Clauses, effort: Effort) -> None:
        self._formula, self._effort, count = formula, effort, formula.num_variables
        self._shown = shown = np.flatnonzero(formula.visible)
        rails = Clauses(self._on_rails(clauses.literals), clauses.starts)
        self._solver: Minisat22 = effort.load([*rails, (2 * count + shown).tolist()], 3 * count)
        for variable in shown.tolist():
            self._solver.add_clause([-2 * count - variable, -variable])
            self._solver.add_clause([-2 * count - variable, -count - variable])

    def _on_rails(self, literals: np.ndarray) -> np.ndarray:
        is_negative_rail = (literals < 0) & self._formula.visible[np.abs(literals)]
        return np.where(is_negative_rail, self._formula.num_variables - literals, literals)

    def add(self, clause: list[int]) -> None:
        self._solver.add_clause(self._on_rails(np.array(clause, np.int64)).tolist())

    def allow_less(self, answer: np.ndarray, given: np.ndarray) -> bool:
        """Whether any witness lets the cube do without a literal that is not given."""
        count, shown = self._formula.num_variables, self._shown
        cube = self._formula.visible_among(answer)
        is_off = np.zeros(3 * count + 1, bool)
        is_off[shown] = is_off[count + shown] = is_off[2 * count + shown] = True
        is_off[self._on_rails(cube)] = is_off[2 * count + np.abs(cube)] = False
        is_off[2 * count + np.abs(given)] = True
        return self._effort.is_satisfiable(self._solver, (-np.flatnonzero(is_off)).tolist())


@compiled
def _examine(c: Sheet, answer: Array, model: Array, given: Array) -> int:
    """How many literals are `spare`, or else a fault."""
    marks, zero = c.marks, c.zero
    for place in range(2 * zero + 1):
        marks[place] = 0
    for literal in model:
        marks[zero + literal] = _OFFERED
    for literal in given:
        marks[zero + literal] = _GIVEN
    for literal in answer:
        is_foreign = c.visible[abs(literal)] and not marks[zero + literal]
        if is_foreign or (marks[zero + literal] | marks[zero - literal]) & _HELD:
            return _FOREIGN
        marks[zero + literal] |= _HELD
    for literal in given:
        if not marks[zero + literal] & _HELD:
            return _INCOMPLETE
    if not _hits_every_clause(c):
        return _MISSED
    if c.output and not _makes_output_true(c, answer):
        return _FALSE
    count = 0
    for literal in answer:
        if c.visible[abs(literal)] and not marks[zero + literal] & (_GIVEN | _NEEDED):
            c.spare[count] = literal
            count += 1
    return count


@inlined
def _hits_every_clause(c: Sheet) -> bool:
    """Also marks each literal that is alone in a clause."""
    literals, starts, marks, zero = c.clauses.literals, c.clauses.starts, c.marks, c.zero
    for clause in range(c.clauses.count):
        hits = total = 0
        for at in range(starts[clause], starts[clause + 1]):
            is_held = int(marks[zero + literals[at]] & _HELD != 0)
            hits, total = hits + is_held, total + is_held * literals[at]
        if hits == 0:
            return False
        marks[zero + total * (hits == 1)] |= _NEEDED  # there is no literal 0
    return True


@inlined
def _makes_output_true(c: Sheet, answer: Array) -> bool:
    """Three-valued simulation, so that the conversion to CNF is checked too."""
    operands, starts, marks, zero = c.gates.literals, c.gates.starts, c.marks, c.zero
    for literal in answer:
        if abs(literal) < c.first_gate:
            marks[zero + literal] |= _SIMULATED
    for gate in range(c.gates.count):
        all_true, some_false = _SIMULATED, 0
        for at in range(starts[gate], starts[gate + 1]):
            all_true &= marks[zero + operands[at]]
            some_false |= marks[zero - operands[at]] & _SIMULATED
        marks[zero + c.first_gate + gate] |= all_true
        marks[zero - c.first_gate - gate] |= some_false
    return marks[zero + c.output] & _SIMULATED != 0
