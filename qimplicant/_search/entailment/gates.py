"""A growing circuit of AND gates, and its Tseitin clauses in a solver."""

from collections.abc import Iterable, Sequence

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.pace import paced
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses


class Gates:
    """Nodes and edges are numbered as in `Circuit`. Equal gates are shared."""

    def __init__(self, num_inputs: int) -> None:
        self.num_inputs, self.true = num_inputs, num_inputs + 1
        self.operands: list[tuple[int, ...]] = [()]
        self._nodes = {self.operands[0]: self.true}

    def conjunction(self, edges: Iterable[int]) -> int:
        distinct = set(edges)
        distinct.discard(self.true)
        if len(distinct) == 1:
            return distinct.pop()
        if -self.true in distinct:
            return -self.true
        operands = tuple(sorted(distinct))
        node = self._nodes.setdefault(operands, self.true + len(self.operands))
        if node == self.true + len(self.operands):
            self.operands.append(operands)
        return node

    def circuit(self, output: int) -> Circuit:
        return Circuit(self.num_inputs, Clauses.from_rows(self.operands), output)


class Tseitin:
    """Numbers the given inputs from 1, and then each gate when it is first needed."""

    def __init__(self, inputs: np.ndarray, clock: Clock) -> None:
        self._clock = clock
        self.numbers = {variable: index for index, variable in enumerate(inputs.tolist(), 1)}
        self.num_variables = len(inputs)

    def new_variable(self) -> int:
        self.num_variables += 1
        return self.num_variables

    def literal(self, edge: int) -> int:
        return self.numbers[edge] if edge > 0 else -self.numbers[-edge]

    def clauses_for(self, edge: int, operands: Sequence[Sequence[int]], first: int) -> Clauses:
        """Define what the edge rests on. Gate `first + i` has `operands[i]`. Raises `Stopped`."""
        numbers, fresh, pending = self.numbers, set(), [abs(edge)]
        while pending:
            node = pending.pop()
            if node not in numbers and node not in fresh:
                fresh.add(node)
                pending += map(abs, operands[node - first])
        rows = []
        for node in paced(sorted(fresh), self._clock.check):
            numbers[node] = gate = self.new_variable()
            negated = [-numbers[x] if x > 0 else numbers[-x] for x in operands[node - first]]
            rows += [[-gate, -each] for each in negated]
            rows.append([gate, *negated])
        return Clauses.from_rows(rows)
