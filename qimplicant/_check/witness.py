"""Witness semantics: one assignment of the hidden variables serves every completion."""

from itertools import chain

import numpy as np

from qimplicant._check.effort import Effort
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula

# Few enough to stay in the processor's cache.
_CLAUSES_AT_ONCE = 1 << 14
# Up to this width, comparing neighbours finds a repeated variable sooner than sorting does.
_WIDEST_TO_COMPARE = 8


class WitnessChecker:
    def __init__(self, formula: Formula) -> None:
        self._formula, clauses = formula, formula.clauses
        self._always_true = np.zeros(len(clauses), bool)
        #: Each distinct literal of each clause that is no tautology, and that clause's index.
        self._literals = clauses.literals
        self._owners = np.arange(len(clauses), dtype=np.int32).repeat(clauses.widths)
        self._is_sorted = False
        if self._may_repeat_a_variable():
            self._sort()

    def _may_repeat_a_variable(self) -> bool:
        widest = int(self._formula.clauses.widths.max(initial=0))
        if widest > _WIDEST_TO_COMPARE:
            return True
        variables, owners = np.abs(self._literals), self._owners
        for gap in range(1, widest):
            (alike,) = (variables[gap:] == variables[:-gap]).nonzero()
            if len(alike) and np.count_nonzero(owners[alike] == owners[alike + gap]):
                return True
        return False

    def _sort(self) -> None:
        """A solver gets sorted clauses too, so that its answers do not hang on their order."""
        if not self._is_sorted:
            blocks = map(self._normalised, range(0, len(self._always_true) + 1, _CLAUSES_AT_ONCE))
            self._literals, self._owners = map(np.concatenate, zip(*blocks, strict=True))
            self._is_sorted = True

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
        self._sort()
        widths = np.bincount(self._owners, minlength=len(self._always_true))
        return Clauses.from_widths(self._literals, widths[~self._always_true])

    def _among(self, literals: np.ndarray) -> np.ndarray:
        """For each literal of each clause, whether it is one of these."""
        member = np.zeros(2 * self._formula.num_variables + 1, bool)
        member[literals] = True  # negative literals index from the end
        return member[self._literals]

    def _counts(self, marked: np.ndarray) -> np.ndarray:
        return np.bincount(self._owners.compress(marked), minlength=len(self._always_true))

    def _first_without(self, marked: np.ndarray) -> int | None:
        is_hit = self._always_true.copy()
        is_hit[self._owners.compress(marked)] = True
        (missed,) = (~is_hit).nonzero()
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
            (true,) = self._among(cube).nonzero()
            owners = self._owners[true]
            # A clause's true literals are side by side, so a lone one differs from both neighbours.
            is_new = np.ones(len(true) + 1, bool)
            is_new[1:-1] = owners[1:] != owners[:-1]
            needed = np.zeros(self._formula.num_variables + 1, bool)
            needed[np.abs(self._literals[true.compress(is_new[1:] & is_new[:-1])])] = True
            return next(iter(cube[~needed[np.abs(cube)]].tolist()), None)
        clauses = chain(self._clauses_within(cube), [(-cube).tolist()])
        solver = effort.load(clauses, self._formula.num_variables)
        model = effort.model(solver, [])
        return None if model is None else next(x for x in cube.tolist() if -x in model)

    def _clauses_within(self, cube: np.ndarray) -> Clauses:
        """The clauses without the visible literals that the cube lacks."""
        self._sort()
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
