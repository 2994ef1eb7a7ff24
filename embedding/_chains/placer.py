"""Finding chains on the working graph: for one problem or for many small ones side by side."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import networkx as nx
import numpy as np
from dwave.embedding import is_valid_embedding

from qimplicant._base.child import call_in_child
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import NoEmbedding
from qimplicant._encoding.qubo import Qubo
from qimplicant._formula.clauses import Clauses
from qimplicant.embedding._chains.minor import Attempt, Edges, attempt_all
from qimplicant.embedding._chains.packer import (
    QUBITS_PER_VARIABLE,
    Packer,
    connected_parts,
    neighbours_in,
)
from qimplicant.embedding._chip import Chains, Hardware

SECONDS_TO_EMBED = 60.0

_PROCESSES = 2
_MOST_TRIES = 8
# Tries become fewer as the graph grows, to about this many variables in all.
_VARIABLES_TRIED = 1200
_WINDOW_A_VARIABLE = 5
_QUICK_TRIES, _QUICK_PASSES = 4, 120


def logical_graph(qubo: Qubo) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(range(len(qubo.bqm)))
    graph.add_edges_from((int(u), int(v)) for u, v, bias in qubo.bqm.iter_quadratic() if bias)
    return graph


def sorted_edges(graph: nx.Graph) -> Edges:
    """The graph as a canonical list, with a self-loop for each lone node."""
    edges = [(u, v) for u, others in graph.adjacency() for v in others if u <= v]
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
    def _packer(self) -> Packer:
        return Packer(self.hardware)

    def require_room(self, variables: int, couplers: int) -> None:
        target = self.hardware.graph
        if variables > len(target) or couplers > target.number_of_edges():
            raise self._failure(variables, couplers, "it is larger than the chip")

    def place(self, source: nx.Graph, clock: Clock) -> Chains:
        """The shortest chains of several tries. Raises `NoEmbedding`, or `Stopped`."""
        target = self.hardware.graph
        self.require_room(len(source), source.number_of_edges())
        # A window at the centre is searched several times faster than the whole chip.
        window = 64 + int(source.number_of_edges() ** 1.5 / 8) + _WINDOW_A_VARIABLE * len(source)
        tries = int(np.clip(_VARIABLES_TRIED // len(source), _PROCESSES, _MOST_TRIES))
        limit, edges = Clock(SECONDS_TO_EMBED), sorted_edges(source)
        for size in sorted({min(window, len(target)), len(target)}):
            region = self.hardware.edges_among(self.hardware.central(size))
            batches = [[Attempt(edges, region, seed, thorough=True)] for seed in range(tries)]
            found = [each for each in _run(batches, clock, limit) if is_valid(each, source, target)]
            if found:
                return min(found, key=_unwieldiness)
            clock.check()
        cause = f"none was found in {limit.elapsed:.0f} s"
        raise self._failure(len(source), source.number_of_edges(), cause)

    def place_quickly(self, source: nx.Graph, clock: Clock) -> Chains:
        """For a small graph, far sooner than `place`."""
        graph = _repeated(source, 1)
        pack = partial(
            self._packer.pack, graph, connected_parts(graph), clock, passes=_QUICK_PASSES
        )
        with ThreadPoolExecutor(_PROCESSES) as pool:
            tries = pool.map(lambda seed: pack(seed=seed), range(_QUICK_TRIES))
            found = [chains for chains in tries if len(chains) == len(source)]
        return min(found, key=_unwieldiness) if found else self.place(source, clock)

    def place_pieces(self, source: nx.Graph, copies: int | None, clock: Clock) -> list[Chains]:
        """Place the components that fit, so many times or as often as there is room for."""
        room = int(len(self.hardware.qubits) / QUBITS_PER_VARIABLE) // len(source)
        placed = self.side_by_side(source, max(1, min(copies or room, room)), clock)
        fullest = max(placed, key=len)
        if not fullest:
            cause = "none was found even for a small piece"
            raise self._failure(len(source), source.number_of_edges(), cause)
        whole = [each for each in placed if each.keys() >= fullest.keys()]
        return [{label: each[label] for label in fullest} for each in whole]

    def side_by_side(
        self,
        source: nx.Graph,
        times: int,
        clock: Clock,
        taken: Sequence[int] = (),
        patience: float = math.inf,
    ) -> list[Chains]:
        """So many copies, each without the components that found no room."""
        graph = _repeated(source, times)
        copies: list[Chains] = [{} for _ in range(times)]
        routed = self._packer.pack(
            graph, connected_parts(graph), clock, taken=taken, patience=patience
        )
        for node, chain in routed.items():
            copies[node // len(source)][node % len(source)] = chain
        return copies

    def _failure(self, variables: int, couplers: int, cause: str) -> NoEmbedding:
        return NoEmbedding(
            f"no embedding on {self.hardware.solver} ({len(self.hardware.graph)} qubits) for a "
            f"QUBO of {variables} variables and {couplers} couplers: {cause}. "
            "Try 'solve --strategy auto', which cuts a formula into pieces; shrinking a model, "
            "which needs far fewer qubits; --topology zephyr; or --sampler fast"
        )


def _unwieldiness(chains: Chains) -> int:
    return sum(len(chain) ** 2 for chain in chains.values())


def _repeated(source: nx.Graph, times: int) -> Clauses:
    """So many copies of a graph on the nodes from 0, as rows of neighbours."""
    edges = np.array(source.edges, int).reshape(-1, 2)
    shifts = len(source) * np.arange(times)[:, None, None]
    return neighbours_in((edges + shifts).reshape(-1, 2), times * len(source))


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
