"""A chip's qubits, couplers and limits, whether it is real or simulated."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np

from qimplicant._base.errors import InputError

#: For each QUBO label, the qubits that stand for it.
Chains = dict[int, list[int]]


#: The error on h that D-Wave published for the 2X.
CONTROL_ERROR = 0.02


def qubit_temperature(topology: str) -> float:
    """In units of h, as D-Wave publishes it for Advantage2_system1 and for Advantage."""
    return 0.112 if topology == "zephyr" else 0.2


def structure_of(sampler: Any) -> nx.Graph:
    """The graph of a structured dimod sampler, as a lattice if it names one."""
    if not all(isinstance(node, Integral) for node in sampler.nodelist):
        name = type(sampler).__name__
        raise InputError(
            f"the nodes of {name} are not all whole numbers; number them, as a QPU's are"
        )
    is_lattice = "topology" in (sampler.properties or ()) and hasattr(sampler, "to_networkx_graph")
    graph = sampler.to_networkx_graph() if is_lattice else nx.Graph()
    graph.add_nodes_from(sampler.nodelist)
    graph.add_edges_from(sampler.edgelist)
    return graph


@dataclass(frozen=True, eq=False)
class Hardware:
    """A solver's name, working graph, and properties as Leap publishes them."""

    solver: str
    graph: nx.Graph
    properties: Mapping[str, Any]

    @property
    def topology(self) -> str:
        return str(self.graph.graph.get("family", "unknown"))

    def positions(self) -> dict[int, np.ndarray]:
        """Where each qubit lies in the plane."""
        import dwave.graphs

        layout = getattr(dwave.graphs, f"{self.topology}_layout", nx.spectral_layout)
        return layout(self.graph)

    @cached_property
    def qubits(self) -> np.ndarray:
        """Sorted. A qubit's place here is its row in the other arrays."""
        return np.array(sorted(self.graph))

    @cached_property
    def couplers(self) -> np.ndarray:
        """Sorted pairs of rows."""
        pairs = np.searchsorted(self.qubits, np.fromiter(chain(*self.graph.edges), np.int64))
        pairs = np.sort(pairs.reshape(-1, 2), axis=1)
        return pairs[np.lexsort(pairs.T[::-1])]

    @cached_property
    def points(self) -> np.ndarray:
        positions = self.positions()
        return np.array([positions[qubit] for qubit in self.qubits.tolist()])

    @property
    def coupler_range(self) -> tuple[float, float]:
        properties = self.properties
        return properties.get("extended_j_range") or properties.get("j_range") or (-1, 1)

    @cached_property
    def summed_couplings(self) -> tuple[np.ndarray, tuple[float, float]] | None:
        """For both ends of each coupler, the sum that it adds to; and the range of such sums."""
        from dwave.system.coupling_groups import coupling_groups

        if limits := self.properties.get("per_group_coupling_range"):
            groups = enumerate(coupling_groups(self.graph))
            number = {tuple(edge): index for index, group in groups for edge in group}
            edges = self.qubits[self.couplers].tolist()
            if number:
                return np.array([(number[u, v], number[v, u]) for u, v in edges]), limits
        limits = self.properties.get("per_qubit_coupling_range")
        return (self.couplers, limits) if limits else None

    def edges_among(self, rows: np.ndarray) -> list[tuple[int, int]]:
        inside = self.qubits[self.couplers[np.isin(self.couplers, rows).all(axis=1)]]
        return [(u, v) for u, v in inside.tolist()]

    def central(self, count: int) -> np.ndarray:
        """The rows of a square of so many qubits, from its middle outwards."""
        offsets = np.abs(self.points - self.points.mean(axis=0)).max(axis=1)
        return np.argsort(offsets, kind="stable")[:count]
