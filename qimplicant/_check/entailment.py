"""Entailment: every completion of the cube has a hidden assignment of its own."""

from collections.abc import Iterator

import numpy as np

from qimplicant._check.deciding import Effort
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.formula import Formula


class EntailmentChecker:
    """`suspects` has a model for each visible assignment that is not known to be satisfiable."""

    def __init__(self, formula: Formula, effort: Effort) -> None:
        self._formula, self._effort = formula, effort
        self._visible = np.flatnonzero(formula.visible).tolist()
        circuit = formula.circuit if formula.num_visible == formula.num_inputs else None
        self._suspects = effort.load([] if circuit is None else _output_is_false(circuit))
        self._satisfier = effort.load(formula.clauses) if circuit is None else None
        self._falsifiers: dict[frozenset[int], int] = {}

    def counterexample(self, cube: list[int]) -> list[int] | None:
        """A completion of the cube over the visible variables that cannot be satisfied."""
        while (suspect := self._effort.model(self._suspects, cube)) is not None:
            completion = [v if v in suspect else -v for v in self._visible]
            if self._satisfier is None:
                return completion
            model = self._effort.model(self._satisfier, completion)
            if model is None:
                return completion
            self._clear(model)
        return None

    def spare_literal(self, cube: list[int]) -> int | None:
        for index, literal in enumerate(cube):
            if self.counterexample([*cube[:index], -literal, *cube[index + 1 :]]) is None:
                return literal
        return None

    def _clear(self, model: set[int]) -> None:
        """From now on, a suspect must falsify a clause that these hidden values leave open."""
        visible = self._formula.visible
        witness = {literal for literal in model if not visible[abs(literal)]}
        choices = []
        for clause in filter(witness.isdisjoint, self._formula.clauses):
            rest = frozenset(literal for literal in clause if visible[abs(literal)])
            if rest not in self._falsifiers:
                self._falsifiers[rest] = self._formula.num_variables + len(self._falsifiers) + 1
                for literal in rest:
                    self._suspects.add_clause([-self._falsifiers[rest], -literal])
            choices.append(self._falsifiers[rest])
        self._suspects.add_clause(choices)
        self._effort.spend(20 * len(self._formula.clauses) + self._suspects.nof_clauses())


def _output_is_false(circuit: Circuit) -> Iterator[list[int]]:
    """Tseitin's clauses, which owe nothing to the conversion that the search uses."""
    for node, operands in enumerate(circuit.gates, circuit.num_inputs + 1):
        yield [node, *(-operand for operand in operands)]
        yield from ([-node, operand] for operand in operands)
    yield [-circuit.output]
