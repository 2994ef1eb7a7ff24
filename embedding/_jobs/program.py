"""From a logical model to the numbers that a chip is programmed with, for all copies at once."""

from dataclasses import dataclass, replace

import dimod
import numpy as np

from qimplicant._encoding import loops
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains, Hardware
from qimplicant.embedding._jobs.job import Job

# Keeps rounding from pushing a coefficient over the edge of its range.
_HEADROOM = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Program:
    """An Ising model on the qubits. Chains are numbered through the copies, label by label."""

    hardware: Hardware
    copies: list[Chains]
    #: For each copy (rows) and label (columns).
    strengths: np.ndarray
    #: For each qubit in use: its row, its chain, its field, and whether its spin is reversed.
    rows: np.ndarray
    owners: np.ndarray
    fields: np.ndarray
    is_flipped: np.ndarray
    #: For each coupler in use: its row, the places of its two qubits above, and its coupling.
    couplers: np.ndarray
    ends: np.ndarray
    couplings: np.ndarray
    #: For each qubit, a number that it shares with all that couplings link it to.
    islands: np.ndarray

    @property
    def qubits(self) -> np.ndarray:
        return self.hardware.qubits[self.rows]

    def model(self) -> dimod.BinaryQuadraticModel:
        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            self.fields,
            (*self.ends.T, self.couplings),
            0.0,
            dimod.SPIN,
            variable_order=self.qubits.tolist(),
        )

    def gauged(self, rng: np.random.Generator) -> "Program":
        """Reverse whole chains at random, but so that the largest couplings become negative.

        Negative couplings have twice the range. Reversing single qubits would forfeit that.
        """
        magnitudes = np.abs(self.couplings)
        at_best = replace(self, couplings=-magnitudes)._factors(with_sums=False)
        needed = magnitudes / self.hardware.coupler_range[1] / _HEADROOM
        pairs = self.owners[self.ends]
        large = np.flatnonzero(
            (needed > at_best[self.islands[self.ends[:, 0]]]) & (pairs[:, 0] != pairs[:, 1])
        )
        large = large[np.lexsort((rng.random(len(large)), -magnitudes[large]))]
        coins = rng.random(self.owners.max() + 1) < 0.5
        flips = _agreeing(coins, pairs[large], self.couplings[large] > 0)[self.owners]
        signs = np.where(flips, -1, 1)
        return replace(
            self,
            fields=self.fields * signs,
            couplings=self.couplings * signs[self.ends].prod(axis=1),
            is_flipped=self.is_flipped ^ flips,
        )

    def factors(self) -> np.ndarray:
        """For each qubit, what its island must be divided by so as just to fit every range."""
        factors = self._factors(with_sums=True)[self.islands]
        return np.where(factors > 0, factors, 1.0)

    def scaled(self) -> "Program":
        """Each island fills the ranges, so that one heavy piece does not drown the others."""
        factors = _HEADROOM * self.factors()
        couplings = self.couplings / factors[self.ends[:, 0]]
        return replace(self, fields=self.fields / factors, couplings=couplings)

    def _factors(self, *, with_sums: bool) -> np.ndarray:
        hardware, islands = self.hardware, self.islands[self.ends[:, 0]]
        ranges = [
            (self.islands, self.fields, hardware.properties.get("h_range") or (-1, 1)),
            (islands, self.couplings, hardware.coupler_range),
        ]
        if with_sums and hardware.summed_couplings is not None:
            every_group, limits = hardware.summed_couplings
            groups = every_group[self.couplers].ravel()
            sums = np.bincount(groups, self.couplings.repeat(2))[groups]
            ranges.append((islands.repeat(2), sums, limits))
        factors = np.zeros(self.islands.max() + 1)
        for where, values, (low, high) in ranges:
            np.maximum.at(factors, where, np.maximum(values / low, values / high))
        return factors


def spread(
    bqm: dimod.BinaryQuadraticModel,
    copies: list[Chains],
    hardware: Hardware,
    strengths: np.ndarray | float,
) -> Program:
    """Spread fields and couplings evenly, as Ocean does. Variables with no chain are left out.

    Args:
        strengths: For each copy (rows) and label (columns), or whatever broadcasts to that.
    """
    size = len(bqm)
    linear, (heads, tails, biases), _ = bqm.spin.to_numpy_vectors(range(size))
    members = [
        (qubit, copy * size + label)
        for copy, chains in enumerate(copies)
        for label, chain in chains.items()
        for qubit in chain
    ]
    qubits, owners = np.array(sorted(members)).T
    rows = np.asarray(np.searchsorted(hardware.qubits, qubits))
    place = np.full(len(hardware.qubits), -1)
    place[rows] = np.arange(len(rows))
    couplers = np.flatnonzero((place[hardware.couplers] >= 0).all(axis=1))
    low, high = np.sort(owners[place[hardware.couplers[couplers]]], axis=1).T

    keys = np.minimum(heads, tails).astype(np.int64) * size + np.maximum(heads, tails)
    order = np.argsort(keys)
    keys, biases = np.append(keys[order], size * size), np.append(biases[order], 0)
    wanted = low % size * size + high % size
    found = np.searchsorted(keys, wanted)
    couplings = biases[found] * (keys[found] == wanted) * (low // size == high // size)
    _, pair, sharing = np.unique(low << 32 | high, return_inverse=True, return_counts=True)
    strengths = np.broadcast_to(strengths, (len(copies), size))
    couplings = np.where(low == high, -strengths.ravel()[low], couplings / sharing[pair])

    couplers, couplings = couplers[couplings != 0], couplings[couplings != 0]
    ends = place[hardware.couplers[couplers]]
    islands = np.arange(len(rows), dtype=np.int32)
    starts = np.arange(0, ends.size + 1, 2)
    loops.label_components((ends.ravel() + 1).astype(np.int32), starts, islands)
    fields = linear[owners % size] / np.bincount(owners)[owners]
    unflipped = np.zeros(len(rows), bool)
    of_qubits, of_couplers = (rows, owners, fields, unflipped), (couplers, ends, couplings)
    return Program(hardware, copies, strengths, *of_qubits, *of_couplers, islands)


def physical_job(qubo: Qubo, plain: Program, rng: np.random.Generator) -> Job:
    """In a gauge of its own, and scaled to the chip's ranges. It has no parameters yet."""
    # Ocean's composite for gauges would lose the problem ids, and not flip the start.
    gauged, scales = plain.gauged(rng), np.ones(plain.strengths.size)
    scales[plain.owners] = _HEADROOM * gauged.factors()
    return Job(
        qubo,
        gauged.scaled().model(),
        {},
        int(rng.integers(1 << 31)),
        plain.copies,
        plain.qubits[gauged.is_flipped].tolist(),
        plain.strengths,
        scales.reshape(plain.strengths.shape),
    )


def logical_job(
    qubo: Qubo, on_nodes: Program | None, rng: np.random.Generator, *, is_gauged: bool
) -> Job:
    """For composites that embed and scale by themselves. It has no parameters yet."""
    model = qubo.bqm.copy() if on_nodes is None else on_nodes.model()
    job = Job(qubo, model, {}, int(rng.integers(1 << 31)), on_nodes.copies if on_nodes else None)
    if is_gauged:
        chains = [chain for each in job.embeddings for chain in each.values()]
        job.flipped.extend(node for chain in chains if rng.random() < 0.5 for node in chain)
        for node in job.flipped:
            model.flip_variable(node)
    return job


def _agreeing(coins: np.ndarray, pairs: np.ndarray, differ: np.ndarray) -> np.ndarray:
    """The coins, changed so that each pair differs or not, unless earlier pairs forbid it."""
    values = coins.tolist()
    tied: dict[int, list[int]] = {}
    for (first, second), should_differ in zip(pairs.tolist(), differ.tolist(), strict=True):
        one, other = tied.setdefault(first, [first]), tied.setdefault(second, [second])
        if one is not other:
            turn = values[first] ^ values[second] ^ should_differ
            smaller, larger = sorted((one, other), key=len)
            for chain in smaller:
                values[chain] ^= turn
                tied[chain] = larger
            larger += smaller
    return np.array(values)
