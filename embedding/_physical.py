"""From a logical model to qubits, and from qubits back to logical samples."""

from collections.abc import Mapping
from typing import Any

import dimod
import networkx as nx
import numpy as np
from dwave.embedding import EmbeddedStructure
from dwave.system.coupling_groups import coupling_groups

from qimplicant.embedding._chip import Chains


def physical_model(
    bqm: dimod.BinaryQuadraticModel, chains: Chains, graph: nx.Graph, strength: float
) -> dimod.BinaryQuadraticModel:
    """Spread fields and couplings evenly, as Ocean does. Variables with no chain are left out."""
    logical = bqm.change_vartype(dimod.SPIN, inplace=False)
    logical.remove_variables_from([label for label in bqm.variables if label not in chains])
    logical.remove_interactions_from(
        [(u, v) for u, v, bias in logical.iter_quadratic() if not bias]
    )
    used = graph.subgraph(qubit for chain in chains.values() for qubit in chain)
    structure = EmbeddedStructure(sorted(used.edges), chains)
    return structure.embed_bqm(logical, chain_strength=float(strength))


def scale_factor(
    model: dimod.BinaryQuadraticModel, graph: nx.Graph, properties: Mapping[str, Any]
) -> float:
    """What a QPU's auto-scaling divides an Ising model by, so that it just fits every range."""
    couplers = properties.get("extended_j_range") or properties.get("j_range") or (-1, 1)
    ranges = [
        (list(model.linear.values()), properties.get("h_range") or (-1, 1)),
        (list(model.quadratic.values()), couplers),
    ]
    if limits := properties.get("per_group_coupling_range"):
        groups = coupling_groups(graph.subgraph(model.variables))
        sums = [sum(model.adj[u].get(v, 0) for u, v in group) for group in groups]
        ranges.append((sums, limits))
    elif limits := properties.get("per_qubit_coupling_range"):
        ranges.append(([sum(model.adj[qubit].values()) for qubit in model.variables], limits))
    ratios = (
        max(max(values, default=0) / high, min(values, default=0) / low)
        for values, (low, high) in ranges
    )
    return float(max(ratios)) or 1.0


def resolve_chains(
    physical: dimod.SampleSet,
    flipped: list[int],
    chains: Chains,
    bqm: dimod.BinaryQuadraticModel,
    seed: int,
) -> dimod.SampleSet:
    """Binary samples of the logical model, with a field "broken" that marks each broken chain.

    The majority decides. Ocean breaks a tie towards 1, so that every broken pair switches a rail
    on; here it goes to the side with the lower energy, and failing that to a fair coin.
    """
    qubits = list(physical.variables)
    spins = np.where(physical.record.sample > 0, 1.0, -1.0) * np.where(
        np.isin(qubits, flipped), -1, 1
    )
    column = {qubit: index for index, qubit in enumerate(qubits)}
    votes = np.full((len(spins), len(bqm)), -1.0)
    for label, chain in chains.items():
        votes[:, label] = spins[:, [column[qubit] for qubit in chain]].mean(axis=1)

    rng = np.random.default_rng(seed)
    values, ising = np.sign(votes), bqm.change_vartype(dimod.SPIN, inplace=False)
    for label in rng.permutation(np.flatnonzero((values == 0).any(axis=0))).tolist():
        rows = np.flatnonzero(values[:, label] == 0)
        field = ising.get_linear(label) + rng.choice([-1e-9, 1e-9], len(rows))
        for other, bias in ising.iter_neighborhood(label):
            field += bias * values[rows, other]
        values[rows, label] = np.where(field > 0, -1, 1)
    return dimod.SampleSet.from_samples_bqm(
        (values > 0).astype(np.int8),
        bqm,
        num_occurrences=physical.record.num_occurrences,
        broken=np.abs(votes) < 1,
    )
