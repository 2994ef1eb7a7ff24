"""Following a model down through a caller's composites, to tell what the job at their end means."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import dimod
import minorminer
import networkx as nx
import numpy as np

from qimplicant.embedding._chip import Chains, Hardware
from qimplicant.embedding._jobs.controls import in_gauge
from qimplicant.embedding._jobs.job import Job
from qimplicant.embedding._jobs.limits import scale_factor
from qimplicant.samplers._composites.stack import Stack, is_a


class Trace:
    """Chains are asked of the composites. All else is read off the job, as none of them tells."""

    def __init__(
        self, stack: Stack, call: Job, chip: Hardware | None, kept: dict[int, Any] | None
    ) -> None:
        self._stack, self._call, self._chip = stack, call, chip
        #: By the id of a composite, the chains that it has found. Those in `kept` serve again.
        self._found, self._keeps = {} if kept is None else kept, kept is not None

    def watchers(self) -> dict[int, dict[str, Any]]:
        """By the id of each composite that searches for chains, a search that notes them."""

        def watcher(layer: Any) -> Callable[..., Any]:
            def find_and_note(*arguments: Any, **keywords: Any) -> Any:
                if layer.find_embedding is minorminer.find_embedding:  # so that a run repeats
                    keywords.setdefault("random_seed", 0 if self._keeps else self._call.seed)
                if not (self._keeps and id(layer) in self._found):
                    self._found[id(layer)] = layer.find_embedding(*arguments, **keywords)
                return self._found[id(layer)]

            return find_and_note

        embedders = (layer for layer in self._stack.path if is_a(layer, "EmbeddingComposite"))
        return {id(layer): {"find_embedding": watcher(layer)} for layer in embedders}

    def job_for(self, model: dimod.BinaryQuadraticModel, parameters: dict[str, Any]) -> Job:
        """It has no copies if a composite has changed the model beyond recognition."""
        call, chip = self._call, self._chip
        if model == call.model:
            return replace(call, parameters=parameters)
        ising = model.change_vartype(dimod.SPIN, inplace=False)
        job = Job(call.qubo, model.copy(), parameters, call.seed, [], purpose=call.purpose)
        if chip is not None and parameters.get("auto_scale", True):
            factor = scale_factor(ising, chip.graph, chip.properties)
            asked = {"auto_scale": True} if factor > 1 and self._stack.paid else {}
            job = replace(job, auto_scale=factor, parameters=parameters | asked)
        copies = call.embeddings
        for layer in self._stack.path:
            if embeddings := self._embeddings_of(layer):
                copies = [_composed(outer, inner) for inner in embeddings for outer in copies]
        qubits = {qubit for chains in copies for chain in chains.values() for qubit in chain}
        if not qubits or not qubits <= set(model.variables):
            return job
        logical = call.qubo.bqm.change_vartype(dimod.SPIN, inplace=False)
        job = replace(
            job, copies=copies, flipped=_flipped(logical, copies, ising), start=call.start
        )
        if chip is None:
            return replace(job, copies=None) if call.copies is None else job
        strengths, scales = _strengths_and_scales(logical, copies, ising)
        return replace(job, strengths=strengths, scales=scales, parameters=self._in_gauge(job))

    def _in_gauge(self, job: Job) -> dict[str, Any]:
        """Ocean's composite for gauges turns the model, and leaves these as they are."""
        parameters, call = dict(job.parameters), self._call
        if "initial_state" in parameters and job.start is not None:
            parameters["initial_state"] = job.initial_state()
        if "flux_biases" in call.parameters:
            plain = in_gauge(
                call.parameters["flux_biases"], [] if self._stack.embeds else call.flipped
            )
            parameters["flux_biases"] = in_gauge(plain, job.flipped)
        return parameters

    def _embeddings_of(self, layer: Any) -> list[Any]:
        if is_a(layer, "DWaveCliqueSampler"):
            return [layer.clique(self._call.model.variables)]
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


def _strengths_and_scales(
    logical: dimod.BinaryQuadraticModel, copies: list[Chains], job: dimod.BinaryQuadraticModel
) -> tuple[np.ndarray, np.ndarray]:
    """Spreading keeps a label's load, which is the sum of its magnitudes. That gives its scale."""
    strengths, scales = np.zeros((len(copies), len(logical))), np.ones((len(copies), len(logical)))
    for copy, chains in enumerate(copies):
        for label, chain in chains.items():
            links = [
                (other in chain, abs(bias)) for q in chain for other, bias in job.adj[q].items()
            ]
            load = abs(logical.linear[label]) + sum(map(abs, logical.adj[label].values()))
            sent = sum(abs(job.linear[q]) for q in chain) + sum(b for own, b in links if not own)
            scales[copy, label] = scale = load / sent if load and sent else 1.0
            strengths[copy, label] = scale * max((b for own, b in links if own), default=0)
    return strengths, scales
