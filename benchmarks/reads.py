"""Annotating many reads, beside dimod's computing of their energies."""

import dimod
import numpy as np
from common import row, run_sections, timed

import qimplicant


def annotate(seed):
    """100,000 random reads of a formula with 200 variables. The best of three runs."""
    row("clauses a variable", "QUBO variables", "annotate, s", "dimod's energies, s")
    for density in (1.5, 4):
        encoding = qimplicant.encode(qimplicant.generate("3sat", 200, density=density, seed=seed))
        bits = np.random.default_rng(seed).integers(
            2, size=(100_000, len(encoding.bqm)), dtype="i1"
        )
        reads = dimod.SampleSet.from_samples(bits, dimod.BINARY, 0)
        ours, theirs = (
            min(timed(function, reads)[1] for _ in range(3))
            for function in (encoding.annotate, encoding.bqm.energies)
        )
        row(density, len(encoding.bqm), ours, theirs)


if __name__ == "__main__":
    run_sections(__doc__, annotate)
