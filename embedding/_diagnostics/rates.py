"""How often reads hit a target, how sure that is, and which settings the data tell apart."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import dimod
import numpy as np

from qimplicant._encoding.annotation import annotation_of
from qimplicant._encoding.qubo import Qubo

_Z, _CERTAINTY = 1.959964, 0.99


class Tally(NamedTuple):
    """Reads that share their errors and their gauge: those of one job, or of one copy in it."""

    reads: int
    #: How many valid reads have each cost, which is in the user's terms.
    costs: Counter[float]
    #: The sum over the reads of their share of broken chains.
    broken: float

    @classmethod
    def of(cls, qubo: Qubo, samples: dimod.SampleSet) -> "Tally":
        record, labels = samples.record, range(len(qubo.rail_literals))
        columns = np.array([samples.variables.index(label) for label in labels], int)
        found, costs = annotation_of(qubo, record.sample, columns), Counter[float]()
        counts = record.num_occurrences[found.is_valid].tolist()
        for cost, count in zip(found.costs[found.is_valid].tolist(), counts, strict=True):
            costs[qubo.problem.energy(cost)] += count
        breaks = samples.data_vectors.get("chain_break_fraction", np.zeros(len(record)))
        return cls(int(record.num_occurrences.sum()), costs, float(breaks @ record.num_occurrences))

    def hits(self, target: float) -> int:
        """Costs have six decimals."""
        return sum(count for cost, count in self.costs.items() if round(cost - target, 6) <= 0)


class Rate(NamedTuple):
    """A share, and its 95% interval."""

    value: float
    low: float
    high: float


def wilson(successes: float, trials: float) -> tuple[float, float]:
    """A 95% interval for a share of independent trials."""
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    reach = _Z * math.sqrt(successes * (1 - successes / trials) + _Z**2 / 4) / (trials + _Z**2)
    return max(0.0, centre - reach), min(1.0, centre + reach)


def rate_over_jobs(hits: Sequence[int], reads: Sequence[int]) -> Rate:
    """Wilson's interval for as many independent reads as would scatter like these jobs.

    That number is lowered by Student's t for how few the jobs are (Korn and Graubard, 1998), and is
    never more than the reads. One job shows no scatter, and so says nothing of the next.
    """
    from scipy.special import stdtrit

    total, jobs = sum(reads), len(reads)
    share = sum(hits) / total
    if jobs < 2:
        return Rate(share, 0.0, 1.0)
    residuals = np.subtract(hits, share * np.array(reads)) / total
    variance = jobs / (jobs - 1) * float(residuals @ residuals)
    independent = float(total)
    if variance > 0:
        scatter = variance * (float(stdtrit(jobs - 1, 0.975)) / _Z) ** 2
        independent = min(independent, share * (1 - share) / scatter)
    low, high = wilson(share * independent, independent)
    return Rate(share, min(low, share), max(high, share))


def hit_rate(tallies: Sequence[Tally], target: float) -> Rate:
    return rate_over_jobs([each.hits(target) for each in tallies], [each.reads for each in tallies])


def leaders(rates: Sequence[Rate]) -> list[int]:
    """The highest rate and all that it is not clearly above, by Newcombe's interval."""
    order = sorted(range(len(rates)), key=lambda index: -rates[index].value)
    top = rates[order[0]]

    def is_tied(other: Rate) -> bool:
        return top.value - other.value <= math.hypot(top.value - top.low, other.high - other.value)

    return [index for index in order if is_tied(rates[index])]


def seconds_to_a_hit(share: float, reads: float, seconds: float) -> float:
    """Until a hit is 99% certain, if so many reads take so long. It is never less than that."""
    if share <= 0:
        return math.inf
    needed = 1 if share >= 1 else math.log(1 - _CERTAINTY) / math.log(1 - share)
    return seconds * max(1, needed / reads)
