"""Filling the chip with copies of one embedding, which costs a job next to nothing."""

import math

import dimod
import networkx as nx
import numpy as np

from qimplicant._base.clock import Clock
from qimplicant.embedding._chains.packer import QUBITS_PER_VARIABLE
from qimplicant.embedding._chains.placer import Placer
from qimplicant.embedding._chains.symmetry import disjoint_images
from qimplicant.embedding._chip import Chains, Hardware

# Unless it is asked for, a copy that fills a gap may take only this much more than the first.
_LONGEST_FILLER = 1.5
# A gap that is too tight takes long to give up, and the next is seldom better.
_FAILED_FILLERS = 1
# More would cost the host much memory, and show nothing new.
_MOST_SAMPLES = 200_000


def filled(
    placer: Placer,
    source: nx.Graph,
    chains: Chains,
    wanted: int | None,
    reads: int,
    clock: Clock,
    *,
    keeps_first: bool = False,
) -> list[Chains]:
    """Disjoint embeddings: images of this one, and then others routed between them.

    Args:
        wanted: At most so many. None is as many as fit.
        keeps_first: Whether the first copy must lie just where the chains do.
    """
    most = wanted or max(1, _MOST_SAMPLES // reads)
    if most == 1:
        return [chains]
    copies = _images(placer.hardware, source, chains, keeps_first)[:most]
    size = sum(map(len, chains.values()))
    taken = [qubit for each in copies for chain in each.values() for qubit in chain]
    need = max(size, QUBITS_PER_VARIABLE * len(source))
    if count := min(most - len(copies), int((len(placer.hardware.qubits) - len(taken)) / need)):
        patience = math.inf if wanted else _FAILED_FILLERS
        copies += [
            each
            for each in placer.side_by_side(source, count, clock, taken, patience)
            if len(each) == len(source)
            and (wanted or sum(map(len, each.values())) <= _LONGEST_FILLER * size)
        ]
    return copies if len(copies) > 1 else [chains]


def _images(
    hardware: Hardware, source: nx.Graph, chains: Chains, keeps_first: bool
) -> list[Chains]:
    owner = {qubit: label for label, chain in chains.items() for qubit in chain}
    place = {qubit: index for index, qubit in enumerate(owner)}
    rows = np.searchsorted(hardware.qubits, list(owner))
    needed = [
        (place[u], place[v])
        for u, v in hardware.edges_among(rows)
        if owner[u] == owner[v] or source.has_edge(owner[u], owner[v])
    ]
    images = disjoint_images(
        hardware, rows, np.array(needed, int).reshape(-1, 2), keeps_first=keeps_first
    )
    return [
        {label: [image[place[qubit]] for qubit in chain] for label, chain in chains.items()}
        for image in hardware.qubits[images].tolist()
    ]


def in_turn(strengths: np.ndarray, copies: int) -> np.ndarray:
    """Deal rows of chain strengths out to the copies, so that one job compares them."""
    return strengths[np.arange(copies) % len(strengths)]


def by_turn(samples: dimod.SampleSet, turns: int) -> list[dimod.SampleSet]:
    """The samples of each row that `in_turn` dealt."""
    record = samples.record
    return [
        dimod.SampleSet(record[record["copy"] % turns == turn], samples.variables, {}, dimod.BINARY)
        for turn in range(turns)
    ]
