"""Finding chains on the working graph, for one problem or for many small ones side by side."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import networkx as nx
import numpy as np
from dwave.embedding import is_valid_embedding

from qimplicant._base.child import call_in_child
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import NoEmbedding
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains, Hardware
from qimplicant.embedding._minor import Attempt, Edges, attempt_all

SECONDS_TO_EMBED = 60.0
QUBITS_PER_VARIABLE = 5

_PROCESSES = 2
_MOST_TRIES = 8
# Tries become fewer as the graph grows, to about this many variables in all.
_VARIABLES_TRIED = 1200


def logical_graph(qubo: Qubo) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(range(len(qubo.bqm)))
    graph.add_edges_from((int(u), int(v)) for u, v, bias in qubo.bqm.iter_quadratic() if bias)
    return graph


def sorted_edges(graph: nx.Graph) -> Edges:
    """The graph as a canonical list, with a self-loop for each lone node."""
    edges = [(min(edge), max(edge)) for edge in graph.edges]
    return sorted(edges + [(node, node) for node in nx.isolates(graph)])


def is_valid(chains: Chains, source: nx.Graph, target: nx.Graph) -> bool:
    """Whether chains are connected, disjoint, on working qubits, and carry every coupling."""
    distinct = all(len(set(chain)) == len(chain) for chain in chains.values())
    return distinct and chains.keys() == set(source) and is_valid_embedding(chains, source, target)


class Placer:
    """Seeds are fixed, so that a cached embedding is the one that a fresh search would find."""

    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray]:
        positions = self.hardware.positions()
        qubits = sorted(positions)
        return np.array(qubits), np.array([positions[qubit] for qubit in qubits])

    def _centre(self, count: int) -> np.ndarray:
        """Rows of the layout for a square of so many qubits."""
        points = self._layout[1]
        return np.argsort(np.abs(points - points.mean(axis=0)).max(axis=1), kind="stable")[:count]

    def _edges_among(self, rows: np.ndarray) -> Edges:
        qubits, graph = set(self._layout[0][rows].tolist()), self.hardware.graph
        return sorted((u, v) for u in qubits for v in graph[u] if u < v and v in qubits)

    def place(self, source: nx.Graph, clock: Clock) -> Chains:
        """The shortest chains of several tries. Raises `NoEmbedding`, or `Stopped`."""
        target = self.hardware.graph
        if len(source) > len(target) or source.number_of_edges() > target.number_of_edges():
            raise self._failure(source, "it is larger than the chip")
        # A window at the centre is searched several times faster than the whole chip.
        window = 64 + int(source.number_of_edges() ** 1.5 / 8) + QUBITS_PER_VARIABLE * len(source)
        tries = int(np.clip(_VARIABLES_TRIED // len(source), _PROCESSES, _MOST_TRIES))
        limit, edges = Clock(SECONDS_TO_EMBED), sorted_edges(source)
        for size in sorted({min(window, len(target)), len(target)}):
            region = self._edges_among(self._centre(size))
            batches = [[Attempt(edges, region, seed, thorough=True)] for seed in range(tries)]
            found = [each for each in _run(batches, clock, limit) if is_valid(each, source, target)]
            if found:
                return min(found, key=lambda chains: sum(len(c) ** 2 for c in chains.values()))
            clock.check()
        raise self._failure(source, f"none was found in {limit.elapsed:.0f} s")

    def place_side_by_side(self, groups: list[nx.Graph], clock: Clock) -> Chains:
        """Give each graph a region of its own. Those that do not fit it are left out."""
        sizes = [len(group) for group in groups]
        area = self._centre(sum(32 + QUBITS_PER_VARIABLE * size for size in sizes))
        regions = _divide(area, self._layout[1], sizes)
        attempts = [
            Attempt(sorted_edges(group), self._edges_among(region), 0, thorough=False)
            for group, region in zip(groups, regions, strict=True)
        ]
        attempts = [each for each in attempts if each.target]
        batches = [attempts[first::_PROCESSES] for first in range(_PROCESSES)]
        chains: Chains = {}
        for each in _run(batches, clock, Clock(SECONDS_TO_EMBED)):
            chains |= each
        clock.check()
        source = nx.union_all(groups)
        if not chains or not is_valid(chains, source.subgraph(chains), self.hardware.graph):
            raise self._failure(max(groups, key=len), "none was found even for a small piece")
        return chains

    def _failure(self, source: nx.Graph, cause: str) -> NoEmbedding:
        return NoEmbedding(
            f"no embedding on {self.hardware.solver} ({len(self.hardware.graph)} qubits) for a "
            f"QUBO of {len(source)} variables and {source.number_of_edges()} couplers: {cause}. "
            "Try 'solve --strategy auto', which cuts a formula into pieces; shrinking a model, "
            "which needs far fewer qubits; --topology zephyr; or --sampler fast"
        )


def _run(batches: list[list[Attempt]], clock: Clock, limit: Clock) -> list[Chains]:
    def run_batch(batch: list[Attempt]) -> list[Chains]:
        if not batch or limit.expired or clock.expired:
            return []
        # Asking for less than the hard limit lets a slow try return what it has.
        seconds_each = 0.7 * min(limit.remaining, clock.remaining) / len(batch)
        try:
            return call_in_child(
                attempt_all, batch, seconds_each, clock=clock, seconds=limit.remaining
            )
        except (TimeoutError, Stopped):
            return []

    with ThreadPoolExecutor(_PROCESSES) as pool:
        return [chains for results in pool.map(run_batch, batches) for chains in results]


def _divide(rows: np.ndarray, points: np.ndarray, sizes: list[int]) -> list[np.ndarray]:
    """Cut the plane into boxes in proportion to the sizes, always across the longer side."""
    if len(sizes) == 1 or not len(rows):
        return [rows] * len(sizes)
    half = len(sizes) // 2
    axis = np.ptp(points[rows], axis=0).argmax()
    rows = rows[np.argsort(points[rows, axis], kind="stable")]
    cut = len(rows) * (sum(sizes[:half]) + 8 * half) // (sum(sizes) + 8 * len(sizes))
    return _divide(rows[:cut], points, sizes[:half]) + _divide(rows[cut:], points, sizes[half:])
