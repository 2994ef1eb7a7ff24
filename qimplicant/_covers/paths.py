"""The primes as the paths of a decision diagram, the cheapest first."""

import heapq
import math
from collections.abc import Iterator, Mapping
from typing import Any

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError
from qimplicant._diagrams.circuits import BYTES_AN_OPERAND, primes_of
from qimplicant._diagrams.deadline import limited
from qimplicant._diagrams.formulas import circuit_of
from qimplicant._diagrams.primes import EMPTY_CUBE, Node
from qimplicant._formula.formula import Formula

# The diagram is only a try. It gets this, and memory in proportion to the circuit.
_BYTES, _SECONDS = 32 << 20, 20.0


def prime_diagram(formula: Formula, clock: Clock) -> list[Node] | None:
    """Of the primes under entailment. None if it is not small."""
    try:
        with limited(clock, _SECONDS):
            circuit, hidden = circuit_of(formula, clock)
            memory = _BYTES + 3 * BYTES_AN_OPERAND * len(circuit.gates.literals)
            return primes_of(circuit, hidden, memory, clock)
    except (Stopped, MemoryError, BackendError):
        clock.check()
        return None


def cheapest_paths(
    nodes: list[Node], costs: Mapping[int, int], most_literals: float
) -> Iterator[tuple[int, list[int]]]:
    """Each cube with its cost. A literal that has no cost is left out, and not counted."""
    cheapest: list[Any] = [math.inf, 0]
    fewest: list[float] = [math.inf, 0]
    for literal, high, low in nodes[2:]:
        cheapest.append(min(costs.get(literal, 0) + cheapest[high], cheapest[low]))
        fewest.append(min((literal in costs) + fewest[high], fewest[low]))
    #: The least total, a number that puts the latest first, the node, and the literals above it.
    heap: list[tuple[Any, int, int, int, Any]] = []
    pushed = 0

    def push(spent: int, node: int, size: int, trail: Any) -> None:
        nonlocal pushed
        if node and size + fewest[node] <= most_literals:
            heapq.heappush(heap, (spent + cheapest[node], pushed := pushed - 1, node, size, trail))

    push(0, len(nodes) - 1, 0, None)
    while heap:
        total, _, node, size, trail = heapq.heappop(heap)
        if node == EMPTY_CUBE:
            cube = []
            while trail:
                literal, trail = trail
                cube.append(literal)
            yield total, cube
            continue
        (literal, high, low), spent = nodes[node], total - cheapest[node]
        push(spent, low, size, trail)
        if literal in costs:
            push(spent + costs[literal], high, size + 1, (literal, trail))
        else:
            push(spent, high, size, trail)
