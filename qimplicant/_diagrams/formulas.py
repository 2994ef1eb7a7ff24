"""Choosing how a formula becomes diagrams."""

from collections.abc import Sequence

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._diagrams.circuits import diagrams_of
from qimplicant._diagrams.forest import Forest
from qimplicant._diagrams.frontier import frontier_diagram
from qimplicant._diagrams.link_order import link_order
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula
from qimplicant._formula.network import Network
from qimplicant._search.entailment.recovery import Recovery


def forest_of(formula: Formula, memory: float, clock: Clock) -> Forest:
    """Of its projection. Raises `MemoryError` past so many bytes, and `Stopped`."""
    if (network := formula.whole_network) is not None:
        return _of_network(network, memory, clock)
    return Forest(diagrams_of(*circuit_of(formula, clock), memory, clock), clock)


def circuit_of(formula: Formula, clock: Clock) -> tuple[Circuit, list[int]]:
    """With its hidden inputs. Gates are recovered from clauses that define all hidden variables."""
    circuit = formula.circuit
    if circuit is None and formula.has_hidden:
        recovery = Recovery(formula, clock)
        circuit = recovery.circuit if recovery.is_exact else None
    circuit = circuit or _conjunction(formula.clauses, formula.num_variables)
    return circuit, (np.flatnonzero(~formula.visible[1 : circuit.num_inputs + 1]) + 1).tolist()


def forest_of_union(
    cubes: Sequence[Sequence[int]], num_variables: int, memory: float, clock: Clock
) -> Forest:
    outside = _conjunction(Clauses.from_rows([[-x for x in cube] for cube in cubes]), num_variables)
    return Forest(diagrams_of(outside.negated(), (), memory, clock), clock)


def _conjunction(clauses: Clauses, num_variables: int) -> Circuit:
    gates = np.arange(len(clauses)) + num_variables + 1
    parts = [Clauses(-clauses.literals, clauses.starts), Clauses(-gates, np.array([0, len(gates)]))]
    return Circuit(num_variables, Clauses.joined(parts), num_variables + len(clauses) + 1)


def _of_network(network: Network, memory: float, clock: Clock) -> Forest:
    order = link_order(network, clock)
    if not network.is_directed:
        return Forest([frontier_diagram(network, order, memory, clock)], clock)
    hint: dict[int, None] = {}
    for variable in order:
        ends = (network.node_variables.get(node, variable) for node in network.links[variable - 1])
        hint.update(dict.fromkeys([*ends, variable]))
    hint.update(dict.fromkeys(range(1, network.num_variables + 1)))
    return Forest(diagrams_of(network.circuit(), (), memory, clock, list(hint)), clock)
