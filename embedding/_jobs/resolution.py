"""Whether a chip can tell a literal's cost from its own errors."""

import numpy as np

from qimplicant.embedding._chip import CONTROL_ERROR
from qimplicant.embedding._jobs.job import Job


def faintest_cost(job: Job) -> tuple[float | None, float]:
    """The cost that the job's scaling leaves smallest, and its energy then.

    If every rail is free, there is no such cost, and the energy is that of a cost of 1.
    """
    assert job.scales is not None
    qubo, labels = job.qubo, list(job.embeddings[0])
    # Only a literal that has a rail matters: the chip never decides on the others.
    costs = np.zeros(len(qubo.bqm))
    costs[: len(qubo.rail_costs)] = qubo.rail_costs
    costs, factors = costs[labels], job.scales[:, labels].max(axis=0)
    if not costs.any():
        return None, float(qubo.weights.literal * (1 / factors.max()))
    left = np.where(costs > 0, costs / factors, np.inf)
    return float(costs[left.argmin()]), float(qubo.weights.literal * left.min())


def lost_cost(cost: float | None, energy: float) -> str | None:
    """A phrase for it, if a cost of this energy is lost."""
    if cost is None or energy >= CONTROL_ERROR:
        return None
    return (
        f"cost of {cost:g} is {energy:.2g} on the chip, below its control error of about "
        f"{CONTROL_ERROR:g}, so reads may keep such literals needlessly"
    )
