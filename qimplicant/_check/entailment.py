"""Entailment: every completion of the cube has a hidden assignment of its own."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
from pysat.solvers import Minisat22

from qimplicant._base.clock import Stopped
from qimplicant._base.errors import InternalError
from qimplicant._check.effort import Effort
from qimplicant._check.functions import Functions, Network
from qimplicant._check.needed_literals import circuit_failures, needed_literals
from qimplicant._formula.certificate import Certificate, Definitions, needs_certificate
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.formula import Formula

# What building the gates for one set of defaults takes, in propagations.
_WORK_A_CLAUSE = 20
# A shorter implicate rules out more cubes, but each literal takes a SAT call to drop.
_WORK_TO_SHORTEN = 3_000_000
_WIDE_CORE = 200
# On a shorter cube, a SAT call for each literal is quicker than passes in Python.
_LITERALS_TO_SIMULATE = 200


class EntailmentChecker:
    """`suspects` has a model for each visible assignment that is not known to be satisfiable."""

    def __init__(self, formula: Formula, effort: Effort) -> None:
        self._formula, self._effort = formula, effort
        self._visible = np.flatnonzero(formula.visible).tolist()
        self._circuit = None if needs_certificate(formula) else formula.circuit
        if (circuit := self._circuit) is None:
            self._suspects = effort.load([], 0)
        else:
            size = circuit.num_inputs + len(circuit.gates)
            self._suspects = effort.load(_output_is_false(circuit), size)
        self._network = Network(formula.num_variables)
        self._definitions: Definitions | None = None
        self._tried: set[bytes] = set()
        self._refutations: Mapping[int, np.ndarray] = {}

    @cached_property
    def _satisfier(self) -> Minisat22:
        return self._effort.load(self._formula.clauses, self._formula.num_variables)

    @cached_property
    def _functions(self) -> Functions:
        return Functions(self._formula, self._definitions, self._effort)

    def consider(self, certificate: Certificate) -> None:
        """A good certificate saves time. A bad one changes no verdict."""
        self._refutations = certificate.refutations
        if self._circuit is not None:
            return
        if certificate.definitions is not self._definitions:
            self._definitions = certificate.definitions
            self._tried.clear()
            vars(self).pop("_functions", None)
        for defaults in certificate.defaults:
            if len(defaults) == self._formula.num_variables:
                self._clear(defaults > 0)

    def counterexample(self, cube: list[int]) -> list[int] | None:
        """A completion of the cube over the visible variables that cannot be satisfied."""
        while (suspect := self._effort.model(self._suspects, cube)) is not None:
            completion = [v if v in suspect else -v for v in self._visible]
            if self._circuit is not None:
                return completion
            model = self._effort.model(self._satisfier, completion)
            if model is None:
                return completion
            if not self._clear(np.array([v + 1 in model for v in range(self._network.true - 1)])):
                self.consider(Certificate())  # its fixed literals are wrong, so do without it
        return None

    def implicate(self, counterexample: list[int]) -> list[int]:
        """A short clause that the formula implies and this falsifies. Late literals go first."""
        solver, brief = self._satisfier, self._effort.at_most(_WORK_TO_SHORTEN)

        def core_of(literals: list[int]) -> list[int]:
            core = set(solver.get_core() or ())
            return [literal for literal in literals if literal in core]

        if self._effort.is_satisfiable(solver, counterexample):
            raise InternalError("a circuit and its clauses disagree")
        core = core_of(counterexample)
        if len(core) > _WIDE_CORE:  # what the busiest variables settle needs no others
            uses = np.bincount(np.abs(self._formula.clauses.literals)).tolist()
            self._effort.is_satisfiable(solver, sorted(core, key=lambda x: -uses[abs(x)]))
            core = core_of(core)
        with suppress(Stopped):
            for literal in core[::-1]:
                rest = [each for each in core if each != literal]
                if len(rest) < len(core) and not brief.is_satisfiable(solver, rest):
                    core = core_of(rest)
        return [-literal for literal in core]

    def spare_literal(self, cube: list[int]) -> int | None:
        needed = self._plainly_needed(cube) if len(cube) >= _LITERALS_TO_SIMULATE else set()
        for index, literal in enumerate(cube):
            if literal in needed:
                continue
            flipped = [*cube[:index], -literal, *cube[index + 1 :]]
            if not self._is_refuted(flipped, literal) and self.counterexample(flipped) is None:
                return literal
        return None

    def _plainly_needed(self, cube: list[int]) -> set[int]:
        if (circuit := self._circuit) is not None:
            failures = partial(circuit_failures, circuit, self._effort)
            size = circuit.num_inputs + len(circuit.gates)
            return needed_literals(cube, self._visible, size, failures)
        if not self._are_implied(self._functions.fixed):
            return set()
        size = self._formula.num_variables
        return needed_literals(cube, self._visible, size, self._functions.conflicts)

    def _are_implied(self, literals: list[int]) -> bool:
        switch = max(self._satisfier.nof_vars(), self._formula.num_variables) + 1
        self._satisfier.add_clause([-switch, *(-literal for literal in literals)])
        return not self._effort.is_satisfiable(self._satisfier, [switch])

    def _is_refuted(self, cube: list[int], literal: int) -> bool:
        if literal not in self._refutations:
            return False
        true = set(self._refutations[literal].tolist()) - {-each for each in cube} | set(cube)
        completion = [v if v in true else -v for v in self._visible]
        if self._circuit is not None:
            return self._effort.is_satisfiable(self._suspects, completion)
        return not self._effort.is_satisfiable(self._satisfier, completion)

    def _clear(self, defaults: np.ndarray) -> bool:
        """From now on, a suspect must fail with these defaults. False if that was so already."""
        if defaults.tobytes() in self._tried:
            return False
        self._effort.spend(_WORK_A_CLAUSE * len(self._formula.clauses))
        failure = self._functions.failure(defaults, self._network)
        self._suspects.append_formula(self._network.asserting(failure, self._effort))
        self._tried.add(defaults.tobytes())
        return True


def _output_is_false(circuit: Circuit) -> Iterator[list[int]]:
    """Tseitin's clauses, which owe nothing to the conversion that the search uses."""
    for node, operands in enumerate(circuit.gates, circuit.num_inputs + 1):
        yield [node, *(-operand for operand in operands)]
        yield from ([-node, operand] for operand in operands)
    yield [-circuit.output]
