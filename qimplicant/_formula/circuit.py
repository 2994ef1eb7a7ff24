"""Circuits as AND gates with negated edges, and their conversion to CNF."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from qimplicant._base.errors import InputError, located
from qimplicant._base.limits import MAX_GATES
from qimplicant._formula.clauses import Clauses

TRUE = 1
FALSE = -1


@dataclass(frozen=True, eq=False)
class Circuit:
    """Nodes 1 to `num_inputs` are inputs, and the gates follow, each after its operands.

    An edge is a node's number, negative when negated. A gate with no operand is true.
    """

    num_inputs: int
    gates: Clauses
    output: int

    def negated(self) -> "Circuit":
        return Circuit(self.num_inputs, self.gates, -self.output)

    def to_cnf(self) -> tuple[Clauses, int]:
        """Apply NNF and then Plaisted-Greenbaum; return the clauses and the variable count.

        An edge to a gate is a node of the NNF: an AND if positive, an OR of the negated operands
        if negative. Each gets one label that implies it, and the root's label is taken as true.
        """
        if abs(self.output) <= self.num_inputs:
            return Clauses.from_rows([[self.output]]), self.num_inputs
        gates = _without_repeats(self.gates)
        labelled, visited = self._walk(gates)
        # Indexed by edge; a negative one counts from the end.
        last_node = self.num_inputs + len(gates)
        literal_of = np.zeros(2 * last_node + 1, np.int32)
        inputs = np.arange(-self.num_inputs, self.num_inputs + 1)
        literal_of[inputs] = inputs
        literal_of[labelled] = self.num_inputs + 1 + np.arange(len(labelled))

        operands = gates.take(np.abs(visited) - self.num_inputs - 1)
        is_and = visited > 0
        implied = literal_of[operands.literals * np.repeat(np.sign(visited), operands.widths)]
        # An AND has a clause for each operand, and an OR one for all.
        rows = np.where(is_and, operands.widths, 1)
        bodies = Clauses.from_widths(implied, np.repeat(np.where(is_and, 1, operands.widths), rows))
        unless = np.repeat(-literal_of[visited], rows)
        literals = np.insert(bodies.literals, bodies.starts[:-1], unless)
        definitions = Clauses.from_widths(literals[literals != 0], bodies.widths + (unless != 0))

        twins = labelled[(labelled > 0) & (literal_of[-labelled] != 0)]
        pairs = -np.stack([literal_of[twins], literal_of[-twins]], axis=1)
        exclusions = Clauses.from_widths(pairs.ravel(), np.full(len(twins), 2))
        return Clauses.joined([definitions, exclusions]), self.num_inputs + len(labelled)

    def _walk(self, gates: Clauses) -> tuple[np.ndarray, np.ndarray]:
        """The edges below the root in their labels' order, and all in their clauses' order."""
        below = gates.keep_literals(np.abs(gates.literals) > self.num_inputs)
        plain, negated = below.literals.tolist(), (-below.literals).tolist()
        starts = [0] * (self.num_inputs + 1) + below.starts.tolist()
        has_label = bytearray(2 * len(starts))
        labelled, visited, pending = [], [], [self.output]
        while pending:
            edge = pending.pop()
            visited.append(edge)
            node = abs(edge)
            for operand in (plain if edge > 0 else negated)[starts[node] : starts[node + 1]]:
                if not has_label[operand]:
                    has_label[operand] = True
                    labelled.append(operand)
                    pending.append(operand)
        return np.array(labelled, np.int64), np.array(visited, np.int64)


def _without_repeats(gates: Clauses) -> Clauses:
    rows = np.repeat(np.arange(len(gates)), gates.widths)
    is_first = np.zeros(len(rows), bool)
    is_first[np.unique((rows << 32) + gates.literals, return_index=True)[1]] = True
    return gates.keep_literals(is_first)


class CircuitBuilder:
    """Builds a circuit from edges. `-edge` negates, and TRUE and FALSE are the constants.

    Equal gates are shared. Only constants and an input beside its own negation are folded, so
    the witness semantics is that of the formula as it was written.
    """

    def __init__(self, source: str = "formula") -> None:
        self._source = source
        self._gates: dict[tuple[int, ...], int] = {(): TRUE}
        self._inputs: dict[int, None] = {}

    def _next_node(self) -> int:
        node = len(self._gates) + len(self._inputs) + 1
        if node > MAX_GATES:
            self.require_room(1)
        return node

    def require_room(self, count: int) -> None:
        """Refuse the circuit now if so many more nodes would take it past the limit."""
        if len(self._gates) + len(self._inputs) + count > MAX_GATES:
            cause = f"it has over {MAX_GATES:,} inputs and gates, the limit; split or simplify it"
            raise InputError(located(self._source, None, cause))

    def new_input(self) -> int:
        """Return the edge to a new input. Inputs are numbered from 1, in order of calling."""
        node = self._next_node()
        self._inputs[node] = None
        return node

    def conjunction(self, edges: Iterable[int]) -> int:
        operands = tuple(edge for edge in edges if edge != TRUE)
        present = set(operands)
        if FALSE in present or any(-edge in present for edge in present if edge in self._inputs):
            return FALSE
        if len(operands) == 1:
            return operands[0]
        return self._gates.setdefault(operands, self._next_node())

    def both(self, left: int, right: int) -> int:
        """The same as `conjunction` of the two, and several times faster."""
        if -1 <= left <= 1 or -1 <= right <= 1 or left == -right:
            return self.conjunction((left, right))
        return self._gates.setdefault((left, right), self._next_node())

    def disjunction(self, edges: Iterable[int]) -> int:
        return -self.conjunction(-edge for edge in edges)

    def implication(self, edges: list[int]) -> int:
        """a -> b -> c, which groups to the right."""
        return -self.conjunction([*edges[:-1], -edges[-1]])

    def xor(self, left: int, right: int) -> int:
        return -self.both(-self.both(left, -right), -self.both(right, -left))

    def parity(self, edges: Iterable[int]) -> int:
        """True when an odd number of the edges are."""
        return reduce(self.xor, edges, FALSE)

    def if_then_else(self, condition: int, then: int, otherwise: int) -> int:
        return self.conjunction(
            [self.disjunction([-condition, then]), self.disjunction([condition, otherwise])]
        )

    def finish(self, output: int) -> Circuit:
        number = np.zeros(self._next_node(), np.int32)
        number[[*self._inputs, *self._gates.values()]] = np.arange(1, len(number))
        gates = Clauses.from_rows(list(self._gates))
        edges = np.sign(gates.literals) * number[np.abs(gates.literals)]
        root = int(np.sign(output) * number[abs(output)])
        return Circuit(len(self._inputs), Clauses(edges, gates.starts), root)
