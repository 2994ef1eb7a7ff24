"""The way from qubits back to logical samples."""

from collections.abc import Sequence

import dimod
import numpy as np

from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.job import Readout


def resolve(readout: Readout, number: int, *, is_from_chip: bool) -> dimod.SampleSet:
    """A job's logical reads. Those of a chip say their "copy", their "job" from `number` on, and
    their "chain_break_fraction", and "broken" marks the chains of ours that broke.
    """
    job, physical = readout
    if not is_from_chip:
        return physical
    samples = resolve_chains(physical, job.flipped, job.embeddings, job.qubo.bqm, job.seed)
    record, told = samples.record, physical.record
    vectors = {
        "chain_break_fraction": record.broken.sum(axis=1) / len(job.embeddings[0]),
        "copy": record["copy"],
        "job": np.zeros(len(record), int),
    }
    for name in vectors.keys() & set(
        told.dtype.names
    ):  # by composites, of chains or jobs of theirs
        vectors[name] = vectors[name] + told[name].repeat(len(job.embeddings))
    vectors["job"] += number
    return dimod.SampleSet.from_samples(
        record.sample,
        dimod.BINARY,
        record.energy,
        num_occurrences=record.num_occurrences,
        broken=record.broken,
        **vectors,
    )


def resolve_chains(
    physical: dimod.SampleSet,
    flipped: list[int],
    copies: Sequence[Chains],
    bqm: dimod.BinaryQuadraticModel,
    seed: int,
) -> dimod.SampleSet:
    """Binary samples of the logical model, one for each read and copy.

    The field "copy" numbers the copies, and "broken" marks each broken chain.

    The majority decides. Ocean breaks a tie towards 1, so that every broken pair switches a rail
    on; here it goes to the side with the lower energy, and failing that to a fair coin.
    """
    qubits = list(physical.variables)
    is_up = (physical.record.sample > 0) ^ np.isin(qubits, flipped)
    column = {qubit: index for index, qubit in enumerate(qubits)}
    every = [
        (copy, label, chain) for copy, each in enumerate(copies) for label, chain in each.items()
    ]
    numbers, labels, chains = zip(*every, strict=True)
    lengths = np.array([len(chain) for chain in chains], np.int16)
    columns = [column[qubit] for chain in chains for qubit in chain]
    ups = np.add.reduceat(is_up[:, columns], np.cumsum(lengths) - lengths, axis=1, dtype=np.int16)
    shape = (len(is_up), len(copies), len(bqm))
    values: np.ndarray = np.full(shape, -1, np.int8)
    broken = np.zeros(shape, bool)
    values[:, numbers, labels] = np.sign(2 * ups - lengths)
    broken[:, numbers, labels] = ups % lengths > 0
    values = values.reshape(-1, len(bqm))

    rng = np.random.default_rng(seed)
    ising = bqm.change_vartype(dimod.SPIN, inplace=False)
    for label in rng.permutation(np.flatnonzero((values == 0).any(axis=0))).tolist():
        rows = np.flatnonzero(values[:, label] == 0)
        field = ising.get_linear(label) + rng.choice([-1e-9, 1e-9], len(rows))
        for other, bias in ising.iter_neighborhood(label):
            field += bias * values[rows, other]
        values[rows, label] = np.where(field > 0, -1, 1)
    return dimod.SampleSet.from_samples_bqm(
        (values > 0).astype(np.int8),
        bqm,
        num_occurrences=physical.record.num_occurrences.repeat(len(copies)),
        broken=broken.reshape(values.shape),
        copy=np.tile(np.arange(len(copies)), len(is_up)),
    )
