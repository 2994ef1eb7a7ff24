"""Witness semantics: one assignment of the hidden variables serves every completion."""

from itertools import chain

import numpy as np

from qimplicant._check.deciding import Effort
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula

# Few enough to stay in the processor's cache.
_CLAUSES_AT_ONCE = 1 << 14


class WitnessChecker:
    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._always_true = np.zeros(len(formula.clauses), bool)
        blocks = map(self._normalised, range(0, len(formula.clauses) + 1, _CLAUSES_AT_ONCE))
        #: Each distinct literal of each clause that is no tautology, and that clause's index.
        self._literals, self._owners = map(np.concatenate, zip(*blocks, strict=True))

    def _normalised(self, first: int) -> tuple[np.ndarray, np.ndarray]:
        starts = self._formula.clauses.starts[first : first + _CLAUSES_AT_ONCE + 1]
        literals = self._formula.clauses.literals[starts[0] : starts[-1]]
        # Sorting by clause, variable and sign puts repeats and opposite literals side by side.
        keys = np.repeat(np.arange(first, first + len(starts) - 1) << 32, np.diff(starts))
        keys += 2 * np.abs(literals) + (literals < 0)
        keys.sort()
        self._always_true[keys[1:][keys[1:] ^ keys[:-1] == 1] >> 32] = True
        wanted = ~self._always_true[keys >> 32]
        wanted[1:] &= keys[1:] != keys[:-1]
        keys = keys[wanted]
        codes = (keys & 0xFFFFFFFF).astype(np.int32)
        return (codes >> 1) * (1 - 2 * (codes & 1)), (keys >> 32).astype(np.int32)

    def proper_clauses(self) -> Clauses:
        """The formula's clauses, without tautologies and repeated literals."""
        widths = np.bincount(self._owners, minlength=len(self._always_true))
        return Clauses.from_widths(self._literals, widths[~self._always_true])

    def _among(self, literals: np.ndarray) -> np.ndarray:
        """For each literal of each clause, whether it is one of these."""
        member = np.zeros(2 * self._formula.num_variables + 1, bool)
        member[literals] = True  # negative literals index from the end
        return member[self._literals]

    def _counts(self, marked: np.ndarray) -> np.ndarray:
        return np.bincount(self._owners[marked], minlength=len(self._always_true))

    def _first_without(self, marked: np.ndarray) -> int | None:
        missed = np.flatnonzero((self._counts(marked) == 0) & ~self._always_true)
        return int(missed[0]) if len(missed) else None

    def unsatisfied_clause(self, literals: np.ndarray) -> int | None:
        """The index of a clause that holds none of the literals."""
        return self._first_without(self._among(literals))

    def falsified_clause(self, literals: np.ndarray) -> int | None:
        """The index of a clause that the literals make false outright."""
        return self._first_without(~self._among(-literals))

    def confirms(self, literals: np.ndarray) -> bool:
        """Whether a cube together with its hidden literals satisfies the formula. No search."""
        if np.bincount(np.abs(literals)).max(initial=0) > 1:
            return False
        circuit = self._formula.circuit
        if circuit is not None and not _circuit_is_true(circuit, literals):
            return False
        return self.unsatisfied_clause(literals) is None

    def holds(self, cube: np.ndarray, effort: Effort) -> bool:
        if not self._formula.has_hidden:
            return self.confirms(cube)
        solver = effort.load(self._clauses_within(cube), self._formula.num_variables)
        return effort.is_satisfiable(solver, cube.tolist())

    def spare_literal(self, cube: np.ndarray, effort: Effort) -> int | None:
        """A literal that an implicant can do without, or None if the implicant is prime."""
        if not len(cube):
            return None
        if not self._formula.has_hidden:
            true = self._among(cube)
            needed = np.zeros(self._formula.num_variables + 1, bool)
            needed[np.abs(self._literals[true & (self._counts(true) == 1)[self._owners]])] = True
            return next(iter(cube[~needed[np.abs(cube)]].tolist()), None)
        clauses = chain(self._clauses_within(cube), [(-cube).tolist()])
        solver = effort.load(clauses, self._formula.num_variables)
        model = effort.model(solver, [])
        return None if model is None else next(x for x in cube.tolist() if -x in model)

    def _clauses_within(self, cube: np.ndarray) -> Clauses:
        """The clauses without the visible literals that the cube lacks."""
        usable = self._among(cube) | ~self._formula.visible[np.abs(self._literals)]
        widths = self._counts(usable)[~self._always_true]
        return Clauses.from_widths(self._literals[usable], widths)


def _circuit_is_true(circuit: Circuit, literals: np.ndarray) -> bool:
    """Three-valued simulation, so that the conversion to CNF is checked too."""
    true_edges = set(literals[np.abs(literals) <= circuit.num_inputs].tolist())
    for node, operands in enumerate(circuit.gates, circuit.num_inputs + 1):
        if true_edges.issuperset(operands):
            true_edges.add(node)
        elif any(-operand in true_edges for operand in operands):
            true_edges.add(-node)
    return circuit.output in true_edges
