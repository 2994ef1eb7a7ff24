"""Parities and bounds on sums, which some dialects list beside their clauses."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qimplicant._formula.circuit import FALSE, TRUE, Circuit, CircuitBuilder
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.gates import between


class Parity(NamedTuple):
    """An odd number of the literals are true."""

    literals: Sequence[int]

    def build(self, builder: CircuitBuilder, inputs: list[int]) -> int:
        # x ^ x cancels first, so that a repeated variable is not taken to be needed.
        odd: dict[int, None] = {}
        for variable in map(abs, self.literals):
            if odd.pop(variable, True):
                odd[variable] = None
        flipped = sum(literal < 0 for literal in self.literals) % 2
        return builder.parity([TRUE if flipped else FALSE, *_edges(inputs, odd)])


class Bound(NamedTuple):
    """On the number of true literals, or on the sum of their weights."""

    literals: Sequence[int]
    least: int | None
    most: int | None
    weights: Sequence[int] | None = None

    def build(self, builder: CircuitBuilder, inputs: list[int]) -> int:
        return between(builder, _edges(inputs, self.literals), self.least, self.most, self.weights)


def as_circuit(
    name: str, clauses: Clauses, constraints: Sequence[Parity | Bound], num_variables: int
) -> Circuit:
    builder = CircuitBuilder(name)
    builder.require_room(num_variables)
    inputs = [builder.new_input() for _ in range(num_variables)]
    parts = [builder.disjunction(_edges(inputs, clause)) for clause in clauses]
    parts += [constraint.build(builder, inputs) for constraint in constraints]
    return builder.finish(builder.conjunction(parts))


def _edges(inputs: list[int], literals: Iterable[int]) -> list[int]:
    return [inputs[x - 1] if x > 0 else -inputs[-x - 1] for x in literals]
