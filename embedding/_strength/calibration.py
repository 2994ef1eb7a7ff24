"""Choosing κ from pilots: copies side by side in one job, or else jobs of their own."""

import dimod
import numpy as np

from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._strength.rules import KAPPA

#: The default comes first, so that it wins a tie. Twice as far off, half the good reads are lost.
PILOT_KAPPAS = (KAPPA, 0.9 * KAPPA, 1.125 * KAPPA)

_FEWEST_PILOT_READS = 8


def pilot_batches(reads: int) -> list[int]:
    """Reads for each pilot and then for the main job, or no pilots if there are too few reads.

    Pilots take half of the reads that were asked for, and their reads count like any others.
    """
    each = reads // (2 * len(PILOT_KAPPAS))
    if each < _FEWEST_PILOT_READS:
        return [reads]
    return [*[each] * len(PILOT_KAPPAS), reads - each * len(PILOT_KAPPAS)]


def best_kappa(qubo: Qubo, pilots: list[dimod.SampleSet]) -> float:
    return PILOT_KAPPAS[int(np.argmin([score(qubo, samples) for samples in pilots]))]


def score(qubo: Qubo, samples: dimod.SampleSet) -> float:
    """The mean cost of the better half of the reads, in each component. Lower is better.

    An invalid read costs as much as assigning every variable, and a little more for each fault.
    Chain breaks count only through that: the strongest chains never break and give poor answers.
    """
    problem = qubo.problem
    faults, costs = qubo.read_components(samples)
    everything = np.bincount(problem.components, problem.energies)
    costs = np.where(faults > 0, everything + faults * problem.dearest, problem.energy(1) * costs)
    ranked = np.sort(np.repeat(costs, samples.record.num_occurrences, axis=0), axis=0)
    return float(ranked[: (len(ranked) + 1) // 2].mean(axis=0).sum())
