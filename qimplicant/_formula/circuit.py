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
        gates = list(self.gates)
        labels: dict[int, int] = {}
        pending = [self.output]

        def literal(edge: int) -> int:
            if abs(edge) <= self.num_inputs:
                return edge
            if edge not in labels:
                labels[edge] = self.num_inputs + len(labels) + 1
                pending.append(edge)
            return labels[edge]

        rows = []
        while pending:
            edge = pending.pop()
            unless = [] if edge == self.output else [-labels[edge]]
            operands = dict.fromkeys(gates[abs(edge) - self.num_inputs - 1])
            if edge > 0:
                rows += [[*unless, literal(operand)] for operand in operands]
            else:
                rows.append(unless + [literal(-operand) for operand in operands])
        rows += [[-labels[edge], -labels[-edge]] for edge in labels if edge > 0 and -edge in labels]
        return Clauses.from_rows(rows), self.num_inputs + len(labels)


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
            cause = f"it has over {MAX_GATES:,} inputs and gates, the limit; split or simplify it"
            raise InputError(located(self._source, None, cause))
        return node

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

    def disjunction(self, edges: Iterable[int]) -> int:
        return -self.conjunction(-edge for edge in edges)

    def implication(self, edges: list[int]) -> int:
        """a -> b -> c, which groups to the right."""
        return -self.conjunction([*edges[:-1], -edges[-1]])

    def xor(self, left: int, right: int) -> int:
        return self.disjunction(
            [self.conjunction([left, -right]), self.conjunction([right, -left])]
        )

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
