"""Following a model down through a caller's composites, so that a record can decode its job."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import dimod
import networkx as nx
from dwave.system import DWaveCliqueSampler, EmbeddingComposite

from qimplicant.embedding._chip import Chains
from qimplicant.samplers._leap.records import Meaning
from qimplicant.samplers._leap.stacks import Stack


class Tracer:
    """Chains are asked of Ocean's composites. Gauges are read off the job, as none tells them."""

    def __init__(self, stack: Stack, model: dimod.BinaryQuadraticModel, meaning: Meaning) -> None:
        self._stack, self._model, self._meaning = stack, model, meaning
        #: By the id of a composite that embeds anew in each call.
        self._found: dict[int, Any] = {}

    @contextmanager
    def watching(self) -> Iterator[None]:
        with ExitStack() as exits:
            for layer in self._stack.layers:
                if isinstance(layer, EmbeddingComposite) and not hasattr(layer, "embedding"):
                    exits.callback(setattr, layer, "find_embedding", layer.find_embedding)
                    self._watch(layer)
            yield

    def _watch(self, layer: Any) -> None:
        find = layer.find_embedding

        def find_and_note(*arguments: Any, **keywords: Any) -> Any:
            self._found[id(layer)] = found = find(*arguments, **keywords)
            return found

        layer.find_embedding = find_and_note

    def meaning_of(self, job: dimod.BinaryQuadraticModel) -> Meaning:
        """With no copies if a composite has changed the model beyond recognition."""
        meaning = self._meaning
        if len(self._stack.layers) == 1 and job.variables == self._model.variables:
            return meaning
        copies = meaning.copies
        for layer in self._stack.layers:
            if embeddings := self._embeddings_of(layer):
                copies = [_composed(outer, inner) for inner in embeddings for outer in copies]
        qubits = {qubit for chains in copies for chain in chains.values() for qubit in chain}
        if not qubits or not qubits <= set(job.variables):
            return replace(meaning, copies=[], flipped=[])
        return replace(meaning, copies=copies, flipped=_flipped(meaning.qubo.bqm, copies, job))

    def _embeddings_of(self, layer: Any) -> list[Any]:
        if isinstance(layer, DWaveCliqueSampler):
            return [layer.clique(self._model.variables)]
        own = getattr(layer, "__dict__", {})  # a wrapper may forward its child's attributes
        single = self._found.get(id(layer)) or own.get("embedding")
        embeddings = [single] if single else own.get("embeddings") or []
        return [each for each in embeddings if hasattr(each, "get")]


def _composed(outer: Chains, inner: Any) -> Chains:
    chains = {
        label: [int(qubit) for node in chain for qubit in inner.get(node, ())]
        for label, chain in outer.items()
    }
    return {label: chain for label, chain in chains.items() if chain}


def _flipped(
    logical: dimod.BinaryQuadraticModel, copies: list[Chains], job: dimod.BinaryQuadraticModel
) -> list[int]:
    """The reversed qubits: couplings say which differ from each other, and fields which side."""
    logical, job = (each.change_vartype(dimod.SPIN, inplace=False) for each in (logical, job))
    owner = {q: label for chains in copies for label, chain in chains.items() for q in chain}
    graph = nx.empty_graph(owner)
    for p, q, coupling in job.iter_quadratic():
        if p in owner and q in owner:
            u, v = owner[p], owner[q]
            if agreement := coupling * (-1 if u == v else logical.get_quadratic(u, v, 0)):
                graph.add_edge(p, q, sign=1 if agreement > 0 else -1)
    flipped = []
    for island in nx.connected_components(graph):
        signs = {min(island): 1}
        for p, q in nx.bfs_edges(graph, min(island)):
            signs[q] = signs[p] * graph[p][q]["sign"]
        fit = sum(s * job.get_linear(q) * logical.get_linear(owner[q]) for q, s in signs.items())
        flipped += [int(q) for q, sign in signs.items() if (sign < 0) != (fit < 0)]
    return sorted(flipped)
